import neo4j from 'neo4j-driver';
import { beforeAll, describe, expect, test } from 'vitest';
import { ARGUMENT, refused, useDbms } from './dbms';

const DISABLED = 'Neo.DatabaseError.ChangeDataCapture.Disabled';
const INVALID = 'Neo.ClientError.ChangeDataCapture.InvalidIdentifier';
const dbms = useDbms();
const [shop, other] = ['shop', 'other'].map(dbms.name);

const write = (query: string, parameters = {}) => dbms.admin.values(shop, query, parameters);
const setMode = (mode: string) => dbms.admin.system(`ALTER DATABASE ${shop} SET OPTION txLogEnrichment '${mode}' WAIT`);
const current = async (database = shop) => (await dbms.admin.values(database, 'CALL db.cdc.current()'))[0];
const changes = (from: string, selectors: object[] = []) =>
  dbms.admin.rows(shop, 'CALL db.cdc.query($from, $selectors)', { from, selectors });
const options = async (name: string) => (await dbms.admin.values('system', `SHOW DATABASE ${name} YIELD options`))[0];

async function eventsOf(query: string) {
  const from = await current();
  await write(query);
  return (await changes(from)).map((row) => row.event);
}

beforeAll(() =>
  dbms.admin.system(`CREATE DATABASE ${shop} OPTIONS {txLogEnrichment: 'FULL'} WAIT`, `CREATE DATABASE ${other} WAIT`),
);

test('the option is off at first, and is set, shown and removed', async () => {
  expect([await options(shop), await options(other)]).toEqual([{ txLogEnrichment: 'FULL' }, {}]);
  for (const name of ['current', 'earliest', 'query']) {
    await refused(dbms.admin.run(other, `CALL db.cdc.${name}()`), DISABLED);
  }
  await refused(dbms.admin.system(`ALTER DATABASE ${other} SET OPTION txLogEnrichment 'SOME'`), ARGUMENT);

  await dbms.admin.run(other, 'CREATE (:Older)');
  await dbms.admin.system(`ALTER DATABASE ${other} SET OPTION txLogEnrichment 'DIFF'`);
  expect(await options(other)).toEqual({ txLogEnrichment: 'DIFF' });
  await expect.poll(() => current(other), { timeout: 60_000 }).toBeTypeOf('string');
  await dbms.admin.run(other, 'CREATE (:Newer)');
  const all = 'CALL db.cdc.earliest() YIELD id AS first CALL db.cdc.query(first) YIELD event RETURN event.labels';
  expect(await dbms.admin.values(other, all)).toEqual([['Newer']]);
  await refused(changes(await current(other)), INVALID);

  await dbms.admin.system(`ALTER DATABASE ${other} REMOVE OPTION txLogEnrichment WAIT`);
  expect(await options(other)).toEqual({});
  await refused(current(other), DISABLED);
});

describe.each(['FULL', 'DIFF'])('events under %s', (mode) => {
  const full = mode === 'FULL';
  beforeAll(() => setMode(mode));

  test('of a node', async () => {
    const [created] = await eventsOf('CREATE (:Item:Old {same: 1, changed: 2, removed: 3})');
    const [elementId] = await write('MATCH (n:Item) RETURN elementId(n)');
    const node = { elementId, eventType: 'n', keys: {}, labels: ['Item', 'Old'] };
    const first = { labels: ['Item', 'Old'], properties: { same: 1, changed: 2, removed: 3 } };
    const second = { labels: ['Item', 'New'], properties: { same: 1, changed: 4, added: 5 } };
    const difference = {
      before: { labels: ['Old'], properties: { changed: 2, removed: 3 } },
      after: { labels: ['New'], properties: { changed: 4, added: 5 } },
    };
    expect(created).toEqual({ ...node, operation: 'c', state: { before: null, after: first } });
    expect(await eventsOf('MATCH (n:Item) SET n:New, n.changed = 4, n.added = 5 REMOVE n:Old, n.removed')).toEqual([
      { ...node, operation: 'u', state: full ? { before: first, after: second } : difference },
    ]);
    expect(await eventsOf('MATCH (n:Item) DELETE n')).toEqual([
      { ...node, labels: second.labels, operation: 'd', state: { before: second, after: null } },
    ]);
  });

  test('of a relationship', async () => {
    const created = await eventsOf('CREATE (:From)-[:LINK {same: 1, changed: 2}]->(:To)');
    const [ids] = await write('MATCH (a:From)-[r]->(b) RETURN [elementId(a), elementId(r), elementId(b)]');
    const link = {
      elementId: ids[1],
      eventType: 'r',
      type: 'LINK',
      keys: [],
      start: { elementId: ids[0], labels: ['From'], keys: {} },
      end: { elementId: ids[2], labels: ['To'], keys: {} },
    };
    const state = (changed: number, whole = true) => ({ properties: { changed, ...(whole && { same: 1 }) } });
    expect(created).toHaveLength(3);
    expect(created[2]).toEqual({ ...link, operation: 'c', state: { before: null, after: state(2) } });
    expect(await eventsOf('MATCH (:From)-[r]->() SET r.changed = 3')).toEqual([
      { ...link, operation: 'u', state: { before: state(2, full), after: state(3, full) } },
    ]);
    const deleted = await eventsOf('MATCH (n:From|To) DETACH DELETE n');
    expect(deleted).toHaveLength(3);
    expect(deleted).toContainEqual({ ...link, operation: 'd', state: { before: state(3), after: null } });
  });
});

test('every type of property comes as it is stored', async () => {
  const values = [
    ...['true', '1', '9007199254740993', '1.0', '-0.0', '1.0 / 0', "''", "'é 🧵'", '$long', "date('-0044-03-15')"],
    ...["localtime('01:02:03.000000004')", "time('01:02:03-09:30')", "localdatetime('1969-12-31T23:59:59.9')"],
    ...["datetime('2024-10-27T02:30+02:00[Europe/Berlin]')", "datetime('1900-01-01T00:00:00.000000001-05:45')"],
    ...["duration('P1M-2DT3.000000004S')", 'point({x: 1, y: 2})', 'point({latitude: 1, longitude: 2, height: 3})'],
  ];
  const all = [...values, ...values.map((value) => `[${value}, ${value}]`), '[]', '$bytes'];
  const from = await current();
  const parameters = { long: 'lóng'.repeat(20_000), bytes: new Int8Array([-1, 0, 1]) };
  await write(`CREATE (:Typed {${all.map((value, i) => `p${i}: ${value}`).join(', ')}})`, parameters);
  await write('MATCH (n:Typed) CREATE (n)-[r:COPY]->(n) SET r = properties(n)');

  const { uri, username, password } = dbms.admin.address;
  const exact = neo4j.driver(uri, neo4j.auth.basic(username, password));
  const read = async (query: string) =>
    (await exact.executeQuery(query, { from }, { database: shop })).records.map((record) => record.get(0));
  const [stored] = await read('MATCH (n:Typed) RETURN properties(n)');
  await write('MATCH (n:Typed) DETACH DELETE n');
  const captured = await read(
    'CALL db.cdc.query($from) YIELD event RETURN coalesce(event.state.after, event.state.before).properties',
  );
  await exact.close();
  expect(Object.keys(stored)).toHaveLength(all.length);
  expect(captured).toEqual([stored, stored, stored, stored]);
});

test('metadata tells who, when and how, and selectors choose by it and by the change', async () => {
  const writer = await dbms.user(
    `ACCESS ON DATABASE ${shop}`,
    `NAME MANAGEMENT ON DATABASE ${shop}`,
    `ALL GRAPH PRIVILEGES ON GRAPH ${shop}`,
  );
  const from = await current();
  const session = writer.session(shop);
  const metadata = { app: 'till', tags: ['a', 'b'], more: { shift: 2 } };
  await session.run("CREATE (:Person {name: 'Ada', born: 1815})-[:WROTE]->(:Note)", {}, { metadata });
  await session.close();
  await write("MATCH (p:Person) SET p:Author, p.name = 'Lovelace'");
  await write('MATCH (n:Note) DETACH DELETE n');

  const rows = await changes(from);
  expect(rows[0].metadata).toMatchObject({
    executingUser: writer.name,
    authenticatedUser: writer.name,
    captureMode: 'DIFF',
    connectionType: 'bolt',
    connectionClient: expect.stringMatching(/:\d+$/),
    connectionServer: expect.stringMatching(/:\d+$/),
    serverId: expect.any(String),
    txMetadata: metadata,
  });
  const [started, committed] = ['txStartTime', 'txCommitTime'].map((key) => +rows[0].metadata[key].toStandardDate());
  expect(started).toBeLessThanOrEqual(committed);
  expect(Math.abs(committed - Date.now())).toBeLessThan(3_600_000);

  const person = rows.find(({ event }) => event.operation === 'u')!.event.elementId;
  const cases: [object[], string][] = [
    [[{ select: 'e' }], 'cn cn cr dn dr un'],
    [[{ select: 'r' }, { select: 'n', operation: 'u' }], 'cr dr un'],
    [[{ select: 'n', labels: ['Person', 'Author'] }], 'un'],
    [[{ select: 'n', elementId: person }], 'cn un'],
    [[{ select: 'e', changesTo: ['name', 'born'] }], 'cn'],
    [[{ select: 'r', type: 'WROTE', start: { labels: ['Author'] }, end: { select: 'n', labels: ['Note'] } }], 'dr'],
    [[{ select: 'r', type: 'READ' }], ''],
    [[{ select: 'n', key: { name: 'Ada' } }], ''],
    [[{ select: 'e', executingUser: writer.name, authenticatedUser: writer.name }], 'cn cn cr'],
    [[{ select: 'r', txMetadata: { app: 'till' } }], 'cr'],
    [[{ select: 'e', txMetadata: { app: 'till', other: 1 } }], ''],
  ];
  for (const [selectors, expected] of cases) {
    const found = (await changes(from, selectors)).map(({ event }) => event.operation + event.eventType);
    expect(found.sort().join(' '), JSON.stringify(selectors)).toBe(expected);
  }
  for (const selector of [{}, { select: 'x' }, { select: 'r', start: { select: 'r' } }, { select: 'n', labels: 1 }]) {
    await refused(changes(from, [selector]), /select/i);
  }
});

test('any row is a cursor, also within a transaction, and what changes no data gives no row', async () => {
  const from = await current();
  await write('UNWIND range(1, 7) AS i CREATE (:Paged {i: i})');
  await write('CREATE INDEX FOR (n:Paged) ON (n.i)');
  await write('CREATE (n:Paged) DELETE n');
  await write('UNWIND range(8, 11) AS i CREATE (:Paged {i: i})');
  const whole = await changes(from);
  expect(whole.map((row) => row.seq)).toEqual([0, 1, 2, 3, 4, 5, 6, 0, 1, 2, 3]);
  expect(whole[7].txId).toBeGreaterThan(whole[6].txId);

  const page = 'CALL db.cdc.query($after) YIELD id, txId, seq, metadata, event RETURN * LIMIT 3';
  for (const [i, after] of [from, ...whole.map((row) => row.id)].entries()) {
    expect(await dbms.admin.rows(shop, page, { after })).toEqual(whole.slice(i, i + 3));
  }
  expect([await changes(await current()), await changes('')]).toEqual([[], []]);
});

test('among racing writers, each finds its commit at once, and the feed has the order of the commits', async () => {
  await write('CREATE (:Counter {n: 0})');
  const from = await current();
  const count = 'MATCH (c:Counter) SET c.n = c.n + 1 RETURN c.n';
  const mine = "CALL db.cdc.query($before) YIELD event WHERE event.elementId = $id RETURN 'found'";
  const race = async () => {
    for (let round = 0; round < 10; round++) {
      await write(count);
      const before = await current();
      const [id] = await write('CREATE (n:Racer) RETURN elementId(n)');
      expect(await write(mine, { before, id })).toEqual(['found']);
    }
  };
  await Promise.all([race(), race(), race(), race()]);
  const counted = await changes(from, [{ select: 'n', labels: ['Counter'] }]);
  expect(counted.map(({ event }) => event.state.after.properties.n)).toEqual(Array.from(Array(40), (_, i) => i + 1));
});

test('query takes a boosted privilege and then shows everything, while the cursors take only access', async () => {
  const user = await dbms.user(`ACCESS ON DATABASE ${shop}`);
  await user.run(shop, 'CALL db.cdc.earliest()');
  const [from] = await user.values(shop, 'CALL db.cdc.current()');
  await write("CREATE (:Secret {word: 'loom'})");
  const query = () => user.values(shop, 'CALL db.cdc.query($from) YIELD event RETURN event.state.after', { from });
  await refused(query());
  await dbms.admin.system(`GRANT EXECUTE BOOSTED PROCEDURE db.cdc.query ON DBMS TO ${user.name}`);
  expect(await query()).toEqual([{ labels: ['Secret'], properties: { word: 'loom' } }]);
});

test('a cursor outlives a change of mode and a restart of the database, but not a time with the mode off', async () => {
  const from = await current();
  await write('CREATE ()');
  await setMode('FULL');
  await dbms.admin.system(`STOP DATABASE ${shop} WAIT`, `START DATABASE ${shop} WAIT`);
  await write('CREATE ()');
  expect((await changes(from)).map((row) => row.metadata.captureMode)).toEqual(['DIFF', 'FULL']);
  await refused(changes('no cursor'), INVALID);
  await setMode('OFF');
  await refused(changes(from), DISABLED);
  await write('CREATE ()');
  await setMode('FULL');
  await refused(changes(from), INVALID);
});

test('a transaction that is open while the mode is switched on goes on, and is captured whole', async () => {
  await setMode('OFF');
  await write('CREATE (a:Early)-[:GONE {n: 1}]->(:Late), (a)-[:LOOP]->(a)');
  const open = await dbms.admin.session(shop).beginTransaction();
  await open.run('MATCH (n:Early) DETACH DELETE n');
  await setMode('FULL');
  const from = await current();
  await open.run('MATCH (n:Late) SET n.alone = true');
  await open.commit();
  const events = (await changes(from)).map((row) => row.event);
  expect(events.map((event) => `${event.operation} ${event.type ?? event.labels}`).sort()).toEqual([
    'd Early',
    'd GONE',
    'd LOOP',
    'u Late',
  ]);
  expect(events.find((event) => event.type === 'GONE')).toMatchObject({
    start: { labels: ['Early'] },
    end: { labels: ['Late'] },
    state: { before: { properties: { n: 1 } } },
  });
  expect(await write('MATCH ()-[r:GONE]->() RETURN count(r)')).toEqual([0]);
  expect(await write('MATCH (n:Late) RETURN COUNT { (n)--() }')).toEqual([0]);
});
