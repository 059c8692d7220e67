import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { ensureDefinitions } from '@main/graph/schema/apply';
import { readDefinitions } from '@main/graph/schema/read';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const FIXTURE = path.resolve('test/fixtures/formats/schema-1.yaml');
const FIXTURE_NAMES = ['WORKS_AT_since_range', 'everything', 'person_id', 'person_name'];
const [plain, set] = [heddle.name('plain'), heddle.name('set')];

const call = (name, input) => heddle.service.call(name, input);
const namesIn = async (database) =>
  (await readDefinitions(database))
    .filter(({ kind }) => kind !== 'lookup')
    .map(({ name }) => name)
    .sort();
const differences = async (input) =>
  (await call('schema/diff', input)).differences.map(({ target, kind, name }) => `${target} ${kind} ${name}`);
const hashRoute = (shards) => heddle.file(`route${shards}.json`, { kind: 'hash', shards });

let database, shards;
beforeAll(async () => {
  database = await heddle.createDatabase('plain');
  const created = await heddle.cli(['shards', 'create', set, '--route', hashRoute(3)]);
  shards = await Promise.all(created.json.shards.map((shard) => heddle.database(shard.database)));
});

describe('indexes and constraints', () => {
  const odd = 'Odd `label` \\u0060';
  const definitions = [
    { name: 'a range', kind: 'range', for: odd, properties: ['a b', 'c'] },
    { name: 'a_text', kind: 'text', entity: 'relationship', for: 'R', properties: 'a' },
    { name: 'a_point', kind: 'point', for: 'P', properties: 'at', options: { 'spatial.cartesian.min': [-5, -5] } },
    {
      name: 'a_fulltext',
      kind: 'fulltext',
      for: ['P', odd],
      properties: ['a', 'b'],
      options: { 'fulltext.analyzer': 'german' },
    },
    {
      name: 'a_vector',
      kind: 'vector',
      for: 'P',
      properties: 'e',
      options: { 'vector.dimensions': 3, 'vector.similarity_function': 'euclidean' },
    },
    { name: 'a_unique', kind: 'unique', entity: 'relationship', for: 'R', properties: 'id' },
  ];

  test('every kind is created, pulled as it was written and dropped', async () => {
    for (const definition of definitions) await heddle.run('schema-create', { targets: [plain], definition });
    const { schema, text } = await call('schema/pull', { target: plain });
    expect(await namesIn(database)).toEqual(definitions.map(({ name }) => name).sort());
    expect(schema.indexes.find(({ name }) => name === 'a range')).toMatchObject({
      for: [odd],
      properties: ['a b', 'c'],
    });
    expect(await differences({ targets: [plain], text })).toEqual([]);

    const lookup = schema.indexes.find(({ kind, entity }) => kind === 'lookup' && entity === 'relationship');
    await heddle.run('schema-drop', { targets: [plain], name: lookup.name });
    expect(await differences({ targets: [plain], text })).toEqual([`${plain} missing ${lookup.name}`]);
    await heddle.run('schema-create', { targets: [plain], definition: { kind: 'lookup', entity: 'relationship' } });
    expect(await differences({ targets: [plain], text })).toEqual([]);
  });

  test('what the server lacks, and a name that is taken, are refused before anything changes', async () => {
    const create = (definition) => heddle.service.runJob('schema-create', { targets: [plain], definition });
    await expect(create({ kind: 'exists', for: 'P', properties: 'a' })).rejects.toMatchObject({
      code: 'constraint-unsupported',
    });
    await expect(create({ name: 'a_text', kind: 'range', for: 'P', properties: 'z' })).rejects.toMatchObject({
      code: 'schema-conflict',
    });
  });

  test('a failed index says why, and is built again after the repair', async () => {
    await database.write('CREATE (:Long {text: $text})', { text: 'x'.repeat(9000) });
    const input = { targets: [plain], definition: { name: 'long', kind: 'range', for: 'Long', properties: 'text' } };
    const { error } = await heddle.service.runJob('schema-create', input);
    expect(error).toMatchObject({ code: 'index-failed', message: expect.stringMatching(/too large/) });
    const listed = (await call('schema/list', { targets: [plain] })).definitions.find(
      ({ state }) => state === 'failed',
    );
    expect(listed.failure).toMatch(/too large/);
    expect(listed.failure).not.toMatch(/\bat org\./);
    await database.write('MATCH (n:Long) DELETE n');
    expect((await heddle.run('schema-create', input)).databases[0]).toMatchObject({
      dropped: ['long'],
      created: ['long'],
    });
  });

  test('duplicates are listed before any shard gets the constraint, and can be sought across shards', async () => {
    const definition = { name: 'code', kind: 'unique', for: 'Item', properties: 'code' };
    const input = { targets: [set], definition };
    await shards[0].write("CREATE (:Item {code: 'both'}), (:Item {code: 'copied'}), (:Item), (:Item)");
    await shards[1].write("CREATE (:Item {code: 'both'}), (:Item:ShardCopy {code: 'copied'})");
    await shards[2].write('CREATE (:Item {code: 7}), (:Item {code: 7})');
    await expect(heddle.service.runJob('schema-create', input)).rejects.toThrow(
      `Item(code) = 7 occurs 2 times in ${set}.s02`,
    );
    expect(await namesIn(shards[0])).toEqual([]);

    await shards[2].write('MATCH (n:Item) DELETE n');
    expect((await heddle.service.previewJob('schema-create', input)).notices.join()).toMatch(/within each shard only/);
    expect((await call('schema/duplicates', input)).duplicates).toEqual([]);
    const { status, json } = await heddle.cli([
      'schema',
      'duplicates',
      set,
      '--label',
      'Item',
      '--properties',
      'code',
      '--across-shards',
    ]);
    expect([status, json.duplicates]).toEqual([
      3,
      [{ values: ['both'], count: 2, databases: [`${set}.s00`, `${set}.s01`] }],
    ]);
    for (const shard of shards) await shard.write('MATCH (n:Item) DELETE n');
  });
});

describe('a schema file and drift', () => {
  test('a second push changes nothing', async () => {
    const first = await heddle.cli(['schema', 'push', FIXTURE, set]);
    expect([first.status, first.json.models]).toEqual([0, [`shard set ${set}`]]);
    for (const shard of shards) expect(await namesIn(shard)).toEqual(FIXTURE_NAMES);
    expect((await heddle.service.previewJob('schema-push', { targets: [set], file: FIXTURE })).steps).toEqual([]);
  });

  test('drift is found by definition, and a fix drops nothing unless asked', async () => {
    await shards[0].run('DROP INDEX everything');
    await shards[1].run('DROP INDEX person_name');
    await shards[1].run('CREATE TEXT INDEX person_name FOR (n:Person) ON (n.nickname)');
    await shards[2].run('CREATE INDEX stray FOR (n:Person) ON (n.born)');
    const { status, json } = await heddle.cli(['schema', 'diff', set]);
    expect(status).toBe(3);
    expect(json.differences).toMatchObject([
      { database: shards[0].name, kind: 'missing', name: 'everything' },
      { database: shards[1].name, kind: 'different', name: 'person_name' },
      { database: shards[2].name, kind: 'extra', name: 'stray' },
    ]);
    expect(await differences({ targets: [`${set}.s00`] })).toEqual([`${set}.s00 missing everything`]);
    expect(await differences({ targets: [set], like: `${set}.s02` })).toContain(`${set}.s01 missing stray`);

    expect((await heddle.run('schema-fix', { targets: [set] })).differences.map(({ kind }) => kind)).toEqual([
      'different',
      'extra',
    ]);
    await heddle.run('schema-push', { targets: [set], file: FIXTURE });
    expect(await differences({ targets: [set] })).toHaveLength(2);

    const forced = { targets: [set], replace: true, prune: true };
    expect((await heddle.service.previewJob('schema-fix', forced)).confirmation.loses).toMatch(
      /person_name, stray in 2 databases/,
    );
    await heddle.run('schema-fix', forced);
    expect(await differences({ targets: [set], file: FIXTURE })).toEqual([]);
  });

  test('a stopped shard is named, and the rest are still compared', async () => {
    const { system } = await heddle.context.servers.connect('local');
    await system.run('STOP DATABASE $name WAIT', { name: shards[2].name });
    const { rows, unread } = await call('schema/diff', { targets: [set] });
    await system.run('START DATABASE $name WAIT', { name: shards[2].name });
    expect([rows.length, unread.map(({ name }) => name)]).toEqual([2, [`${set}.s02`]]);
  });

  test("a new shard is born with its set's file and its migration history", async () => {
    const folder = path.dirname(heddle.file('migrations/V1__nothing.cypher', 'RETURN 1;'));
    await heddle.run('migrate', { targets: [set], folder });
    const text = 'indexes: [{ name: carried, for: Person, properties: [born] }]';
    await call('schema/attach', { target: set, text });
    expect((await heddle.cli(['shards', 'change', set, '--route', hashRoute(4), '--yes'])).status).toBe(0);
    const { definitions } = await call('schema/list', { targets: [`${set}.s03`] });
    expect(definitions.map(({ definition }) => definition.name)).toEqual(
      expect.arrayContaining(['carried', 'person_id']),
    );
    const { databases } = await call('migrations/status', { targets: [set], folder });
    expect(databases.map(({ state }) => state)).toEqual(['current', 'current', 'current', 'current']);
  });
});

describe("a plan's schema file", () => {
  const tenant = heddle.name('born');
  let graph;

  test('is what a new tenant is born with', async () => {
    await call('schema/attach', { plan: 'bronze', file: FIXTURE });
    graph = await heddle.database((await heddle.run('tenant-create', { name: tenant, plan: 'bronze' })).database);
    expect(await namesIn(graph)).toEqual(expect.arrayContaining(FIXTURE_NAMES));
    expect(await differences({ plan: 'bronze' })).toEqual([]);
    await graph.run('DROP INDEX everything');
    expect(await differences({ targets: [tenant] })).toEqual([`${tenant} missing everything`]);
  });

  test('makes an import reject the rows that break its model', async () => {
    heddle.file('people.csv', 'id,name\n1,One\n2,\n3,Three\n');
    const mapping = heddle.file('people.json', {
      sources: { people: { file: 'people.csv' } },
      nodes: {
        person: {
          source: 'people',
          label: 'Person',
          key: { id: { column: 'id', type: 'integer' } },
          properties: { name: 'name' },
        },
      },
    });
    const { status, json } = await heddle.cli(['import', mapping, '--into', tenant]);
    expect([status, json.sources.people]).toMatchObject([3, { read: 3, written: 2, rejected: 1 }]);
    expect(fs.readFileSync(json.sources.people.rejectsFile, 'utf8')).toContain('Person.name is required');
  });

  test('has a model that stored data is checked against', async () => {
    await graph.write("CREATE (a:Person {id: 'x'}), (:Company)-[:WORKS_AT]->(a), (:Person:ShardStandIn {id: 9})");
    const { status, json } = await heddle.cli(['model', 'check', tenant]);
    expect(status).toBe(3);
    expect(json.violations.map(({ fault, count }) => `${count} ${fault}`).sort()).toEqual([
      '1 Person.id must be integer, not string',
      '1 Person.name is required',
      '1 WORKS_AT may not lead from (Company) to (Person)',
    ]);
  });

  test("gives way to the tenant's own model and lenses, which go with the tenant", async () => {
    await call('lenses/save', { plan: 'bronze', lens: { name: 'names', nodes: { Person: ['name'] } } });
    await expect(
      call('lenses/save', { target: tenant, lens: { name: 'x', nodes: { Person: ['pay'] } } }),
    ).rejects.toThrow(/no Person.pay/);
    await heddle.cli(['lens', 'set', 'own', tenant, '--label', 'Person:id', '--label', 'Company']);
    expect((await call('lenses/list', { target: tenant })).lenses).toMatchObject([
      { name: 'own', inherited: false, nodes: { Person: ['id'], Company: ['name'] } },
      { name: 'names', inherited: true },
    ]);
    expect((await call('model/save', { target: tenant, model: { nodes: { A: {} } } })).modelFrom).toBe(
      `tenant ${tenant}`,
    );

    await heddle.run('tenant-drop', { name: tenant });
    await heddle.run('tenant-create', { name: tenant, plan: 'bronze' });
    expect((await call('schema/carried', { target: tenant })).modelFrom).toBe('plan bronze');
    expect((await call('lenses/list', { target: tenant })).lenses).toHaveLength(1);
  });
});

test('an inferred model fits its data, hides bookkeeping, and survives export and import', async () => {
  await database.write(`
    CREATE (a:P {id: 1, at: point({x: 1, y: 2}), tags: ['a'], mixed: 1, _heddleId: 'x'}),
      (b:P:Q {id: 2, tags: [], mixed: 'one', seen: datetime()}), (a)-[:R {on: date()}]->(b),
      (:__Neo4jMigration {version: 'BASELINE'})-[:MIGRATED_TO]->(:__Neo4jMigration {version: '1'}), (:_HeddleCheckpoint)`);
  const { model } = (await heddle.cli(['model', 'infer', plain, '--save'])).json;
  expect(Object.keys(model.nodes)).toEqual(['P', 'Q']);
  expect(model.nodes.P.properties).toEqual({
    at: { type: 'point' },
    id: { type: 'integer', required: true },
    mixed: { type: 'any', required: true },
    seen: { type: 'datetime' },
    tags: { type: 'string[]', required: true },
  });
  expect(model.relationships).toEqual({
    R: {
      ends: [
        { from: 'P', to: 'P' },
        { from: 'P', to: 'Q' },
      ],
      properties: { on: { type: 'date', required: true } },
    },
  });
  expect((await call('model/check', { targets: [plain], model: { ...model, strict: true } })).violations).toEqual([]);

  const file = path.join(heddle.folder, 'model.json');
  await call('model/export', { target: plain, file });
  expect(JSON.parse(fs.readFileSync(file, 'utf8'))).toEqual({ version: 1, model });
  expect((await heddle.cli(['model', 'import', file, '--plan', 'gold'])).json.model).toEqual(model);
});

// The server begins to count some seconds after an index is made.
test('an index that no query has used is marked', () =>
  vi.waitFor(
    async () => {
      const { definitions } = await call('schema/list', { targets: [plain] });
      const neverRead = Object.fromEntries(
        definitions.map(({ definition, neverRead }) => [definition.name, neverRead]),
      );
      expect(neverRead).toMatchObject({ a_point: true, a_unique: false });
    },
    { timeout: 120_000, interval: 500 },
  ));

test('the index that a terminated constraint left gives way to it, and no other index does', async () => {
  const database = await heddle.context.catalog.database();
  const unique = (name, property) => ({ name, kind: 'unique', entity: 'node', for: ['Line'], properties: [property] });
  await database.run('CREATE INDEX orphan FOR (line:Line) ON (line.id)');
  await database.run('CREATE INDEX theirs FOR (line:Line) ON (line.size)');
  await ensureDefinitions(database, [unique('orphan', 'id')]);
  await expect(ensureDefinitions(database, [unique('theirs', 'code')])).rejects.toThrow('theirs');
  const found = (await readDefinitions(database)).filter((definition) => definition.for.includes('Line'));
  expect(found.map(({ name, kind }) => `${name} ${kind}`).sort()).toEqual(['orphan unique', 'theirs range']);
});
