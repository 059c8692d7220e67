import fs from 'node:fs';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { failAfterStep, useTestHome } from '../../support/test-home';
import { ORDERS, shop, START, Target } from './in-step';
import { csvWriter, integer, reasonsOf } from './support';

const heddle = useTestHome();
const [csv, mappingOf, plain] = [csvWriter(heddle), shop(heddle), new Target(heddle, 'plain')];

const ORDER_LINES =
  'MATCH (o:Order) OPTIONAL MATCH (o)-[:BY]->(c) RETURN o.id + " " + coalesce(c.id, "-") AS line ORDER BY line';
const counts = (nodes, relationships) => ({ nodes, relationships });

beforeAll(() => plain.create());
beforeEach(async () => {
  await plain.empty();
  await plain.import(mappingOf(START));
});

test('rows delete in their turn, need only a key, and are counted in the preview', async () => {
  await plain.column('MATCH (o:Order {id: 3}) SET o.note = "old"');
  const delta = mappingOf({
    customers: ['D,bob,'],
    orders: [
      'D,1,,,not a number',
      'I,5,2024-01-11,ann,50',
      'D,5,,,',
      'D,3,,,',
      'I,3,2024-02-20,ann,31',
      'D,99,,,',
      'D,x,,,',
      'I,6,2024-01-12,bob,60',
    ],
    returns: ['D,4,2,'],
  });
  const { details } = await plain.preview(delta);
  const { deleted, sources } = await plain.import(delta);
  expect([details.deleted, deleted]).toEqual([counts(3, 4), counts(3, 4)]);
  expect(reasonsOf(sources.orders)).toEqual([
    expect.stringMatching(/^8 Column id: "x" is not an integer/),
    '9 BY leads to (:Customer {id: "bob"}), and there is no such node',
  ]);
  expect([details.sources.orders, sources.orders]).toMatchObject(Array(2).fill({ read: 8, written: 6, rejected: 2 }));
  expect(await plain.column(ORDER_LINES)).toEqual(['2 -', '3 ann', '4 ann']);
  expect(await plain.column('MATCH (o:Order {id: 3}) RETURN o.note')).toEqual([null]);
});

test('a changed or emptied foreign key replaces the only relationship', async () => {
  await plain.column('MATCH (o:Order {id: 1}), (c:Customer {id: "cy"}) CREATE (o)-[:BY]->(:Firm), (o)-[:SEEN_BY]->(c)');
  const orders = ['U,1,2024-01-10,cy,10', 'U,1,2024-01-10,bob,10', 'U,2,2024-02-01,,20', ...ORDERS.slice(2)];
  const changed = mappingOf({ ...START, orders }, { deletes: false });
  const { details } = await plain.preview(changed);
  expect([details.deleted, (await plain.import(changed)).deleted]).toEqual([counts(0, 3), counts(0, 3)]);
  expect(await plain.column(ORDER_LINES)).toEqual(['1 bob', '2 -', '3 cy', '4 ann']);
  expect(await plain.column('MATCH ()-[link:SEEN_BY]->() RETURN count(link)')).toEqual([1n]);
  await plain.expectVerified(changed);

  const lines = await plain.lines();
  await plain.empty();
  await plain.import(changed, { engine: 'apoc' });
  expect(await plain.lines()).toEqual([lines[0].filter((line) => !/SEEN_BY|Firm/.test(line))]);
});

test('a sync leaves other labels and the entities of rejected rows, and passes a unique value on', async () => {
  await plain.column('CREATE CONSTRAINT one_name FOR (c:Customer) REQUIRE c.name IS UNIQUE');
  await plain.column('MATCH (o:Order {id: 4})-[:BY]->(c) CREATE (:Note)-[:ON]->(o), (:Order), (o)-[:BY]->(c)');
  const full = mappingOf({
    customers: ['I,ann,Ann', 'I,rob,Bob', 'I,cy,Cy'],
    orders: ['I,2,2024-02-01,rob,20', 'I,3,2024-02-20,ann,many', ORDERS[3]],
  });
  const { confirmation, details } = await plain.preview(full, { sync: true, maxDeletePercent: 100 });
  expect(confirmation.loses).toMatch(/^1 row is rejected.* 2 of 5 Order nodes/);
  const { deleted, sources } = await plain.import(full, { sync: true });
  await plain.column('DROP CONSTRAINT one_name');
  expect([details.deleted, deleted, sources.customers.rejected]).toEqual([counts(3, 4), counts(3, 4), 0]);
  expect(await plain.column(ORDER_LINES)).toEqual(['2 rob', '3 cy', '4 ann']);
  expect(await plain.column('MATCH (:Note)-[:ON]->(o) RETURN o.id')).toEqual([4n]);
  await plain.expectVerified(full);
});

test('a cut-off file asks first, and a small deletion does not', async () => {
  const cut = mappingOf({ ...START, orders: ORDERS.slice(1) });
  const args = ['import', heddle.file('cut.json', cut), '--into', plain.name, '--sync'];
  const before = await plain.lines();
  const { status, json } = await heddle.cli(args);
  expect([status, json.error.code]).toEqual([2, 'confirmation-needed']);
  expect(json.error.message).toContain(
    'more than 10% of a label or a type: 1 of 4 BY relationships, 1 of 4 Order nodes',
  );
  expect(await plain.lines()).toEqual(before);
  expect((await heddle.cli([...args, '--max-delete', '25%'])).json.deleted).toEqual(counts(1, 1));
  expect((await plain.preview(mappingOf({}), { sync: true })).confirmation.loses).toContain('3 of 3 Order nodes');
});

test('a sync that stood still does not delete what has come since', async () => {
  const input = { mapping: mappingOf(START), target: plain.name, sync: true, maxRejects: 0 };
  const { job } = await heddle.service.runJob(
    'import',
    input,
    failAfterStep((step) => step === 'check'),
  );
  await plain.column('UNWIND range(10, 20) AS id CREATE (:Order {id: id})');
  expect((await heddle.service.resumeJob(job)).error).toMatchObject({
    code: 'job-outdated',
    message: expect.stringContaining('11 of 15 Order nodes'),
  });
  expect(await plain.column('MATCH (o:Order) RETURN count(o)')).toEqual([15n]);
});

test('the reject limit is a gate: with more rejects nothing is written, and all of them are on file', async () => {
  const rows = Array.from({ length: 12_000 }, (_, id) => `${id},${id > 11_000 && id % 200 === 0 ? 'big' : 1}`);
  const mapping = {
    sources: { rows: { file: csv(`id,size\n${rows.join('\n')}\n`) } },
    nodes: { crate: { source: 'rows', label: 'Crate', key: { id: 'id' }, properties: { size: integer('size') } } },
  };
  const before = await plain.lines();
  const { job, error } = await heddle.service.runJob('import', { mapping, target: plain.name, maxRejects: 2 });
  expect(error.message).toMatch(/^4 rows are rejected and the limit is 2, so nothing was written/);
  expect((await heddle.service.call('imports/rejects', { job })).sources[0].rows).toHaveLength(4);
  expect([
    await plain.lines(),
    await plain.column('SHOW CONSTRAINTS YIELD labelsOrTypes WHERE "Crate" IN labelsOrTypes'),
  ]).toEqual([before, []]);
});

test('what cannot tell what to delete is refused beforehand', async () => {
  const log = (source = {}) => ({
    sources: { rows: { file: csv('op,text\nD,a\n'), ...source } },
    nodes: { line: { source: 'rows', label: 'Line', append: true, properties: { text: 'text' } } },
  });
  const codeOf = (preview) => preview.catch(({ code }) => code);
  const wrongColumn = mappingOf(START);
  wrongColumn.sources.orders.deleteWhen = { column: 'action', equals: 'D' };
  expect([
    await codeOf(plain.preview(log(), { sync: true })),
    await codeOf(plain.preview(log({ deleteWhen: { column: 'op', equals: 'D' } }))),
    await codeOf(plain.preview(wrongColumn)),
    await codeOf(plain.preview(log(), { maxDeletePercent: 5 })),
    await codeOf(plain.preview(log(), { undoable: true, engine: 'apoc' })),
  ]).toEqual(['key-needed', 'invalid-mapping', 'unknown-column', 'invalid-input', 'engine-unsuitable']);
});

test('a roll-back puts back what was deleted, with its chunks and its relationships to nodes without a key', async () => {
  await plain.column(`MATCH (o:Order {id: 1}), (c:Customer {id: 'bob'})
      SET o:Rush, o.at = datetime('2024-10-27T02:30+01:00[Europe/Berlin]'), o.big = 9007199254740993, c.where = point({x: 1, y: 2})
      CREATE (:Note {text: 'a'})-[:ON {n: 1.0}]->(o)<-[:_HEDDLE_CHUNK_OF]-(:_HeddleChunk {index: 0, vector: [0.5]}),
        (o)-[:LIKE]->(c), (o)-[:LIKE]->(c), (o)-[:LIKE]->(o), (:Order {total: 7})-[:LIKE]->(o)`);
  const before = await plain.lines();
  const full = mappingOf({
    customers: ['I,ann,', 'I,dee,Dee'],
    orders: ['I,2,2024-02-02,dee,21', 'I,2,2024-02-03,ann,22', 'I,7,2024-02-03,dee,70'],
  });
  const first = await plain.import(full, { sync: true, undoable: true });
  const between = await plain.lines();
  const second = await plain.import(mappingOf({ customers: ['D,dee,'], orders: ['D,2,,,'] }), {
    undoable: true,
    engine: 'load-csv',
  });
  expect(between[0].filter((line) => /_Heddle/.test(line))).toEqual([]);
  expect((await heddle.service.call('jobs/show', { id: first.job })).actions).toEqual(['roll-back']);

  expect([await plain.rollBack(second.job), await plain.lines()]).toEqual([{ changedSince: 0, edits: [] }, between]);
  expect([await plain.rollBack(first.job), await plain.lines()]).toEqual([{ changedSince: 0, edits: [] }, before]);
  expect(fs.readdirSync(`${heddle.home}/jobs/${first.job}`)).toEqual([]);
  await expect(heddle.service.resumeJob(first.job)).rejects.toMatchObject({ code: 'job-rolled-back' });
});

test('what was changed since is reported and stays', async () => {
  await plain.column('CREATE CONSTRAINT one_name FOR (c:Customer) REQUIRE c.name IS UNIQUE');
  const orders = ['U,1,2024-01-11,bob,11', 'D,3,,,', 'I,5,2024-01-11,,50', 'I,6,2024-01-11,,60', 'I,7,2024-01-11,,70'];
  const { job } = await plain.import(mappingOf({ customers: ['U,ann,Anna', 'U,bob,Bobby'], orders }), {
    undoable: true,
  });
  await plain.column(`MATCH (one:Order {id: 1})-[by:BY]->(), (five:Order {id: 5}), (six:Order {id: 6}), (cy:Customer {id: 'cy'})
      DELETE by SET one.total = 12, one.note = 'mine', five.total = 51, cy.name = 'Ann'
      CREATE (one)-[:BY]->(cy), (:Order {id: 3}), (:Note)-[:ON]->(six)`);
  const { status, json } = await heddle.cli(['job', 'roll-back', job]);
  await plain.column('DROP CONSTRAINT one_name');
  expect([status, json.state, json.changedSince]).toEqual([3, 'rolled-back', 7]);
  expect(
    json.edits.map(({ identity, reason, properties = '' }) => `${identity} ${reason} ${properties}`.trim()).sort(),
  ).toEqual([
    expect.stringMatching(/^\(:Customer {id: "ann"}\) The server refused it/),
    '(:Order {id: 1}) It was changed since total',
    '(:Order {id: 1})-[:BY]->(:Customer {id: "ann"}) Another relationship has taken its place since',
    '(:Order {id: 1})-[:BY]->(:Customer {id: "bob"}) It was deleted since',
    '(:Order {id: 3}) Another node has its key now',
    '(:Order {id: 5}) It was changed since',
    '(:Order {id: 6}) It has relationships that were made or changed since',
  ]);
  expect(await plain.column('MATCH (o:Order {id: 1}) RETURN [toString(o.day), o.total, o.note]')).toEqual([
    ['2024-01-10', 12n, 'mine'],
  ]);
  expect(await plain.column(ORDER_LINES)).toEqual(['1 cy', '2 bob', '3 cy', '4 ann', '5 -', '6 -']);
  expect(await plain.column('MATCH (c:Customer) RETURN c.name ORDER BY c.id')).toEqual(['Anna', 'Bob', 'Ann']);
});

test('nodes without a key, parallel relationships and created ends are rolled back, and the new constraints too', async () => {
  const customer = { label: 'Customer', key: { id: 'who' }, missing: 'create' };
  const page = { label: 'Page', key: { path: 'page' }, missing: 'create' };
  const mapping = {
    sources: { rows: { file: csv('who,page\nann,/\nann,/\nzed,/\n') } },
    nodes: { visit: { source: 'rows', label: 'Visit', append: true } },
    relationships: {
      of: { source: 'rows', type: 'OF', from: 'visit', to: customer },
      saw: { source: 'rows', type: 'SAW', from: customer, to: page, parallel: true },
    },
  };
  const state = async () => [await plain.lines(), await plain.column('SHOW CONSTRAINTS YIELD name')];
  const before = await state();
  const first = await plain.import(mapping, { undoable: true });
  const between = await state();
  await plain.rollBack((await plain.import(mapping, { undoable: true })).job);
  expect(await state()).toEqual(between);
  expect([(await plain.rollBack(first.job)).changedSince, await state()]).toEqual([0, before]);
});

test('values of every type are known again, in new entities and in changed ones', async () => {
  const types = {
    ...{ float: ['1', '-0.5'], boolean: ['true', 'false'], date: ['2024-02-29', '2024-03-01'] },
    ...{ time: ['10:00+02:00', '10:00Z'], localdatetime: ['2024-01-01T10:00:00.5', '2024-01-01T11:00'] },
    ...{
      datetime: ['2024-07-01T10:00+02:00[Europe/Berlin]', '2024-07-01T08:00Z'],
      duration: ['P1Y2DT90M', '-PT0.5S'],
    },
    ...{ 'integer[]': ['1;9007199254740993', '2'], 'string[]': ['a;b', 'ü'], string: [' ', ''] },
  };
  const names = Object.keys(types);
  const properties = Object.fromEntries(names.map((type) => [type, { column: type, type }]));
  const mapping = (turn) => ({
    sources: { rows: { file: csv(`at,${names}\n2024-01-01,${Object.values(types).map((texts) => texts[turn])}\n`) } },
    nodes: { thing: { source: 'rows', label: 'Thing', key: { at: { column: 'at', type: 'date' } }, properties } },
    relationships: {
      is: {
        source: 'rows',
        type: 'IS',
        from: 'thing',
        to: 'thing',
        key: { at: { column: 'at', type: 'datetime' } },
        properties,
      },
    },
  });
  const [states, jobs] = [[], []];
  for (const turn of [0, 1, 1]) {
    states.push(await plain.lines());
    const { job, sources } = await plain.import(mapping(turn), { undoable: true });
    expect(sources.rows.written).toBe(1);
    jobs.unshift(job);
  }
  for (const job of jobs) expect([(await plain.rollBack(job)).edits, await plain.lines()]).toEqual([[], states.pop()]);
});

test('a roll-back that could not be finished is refused, and the job stays done', async () => {
  const delta = mappingOf({ orders: ['D,1,,,'] });
  const { job } = await plain.import(delta, { undoable: true });
  const file = `${heddle.home}/jobs/${job}/undo.log`;
  fs.truncateSync(file, fs.statSync(file).size - 10);
  await expect(heddle.service.rollBackJob(job)).rejects.toMatchObject({ code: 'undo-damaged' });
  fs.rmSync(file);
  await expect(heddle.service.rollBackJob(job)).rejects.toMatchObject({ code: 'undo-missing' });
  expect((await heddle.service.call('jobs/show', { id: job })).state).toBe('done');
  await expect(heddle.service.rollBackJob((await plain.import(delta)).job)).rejects.toThrow('without --undoable');
});
