import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { quoteName } from '@shared/cypher';
import { parseSchemaFile } from '@shared/schema/file';
import { lensSchema } from '@shared/schema/lens';
import { carriedDefinitions, carrySchema } from '@main/fleet/carried/schemas';
import { lensesUnder, lensPrefix, lensRecords } from '@main/fleet/carried/lenses';
import { administer, asLogin, stumbleThrough, traces, tryAs } from '../../support/tenants';
import { failAfterStep, useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const name = heddle.name('source');
const file = path.join(heddle.folder, 'out', 'source.heddle');
const ROWS = 2500;

const VALUES = [
  ...['9007199254740993', '-9223372036854775808', '1', '1.0', '0.1', '-0.0', '4.9e-324', '0.0/0.0', '-1.0/0.0'],
  ...[
    'true',
    "''",
    '\'a\\nb\\u2028c\\u0000 \\\\ "😀"\'',
    '[]',
    '[1, 9007199254740993]',
    '[1.0, 0.0/0.0]',
    "['1', '']",
    '[false]',
  ],
  ...["date('-0044-03-15')", "date('+99999-12-31')", "localtime('23:59:59.000000001')", "time('12:00-09:30')"],
  ...["localdatetime('1969-12-31T23:59:59.999999999')", "datetime('2020-01-01T00:00:00.000000001+05:45')"],
  // The two 02:30s of the night on which the clocks go back.
  ...["datetime('2021-10-31T02:30+02:00[Europe/Berlin]')", "datetime('2021-10-31T02:30+01:00[Europe/Berlin]')"],
  ...[
    "datetime('1800-01-01T12:00[Europe/Amsterdam]')",
    "datetime('0001-01-01T00:00[UTC]')",
    "datetime('2020-06-01T00:00Z')",
  ],
  ...["duration('P14M-3DT-0.000000001S')", "[duration('P1D'), duration('PT24H')]", "[date('2020-02-29')]"],
  ...[
    'point({x: 1, y: -0.5})',
    'point({latitude: 50.9, longitude: 6.9, height: 53})',
    '[point({x: 1, y: 2, z: 3})]',
    '$bytes',
  ],
];
const LENS = lensSchema.parse(
  JSON.parse(fs.readFileSync(path.join(import.meta.dirname, '../../fixtures/formats/lens-1.json'), 'utf8')),
);
const ODD = quoteName('odd ` \\u0060 name');

/** The graph as the server itself prints it, so that the comparison does not rest on the code under test. */
async function describeGraph(database) {
  const graph = await heddle.database(database);
  const text = (entity) =>
    `[key IN apoc.coll.sort(keys(${entity})) | [key, valueType(${entity}[key]), [part IN [] + ${entity}[key] | toString(part)]]]`;
  const node = (entity) => `[apoc.coll.sort(labels(${entity})), ${text(entity)}]`;
  const queries = [
    `MATCH (n) RETURN ${node('n')}`,
    `MATCH (a)-[r]->(b) RETURN ${node('a')}, type(r), ${text('r')}, ${node('b')}`,
    "SHOW INDEXES YIELD createStatement, type, state WHERE type <> 'LOOKUP' RETURN createStatement, state",
  ];
  const rows = [];
  for (const query of queries) rows.push(...(await graph.read(query)));
  return rows.map((row) => JSON.stringify(row)).sort();
}

let login;
let original;

beforeAll(async () => {
  login = await heddle.run('tenant-create', { name, plan: 'silver' });
  const database = await heddle.database(name);
  const properties = VALUES.map((value, index) => `p${index}: ${value}`).join(', ');
  for (const cypher of [
    `CREATE (a:Values:${ODD} {${properties}, ${ODD}: 1, __proto__: 2})-[:${ODD} {${properties}}]->(b), (b)-[:TWIN]->(b), (b)-[:TWIN]->(b), (), ()`,
    `UNWIND range(1, ${ROWS}) AS id CREATE (:Row {id: id, text: 'row ' + id})`,
    'CREATE CONSTRAINT row_id FOR (n:Row) REQUIRE n.id IS UNIQUE',
    'MATCH (a:Row) MATCH (b:Row {id: a.id / 2}) CREATE (a)-[:PARENT]->(b)',
    'MATCH (a:Row {id: 1}) CREATE (:_HeddleChunk {embedding: [0.25, 0.5]})-[:_HEDDLE_CHUNK_OF]->(a)',
    "CREATE FULLTEXT INDEX words FOR (n:Row|Values) ON EACH [n.text] OPTIONS {indexConfig: {`fulltext.analyzer`: 'german'}}",
    "CREATE VECTOR INDEX chunks FOR (n:_HeddleChunk) ON n.embedding OPTIONS {indexConfig: {`vector.dimensions`: 2, `vector.similarity_function`: 'euclidean'}}",
    'CREATE INDEX twins FOR ()-[r:TWIN]-() ON (r.a, r.b)',
    'CALL db.awaitIndexes()',
  ]) {
    await database.run(cypher, { bytes: Int8Array.of(-128, 0, 127) });
  }
  await carrySchema(
    heddle.context,
    { tenant: name },
    parseSchemaFile('schema', { constraints: [{ for: 'Row', properties: 'id' }] }),
  );
  await heddle.context.catalog
    .records(lensRecords)
    .put({ name: `${lensPrefix(`tenant/${name}`)}${LENS.name}`, lens: LENS });
  original = await describeGraph(name);
});

const SIZE = { nodes: ROWS + 9, relationships: ROWS + 2 };

describe('an export', () => {
  test('stops writes, lets an open transaction finish first, and allows them again', async () => {
    const input = { name, file, stopWrites: true };
    const { job } = await asLogin(heddle, login, async ({ driver }) => {
      const transaction = driver.session().beginTransaction();
      await transaction.run('CREATE (:Passing)');
      const running = heddle.service.runJob(
        'tenant-export',
        input,
        failAfterStep((id) => id === 'stop-writes'),
      );
      await expect.poll(() => tryAs(heddle, login, 'CREATE (n) DELETE n'), { timeout: 60_000 }).toBe('Forbidden');
      expect(await tryAs(heddle, login, 'MATCH (n) RETURN count(n)')).toBe('ok');
      await transaction.commit();
      return running;
    });
    expect(await tryAs(heddle, login, 'CREATE (n) DELETE n')).toBe('ok');
    expect((await heddle.service.resumeJob(job)).result).toMatchObject({ ...SIZE, nodes: SIZE.nodes + 1 });
    expect(await tryAs(heddle, login, 'MATCH (n:Passing) DELETE n')).toBe('ok');
  });

  test('replaces a file only when told to, and is private', async () => {
    await expect(heddle.service.runJob('tenant-export', { name, file })).rejects.toMatchObject({ code: 'file-exists' });
    const { status, json } = await heddle.cli(['tenant', 'export', name, file, '--overwrite']);
    expect([status, json]).toMatchObject([0, SIZE]);
    expect(fs.readdirSync(path.dirname(file))).toEqual(['source.heddle']);
    expect(fs.statSync(file).mode & 0o077).toBe(0);
  });

  test('keeps a DENY that the operator had set before', async () => {
    const denial = { name, role: `${name}_owner` };
    await administer(heddle, 'DENY WRITE ON GRAPH $name TO $role', denial);
    const input = { name, file, overwrite: true, stopWrites: true };
    const { job } = await heddle.service.runJob(
      'tenant-export',
      input,
      failAfterStep((id) => id === 'stop-writes'),
    );
    await heddle.service.rollBackJob(job);
    expect(await tryAs(heddle, login, 'CREATE (n) DELETE n')).toBe('Forbidden');
    expect(await tryAs(heddle, login, 'DROP INDEX absent IF EXISTS')).toBe('ok');
    await administer(heddle, 'REVOKE DENY WRITE ON GRAPH $name FROM $role', denial);
  });

  test('that fails does not leave the tenant unable to write', async () => {
    const blocked = path.join(heddle.folder, 'blocked');
    const onEvent = ({ type }) => type === 'started' && fs.writeFileSync(blocked, '');
    const { state } = await heddle.service.runJob(
      'tenant-export',
      { name, file: path.join(blocked, 'x'), stopWrites: true },
      { onEvent },
    );
    expect([state, await tryAs(heddle, login, 'CREATE (n) DELETE n')]).toEqual(['failed', 'ok']);
  });
});

describe('a restore', () => {
  test('gives an identical graph and schema, though it is cancelled while loading and fails after each step', async () => {
    const input = { name: heddle.name('copy'), file };
    const stopper = new AbortController();
    const onEvent = ({ type, step }) => type === 'progress' && step === 'load' && stopper.abort();
    const cancelled = await heddle.service.runJob('tenant-restore', input, { signal: stopper.signal, onEvent });
    expect(cancelled.state).toBe('cancelled');
    let outcome = cancelled;
    for (const failing of ['load', 'compare', 'tidy', 'schema', 'proof', 'password', undefined]) {
      outcome = await heddle.service.resumeJob(
        outcome.job,
        failAfterStep((id) => id === failing),
      );
      expect(outcome.error?.message).toBe(failing && 'Injected failure');
    }
    expect(outcome.result).toMatchObject(SIZE);
    expect(await describeGraph(input.name)).toEqual(original);
    expect(await lensesUnder(heddle.context, `tenant/${input.name}`)).toEqual([LENS]);
    expect(await carriedDefinitions(heddle.context, { tenant: input.name })).toMatchObject([{ for: ['Row'] }]);
    expect(await tryAs(heddle, outcome.result, 'CREATE (:Row {id: 1})')).toBe('ConstraintValidationFailed');
    expect((await heddle.run('tenant-change-plan', { name: input.name, plan: 'gold' })).scripts).toEqual([
      'Gold features',
      'Config',
    ]);
  });

  test('keeps every value of entities that are many and alike, which travel as text', async () => {
    const [source, copy] = [heddle.name('alike'), heddle.name('alikecopy')];
    await heddle.run('tenant-create', { name: source, plan: 'bronze' });
    const more = [
      '1e21',
      '1.7976931348623157e308',
      '-9007199254740991',
      "date('0001-01-01')",
      "'\\u001E\\u001F'",
      "' 1 '",
    ];
    const map = [...VALUES, ...more].map((value, index) => `p${index}: ${value}`).join(', ');
    await (
      await heddle.database(source)
    ).run(
      `UNWIND range(1, 210) AS id CREATE (:${ODD} {id: id, ${ODD}: sqrt(id), __proto__: 2, ${map}})-[:${ODD} {${map}}]->()-[:BARE]->()`,
      { bytes: Int8Array.of(-128, 0, 127) },
    );
    await heddle.run('tenant-clone', { name: source, to: copy, stopWrites: true });
    expect(await describeGraph(copy)).toEqual(await describeGraph(source));
  });

  test('notices a value that differs from the file', async () => {
    const input = { name: heddle.name('tampered'), file };
    const { job } = await heddle.service.runJob(
      'tenant-restore',
      input,
      failAfterStep((id) => id === 'load'),
    );
    await (await heddle.database(input.name)).run('MATCH (n:Values) SET n.p2 = 1.0');
    expect((await heddle.service.resumeJob(job)).error.code).toBe('restore-differs');
    await heddle.service.rollBackJob(job);
    expect(await traces(heddle, input.name)).toEqual([]);
  });

  test.each([
    ['cut short', (bytes) => bytes.subarray(0, bytes.length - 9), 'export-damaged'],
    ['edited', (bytes) => gzipSync(gunzipSync(bytes).toString().replace('"row 7"', '"row 8"')), 'export-damaged'],
    [
      'without its end',
      (bytes) =>
        gzipSync(
          gunzipSync(bytes)
            .toString()
            .replace(/\["end".*\n/, ''),
        ),
      'export-damaged',
    ],
    [
      'of a later version',
      (bytes) => gzipSync(gunzipSync(bytes).toString().replace('"version":1', '"version":2')),
      'newer-format',
    ],
    ['of another kind', () => Buffer.from('name,plan\n'), 'not-an-export'],
    ['compressed and of another kind', () => gzipSync('name,plan\n'), 'not-an-export'],
  ])('refuses a file that is %s before it changes anything', async (_what, spoil, code) => {
    const input = { name: heddle.name('never'), file: heddle.file('spoiled', spoil(fs.readFileSync(file))) };
    await expect(heddle.service.runJob('tenant-restore', input)).rejects.toMatchObject({ code, badInput: true });
  });

  test('never goes over a tenant that exists', async () => {
    await expect(heddle.service.runJob('tenant-restore', { name, file })).rejects.toMatchObject({
      code: 'tenant-exists',
    });
  });
});

test('a sharded tenant is cloned shard by shard with its route, and its counts leave copies and stand-ins out', async () => {
  const [big, twin] = [heddle.name('big'), heddle.name('twin')];
  const route = heddle.file('route.json', {
    kind: 'time',
    every: 'month',
    from: '2013-01-01',
    until: '2013-03-01',
    overlap: 'P2D',
  });
  await heddle.service.call('plans/save', {
    plan: { name: 'bare', title: 'Bare', price: 0, termDays: 1, scripts: [] },
  });
  await heddle.run('tenant-create', { name: big, plan: 'bare', route });
  heddle.file('trips.csv', 'id,day,city\n1,2013-01-15,Köln\n2,2013-02-01,Bonn\n3,2013-02-20,Bonn\n');
  const mappingFile = heddle.file('mapping.json', {
    sources: { trips: { file: 'trips.csv', shardBy: { column: 'day', type: 'date' } } },
    nodes: { trip: { source: 'trips', label: 'Trip', key: { id: 'id' } } },
    relationships: {
      to: {
        source: 'trips',
        type: 'TO',
        from: 'trip',
        to: { label: 'City', key: { name: 'city' }, missing: 'create' },
      },
    },
  });
  expect((await heddle.cli(['import', mappingFile, '--into', big])).status).toBe(0);

  expect(await stumbleThrough(heddle, 'tenant-clone', { name: big, to: twin })).toMatchObject({
    nodes: 3,
    relationships: 3,
  });
  for (const shard of ['m201301', 'm201302'])
    expect(await describeGraph(`${twin}-${shard}`)).toEqual(await describeGraph(`${big}-${shard}`));
  expect(await heddle.service.call('shards/locate', { name: twin, key: '2013-02-01' })).toMatchObject({
    shard: 'm201302',
    copies: ['m201301'],
  });
  expect((await heddle.service.call('tenants/verify', {})).findings).toEqual([]);
  expect(
    fs.readdirSync(heddle.context.home.jobs, { recursive: true }).filter((entry) => entry.endsWith('.heddle')),
  ).toEqual([]);
});

test('a drop that is resumed exports again what was written since its export', async () => {
  const database = await heddle.createDatabase('adopted');
  await heddle.run('tenant-adopt', { database: database.name, plan: 'bronze' });
  const input = { name: database.name, exportTo: path.join(heddle.folder, 'adopted.heddle') };
  const { steps } = await heddle.service.previewJob('tenant-drop', input);
  expect(JSON.stringify(steps.find(({ id }) => id === 'stop-writes'))).toContain('"role":"publisher"');
  const { job } = await heddle.service.runJob(
    'tenant-drop',
    input,
    failAfterStep((id) => id === 'export-current'),
  );
  await database.run('CREATE (:Late)');
  expect((await heddle.service.resumeJob(job)).state).toBe('done');
  expect(gunzipSync(fs.readFileSync(input.exportTo)).toString()).toContain('["Late"]');
});
