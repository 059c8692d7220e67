import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { hasRelease, RELEASE, releasedCli } from '../../support/release';
import { skipUnless } from '../../support/skips';
import { asLogin, traces, tryAs } from '../../support/tenants';
import { TestHome } from '../../support/test-home';
import { graphLines, integer } from '../imports/support';
import { shopMapping } from '../shards/graph';

// The release writes at most 5,000 rows in a batch, so a batch has landed before it sends a late one.
const [EARLY_EVENTS, EVENTS] = [5000, 5100];
const ORDERS = 240;

/** Every field in a JSON document with the kind of its value, such as `.tenants[].name string`. */
function fieldsOf(value, place = '') {
  if (value === null) return [];
  if (Array.isArray(value)) return [`${place} list`, ...value.flatMap((item) => fieldsOf(item, `${place}[]`))];
  if (typeof value !== 'object') return [`${place} ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => fieldsOf(item, `${place}.${key}`));
}

function expectFieldsKept(released, today, command) {
  const present = new Set(fieldsOf(today));
  const lost = [...new Set(fieldsOf(released))].filter((field) => !present.has(field));
  expect.soft(lost, `Fields that "${command.join(' ')}" no longer prints`).toEqual([]);
}

const needsRelease = skipUnless(
  hasRelease(),
  `THE UPGRADE WAS NOT TESTED, as this checkout lacks the released commit ${RELEASE}. Use a full clone ("git fetch --unshallow")`,
);

describe('a home that the release made', needsRelease, () => {
  let heddle, script, names, files, logins, jobs, before;
  /** What the release printed, by command. */
  const printed = new Map();

  async function succeeds(args, options = {}, home = heddle) {
    const { status, json, stderr } = await home.cli(args, options);
    expect(status, `${args.join(' ')}: ${stderr}`).toBe(0);
    return json;
  }

  async function released(...args) {
    const json = await succeeds(args, { script });
    printed.set(args.slice(0, 2).join(' '), json);
    return json;
  }

  /** Runs today's CLI. Where the release ran the same command, its fields must all be there still. */
  async function today(...args) {
    const json = await succeeds(args);
    expectFieldsKept(printed.get(args.slice(0, 2).join(' ')) ?? null, json, args);
    return json;
  }

  const read = async (database, cypher) => (await heddle.database(database)).read(cypher);
  const linesOf = async (database) => graphLines(await heddle.database(database));
  const shardsOf = (set, count) => [...Array(count).keys()].map((index) => `${set}-s0${index}`);
  const contentsOf = (databases) => Promise.all(databases.map(linesOf));
  const countEvents = 'MATCH (e:Event) RETURN count(e) AS events, count(DISTINCT e.id) AS ids, sum(e.id) AS sum';
  const writeToSet = () => tryAs(heddle, logins.publisher, 'CREATE (note:Note) DELETE note', `${names.growing}-s00`);

  async function makeTenants() {
    const { plain, bulk, adopted, sharded } = names;
    logins.plain = await released('tenant', 'create', plain, '--plan', 'gold');
    await asLogin(heddle, logins.plain, (connection) =>
      connection.database(plain)
        .run(`CREATE (:Person {name: 'Zoë', id: 9007199254740993, height: 2.0, tags: ['a', 'b']})
        -[:LIVES_IN {since: datetime('2021-03-28T12:00[Europe/Berlin]')}]->(:City {at: point({x: 1, y: 2})})`),
    );
    const list = heddle.file('tenants.csv', `name,plan\n${bulk},bronze\n`);
    [logins.bulk] = (await succeeds(['tenant', 'create', '--from', list], { script })).tenants;
    await (await heddle.createDatabase('adopted')).run("CREATE (:Legacy {name: 'kept'})");
    logins.adopted = await released('tenant', 'adopt', adopted, '--plan', 'silver');
    logins.sharded = await succeeds(['tenant', 'create', sharded, '--plan', 'bronze', '--route', files.route], {
      script,
    });
    const people = heddle.file('people.json', {
      sources: { people: { file: heddle.file('people.csv', 'id\n1\n2\n3\n4\n5\n6\n'), shardBy: integer('id') } },
      nodes: { person: { source: 'people', label: 'Person', key: { id: integer('id') } } },
    });
    await succeeds(['import', people, '--into', sharded], { script });
  }

  async function replaceDatabaseByHand() {
    await succeeds(['tenant', 'create', names.replaced, '--plan', 'bronze'], { script });
    await (await heddle.database('system')).run('DROP DATABASE $name WAIT', { name: names.replaced });
    await (await heddle.createDatabase('replaced')).run('CREATE (:Stranger)');
  }

  async function makeSet() {
    const route = heddle.file('shop-route.json', { kind: 'hash', shards: 2, reference: 'products' });
    await released('shards', 'create', names.growing, '--route', route);
    await released('import', files.shop, '--into', names.growing);
    logins.publisher = { server: 'local', user: heddle.name('app'), password: 'long enough' };
    const system = await heddle.database('system');
    await system.run('CREATE USER $user SET PASSWORD $password CHANGE NOT REQUIRED', logins.publisher);
    await system.run('GRANT ROLE publisher TO $user', logins.publisher);
  }

  async function interruptJobs() {
    const importing = ['import', files.events, '--into', names.bulk, '--engine', 'bolt'];
    const resharding = ['shards', 'change', names.growing, '--shards', '3', '--yes'];
    return {
      import: await heddle.killCliBefore(importing, 'a late event', { script }),
      // The release copies the nodes first.
      reshard: await heddle.killCliBefore(resharding, 'CREATE (start)-[relationship', { script }),
    };
  }

  beforeAll(async () => {
    script = await releasedCli();
    // Not useTestHome(), which would have today's code make the catalog.
    heddle = new TestHome();
    const stems = ['plain', 'bulk', 'adopted', 'sharded', 'growing', 'restored', 'replaced'];
    names = Object.fromEntries(stems.map((stem) => [stem, heddle.name(stem)]));
    const events = Array.from({ length: EVENTS }, (_, id) => `${id},${id < EARLY_EVENTS ? 'early' : 'a late event'}`);
    files = {
      route: heddle.file('route.json', { kind: 'hash', shards: 2 }),
      shop: shopMapping(heddle, 'customer'),
      // Without a key, a row that is written twice shows.
      events: heddle.file('events.json', {
        sources: { events: { file: heddle.file('events.csv', ['id,note', ...events].join('\n')) } },
        nodes: {
          event: { source: 'events', label: 'Event', append: true, properties: { id: integer('id'), note: 'note' } },
        },
      }),
      export: path.join(heddle.folder, 'plain.heddle'),
      catalog: path.join(heddle.folder, 'catalog.json'),
    };
    logins = {};
    await makeTenants();
    await replaceDatabaseByHand();
    await makeSet();
    await released('tenant', 'export', names.plain, files.export, '--yes');
    await released('catalog', 'export', files.catalog);
    jobs = await interruptJobs();

    const { plain, adopted, sharded } = names;
    const views = [
      ['tenant', 'list', '--sizes'],
      ['tenant', 'show', sharded],
      ['shards', 'list'],
      ['shards', 'show', sharded],
      ['job', 'list'],
      ['job', 'show', jobs.import],
      ['audit'],
      ['overview'],
      ['targets'],
      ['query', plain, 'MATCH path = (:Person)-->() RETURN path'],
    ];
    for (const view of views) await released(...view);
    const databases = [plain, adopted, ...shardsOf(sharded, 2)];
    before = { views, databases, contents: await contentsOf(databases) };
  });

  afterAll(() => heddle?.close());

  test('was left with both jobs half done', async () => {
    const [{ events }] = await read(names.bulk, countEvents);
    expect(events).toBeGreaterThan(0);
    expect(events).toBeLessThan(EVENTS);
    const [copied] = await read(
      `${names.growing}-s02`,
      'RETURN COUNT { (:Order) } AS orders, COUNT { ()-->() } AS links',
    );
    expect([copied.orders > 0, copied.links]).toEqual([true, 0n]);
    expect(await writeToSet()).toBe('Forbidden');
  });

  test('previews a job on an old tenant before any has run', async () => {
    expect((await heddle.service.previewJob('tenant-drop', { name: names.sharded })).previewId).toMatch(/^\w{16}$/);
  });

  test('shows all that it showed, in the same JSON fields', async () => {
    const shown = new Map();
    for (const view of before.views) shown.set(view.slice(0, 2).join(' '), await today(...view));
    for (const command of ['tenant list', 'tenant show', 'shards list', 'shards show', 'job list', 'job show']) {
      expect(shown.get(command), command).toMatchObject(printed.get(command));
    }
    expect(shown.get('tenant list').tenants).toHaveLength(5);
    expect(shown.get('job show').state).toBe('interrupted');
    expect(shown.get('audit').events).toEqual(
      expect.arrayContaining(printed.get('audit').events.map((event) => expect.objectContaining(event))),
    );
    expect(await contentsOf(before.databases)).toEqual(before.contents);
  });

  test('finishes the import, with every row once', async () => {
    const { sources } = await succeeds(['job', 'resume', jobs.import]);
    expect(sources.events).toMatchObject({ read: EVENTS, written: EVENTS, rejected: 0 });
    expect(await read(names.bulk, countEvents)).toEqual([
      { events: BigInt(EVENTS), ids: BigInt(EVENTS), sum: BigInt((EVENTS * (EVENTS - 1)) / 2) },
    ]);
  });

  test('finishes the reshard, with every order at its home and writes allowed again', async () => {
    expect(await succeeds(['job', 'resume', jobs.reshard])).toMatchObject({ routeVersion: 2, stranded: 0 });
    const homes = 'MATCH (order:Order&!ShardCopy&!ShardStandIn) RETURN order.id AS id';
    const orders = await Promise.all(shardsOf(names.growing, 3).map((shard) => read(shard, homes)));
    expect(orders[2].length).toBeGreaterThan(0);
    expect([orders.flat().length, new Set(orders.flat().map(({ id }) => id)).size]).toEqual([ORDERS, ORDERS]);
    await succeeds(['verify', files.shop, '--against', names.growing]);
    expect((await heddle.service.call('shards/check', { name: names.growing })).findings).toEqual([]);
    expect(await writeToSet()).toBe('ok');
    await today('import', files.shop, '--into', names.growing);
  });

  test("still lets each tenant's user write", async () => {
    for (const tenant of ['plain', 'bulk', 'adopted', 'sharded']) {
      const database = tenant === 'sharded' ? shardsOf(names.sharded, 1)[0] : names[tenant];
      expect(await tryAs(heddle, logins[tenant], 'CREATE (note:Note) DELETE note', database), tenant).toBe('ok');
    }
  });

  test('restores the export, and writes the files again', async () => {
    await today('tenant', 'restore', names.restored, files.export);
    expect(await linesOf(names.restored)).toEqual(before.contents[0]);
    await today('tenant', 'export', names.plain, `${files.export}.again`, '--yes');
    await today('catalog', 'export', `${files.catalog}.again`);
  });

  test('restores the catalog file into an empty catalog', async () => {
    const other = new TestHome();
    try {
      await succeeds(['catalog', 'restore', files.catalog, '--yes'], {}, other);
      const { tenants } = await other.service.call('tenants/list', {});
      expect(tenants).toMatchObject(printed.get('tenant list').tenants.map(({ size, ...tenant }) => tenant));
      expect(await other.service.call('shards/show', { name: names.sharded })).toMatchObject(
        printed.get('shards show'),
      );
    } finally {
      await other.close();
    }
  });

  test("refuses to drop a database that someone made by hand under an old tenant's name", async () => {
    const { status, json } = await heddle.cli(['tenant', 'drop', names.replaced, '--yes']);
    expect([status === 0, json.error?.code]).toEqual([false, 'not-ours']);
    expect(await linesOf(names.replaced)).toEqual(['(Stranger )']);
  });

  test('drops the old tenants and the old set, and leaves nothing of them', async () => {
    for (const tenant of ['plain', 'bulk', 'adopted', 'sharded']) {
      await heddle.run('tenant-drop', { name: names[tenant] });
      expect(await traces(heddle, names[tenant])).toEqual([]);
    }
    await heddle.run('shards-drop', { name: names.growing });
    expect(await traces(heddle, names.growing)).toEqual([]);
  });
});
