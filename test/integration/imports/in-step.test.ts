import fs from 'node:fs';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { failAfterStep, useTestHome } from '../../support/test-home';
import { ROUTE, shop, Target } from './in-step';
import { csvWriter, integer, reasonsOf, seededNumbers } from './support';

const heddle = useTestHome();
const [csv, mappingOf] = [csvWriter(heddle), shop(heddle)];
const [plain, set] = [new Target(heddle, 'plain'), new Target(heddle, 'set', ROUTE)];

const CUSTOMERS = ['I,ann,Ann', 'I,bob,Bob', 'I,cy,Cy'];
const ORDERS = ['I,1,2024-01-10,ann,10', 'I,2,2024-02-01,bob,20', 'I,3,2024-02-20,cy,30', 'I,4,2024-03-10,ann,40'];
const START = { customers: CUSTOMERS, orders: ORDERS, returns: ['I,4,2,2024-03-10'] };
const ORDER_LINES =
  'MATCH (o:Order) OPTIONAL MATCH (o)-[:BY]->(c) RETURN o.id + " " + coalesce(c.id, "-") AS line ORDER BY line';
const counts = (nodes, relationships) => ({ nodes, relationships });

beforeAll(() => Promise.all([plain.create(), set.create()]));

describe('in one database', () => {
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
    await plain.column(
      'MATCH (o:Order {id: 1}), (c:Customer {id: "cy"}) CREATE (o)-[:BY]->(:Firm), (o)-[:SEEN_BY]->(c)',
    );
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
      await codeOf(plain.preview(mappingOf(START), { target: `${set.name}.m202401` })),
    ]).toEqual([
      'key-needed',
      'key-needed',
      'unknown-column',
      'invalid-input',
      'engine-unsuitable',
      'target-unsuitable',
    ]);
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
    const orders = [
      'U,1,2024-01-11,bob,11',
      'D,3,,,',
      'I,5,2024-01-11,,50',
      'I,6,2024-01-11,,60',
      'I,7,2024-01-11,,70',
    ];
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
    for (const job of jobs)
      expect([(await plain.rollBack(job)).edits, await plain.lines()]).toEqual([[], states.pop()]);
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
});

describe('in a shard set', () => {
  beforeEach(() => set.empty());

  /** The shards, after a first import of this mapping. */
  async function linesOfFresh(mapping) {
    await set.empty();
    await set.import(mapping);
    return set.lines();
  }

  test('nights of changes end as a fresh import would, and are rolled back exactly', async () => {
    const [random, storesDay] = [seededNumbers(71), false];
    const pick = (items) => items[random(items.length)];
    const DAYS = ['2024-01-10', '2024-01-31', '2024-02-01', '2024-02-20', '2024-03-02', '2024-03-20'];
    const ids = Array.from({ length: 40 }, (_, id) => id);
    const orderRow = (id) => `I,${id},${pick(DAYS)},${pick(['ann', 'bob', 'cy', ''])},${pick([1, 2, ''])}`;
    const orders = new Map(ids.slice(0, 30).map((id) => [id, orderRow(id)]));
    let returns = [];
    const link = () => {
      const known = [...orders.keys()];
      return known.flatMap((id) =>
        [1, 2, 3].map((step) => `I,${id},${known[(id + step) % known.length]},${pick(DAYS)}`),
      );
    };
    const full = () =>
      mappingOf({ customers: CUSTOMERS, orders: [...orders.values()], returns }, { storesDay, deletes: false });
    const states = [];
    const jobs = [];
    const night = async (mapping, options = {}) => {
      states.push(await set.lines());
      const { details } = await set.preview(mapping, options);
      const { job, deleted, moved } = await set.import(mapping, { ...options, undoable: true });
      expect({ deleted, moved }).toEqual({ deleted: details.deleted, moved: details.moved });
      await set.expectVerified(full());
      await set.expectSound();
      jobs.push(job);
      return { deleted, moved };
    };

    returns = link();
    await night(full());
    const delta = ids.flatMap((id) => {
      const [action, row] = [pick(['keep', 'write', 'write', 'delete', 'renew']), orderRow(id)];
      if (action === 'delete' || action === 'renew')
        returns = returns.filter((one) => !one.split(',').includes(String(id)));
      if (action === 'delete') orders.delete(id);
      else if (action !== 'keep') orders.set(id, row);
      return { keep: [], write: [row], delete: [row, `D,${id},,,`], renew: [`D,${id},,,`, row] }[action];
    });
    const changes = await night(mappingOf({ orders: delta }, { storesDay }));
    for (const id of ids)
      if (random(5) === 0) orders.delete(id);
      else if (random(2) === 0) orders.set(id, orderRow(id));
    returns = returns
      .map((row) => row.split(',').slice(1, 3))
      .filter((ends) => ends.every((id) => orders.has(Number(id))) && random(5) > 0)
      .map((ends) => `I,${ends},${pick(DAYS)}`);
    const synced = await night(full(), { sync: true });
    const totals = [
      changes.deleted.nodes,
      changes.moved.nodes,
      synced.deleted.nodes,
      synced.moved.nodes,
      synced.moved.relationships,
    ];
    expect(totals).not.toContain(0);

    const last = await set.lines();
    for (const job of jobs.toReversed()) {
      expect([(await set.rollBack(job)).edits, await set.lines()]).toEqual([[], states.pop()]);
    }
    expect(last).toEqual(await linesOfFresh(full()));
  });

  test('a key that moves takes along its other properties and labels, its chunks and its relationships', async () => {
    await set.import(mappingOf(START));
    await set.column(
      `MATCH (o:Order {id: 1}), (c:Customer {id: 'ann'}) SET o:Rush, o.note = 'mine'
      CREATE (o)<-[:_HEDDLE_CHUNK_OF]-(:_HeddleChunk {index: 0}), (o)-[:LIKE]->(c), (o)-[:LIKE]->(c)
      WITH o MATCH (o)-[by:BY]->() SET by.via = 'web'`,
      'm202401',
    );
    const before = await set.lines();
    const describe = `MATCH (o:Order {id: 1}) RETURN [apoc.coll.sort(labels(o)), o.note, o.total,
      apoc.coll.sort([(o)-[link]-() | type(link) + coalesce(link.via, '')])]`;
    const into = (day) => set.import(mappingOf({ orders: [`U,1,${day},ann,`] }), { undoable: true });
    const whole = [['Order', 'Rush'], 'mine', null, ['BYweb', 'LIKE', 'LIKE', '_HEDDLE_CHUNK_OF']];

    const first = await into('2024-02-02');
    expect([first.moved.nodes, await set.column(describe, 'm202402')]).toEqual([1, [whole]]);
    expect(await set.column(describe, 'm202401')).toEqual([
      [['Order', 'Rush', 'ShardCopy'], 'mine', null, ['BYweb', 'LIKE', 'LIKE']],
    ]);
    await set.expectSound();
    const second = await into('2024-03-20');
    expect(await Promise.all(['m202401', 'm202402', 'm202403'].map((shard) => set.column(describe, shard)))).toEqual([
      [],
      [],
      [whole],
    ]);
    await set.expectSound();

    for (const { job } of [second, first]) expect((await set.rollBack(job)).edits).toEqual([]);
    expect(await set.lines()).toEqual(before);
  });

  test('a move is found among more keys than are looked up one by one', async () => {
    const rows = Array.from({ length: 50_010 }, (_, id) => `${id},2024-01-10`);
    const mapping = (last) => ({
      sources: {
        rows: { file: csv(`id,day\n${rows.join('\n')}\n-1,${last}\n`), shardBy: { column: 'day', type: 'date' } },
      },
      nodes: { order: { source: 'rows', label: 'Order', key: { id: integer('id') } } },
    });
    await set.import(mappingOf({ orders: ['I,-1,2024-01-10,,'] }, { storesDay: false }));
    expect((await set.import(mapping('2024-03-10'))).moved.nodes).toBe(1);
    expect(await set.column('MATCH (o:Order) RETURN count(o)', 'm202401')).toEqual([50_010n]);
  });

  describe('after a kill', () => {
    const orders = ['D,2,,,', 'U,1,2024-03-01,bob,11', 'U,3,2024-01-05,cy,31', 'I,5,2024-02-01,ann,50'];
    const killBefore = (text, nth = 1) => {
      const args = ['import', heddle.file('night.json', mappingOf({ orders })), '--into', set.name, '--undoable'];
      return heddle.killCliBefore(args, text, { nth });
    };
    beforeEach(() => set.import(mappingOf(START)));

    test.each([
      ['deleting', 'DETACH DELETE node', 3],
      ['moving', 'SET node = node {', 1],
    ])(
      'while %s, a resume ends as an undisturbed run, and so does a roll-back that is killed',
      async (_, text, nth) => {
        const before = await set.lines();
        const undisturbed = await set.import(mappingOf({ orders }), { undoable: true });
        const after = await set.lines();
        await set.rollBack(undisturbed.job);

        const job = await killBefore(text, nth);
        const { deleted, moved } = (await heddle.service.resumeJob(job)).result;
        expect([deleted, moved, await set.lines()]).toEqual([undisturbed.deleted, undisturbed.moved, after]);
        await heddle.killCliBefore(['job', 'roll-back', job], 'CREATE (node) SET node = row[1]', { nth });
        expect([(await set.rollBack(job)).edits, await set.lines()]).toEqual([[], before]);
      },
    );

    test('a resume takes nothing from a later import that has moved the same keys on', async () => {
      const job = await killBefore('SET node = node {');
      const later = ['U,1,2024-02-10,cy,12', 'U,3,2024-03-10,ann,32'];
      await set.import(mappingOf({ orders: later }));
      expect((await heddle.service.resumeJob(job)).state).toBe('done');
      await set.expectVerified(mappingOf({ customers: CUSTOMERS, orders: [...later, ORDERS[3], orders[3]] }));
    });

    test('half an import is rolled back, or abandoned without a trace of Heddle', async () => {
      const before = await set.lines();
      await set.rollBack(await killBefore('SET node = node {'));
      expect(await set.lines()).toEqual(before);

      const job = await killBefore('SET node = node {');
      const checkpoints = async () => (await set.lines()).flat().filter((line) => line.includes('_HeddleCheckpoint'));
      expect(await checkpoints()).not.toEqual([]);
      await heddle.service.call('jobs/abandon', { id: job });
      expect([await checkpoints(), fs.readdirSync(`${heddle.home}/jobs/${job}`)]).toEqual([[], []]);
    });
  });

  test.each([
    ['a property', true],
    ['no property', false],
  ])(
    'a key on two shards is found by a check and by a preview, and merged by a repair, with the shard key in %s',
    async (_, storesDay) => {
      const mappingWith = (order) => mappingOf({ ...START, orders: [order, ...ORDERS.slice(1)] }, { storesDay });
      const moved = mappingWith('I,1,2024-03-02,ann,11');
      const expected = await linesOfFresh(moved);
      const key = `${storesDay ? 'day' : '_heddleShardKey'}: date('2024-01-10')`;
      const plantOld = () =>
        set.column(
          `MERGE (c:Customer:ShardStandIn {id: 'ann'}) CREATE (:Order {id: 1, total: 10, ${key}})-[:BY]->(c)`,
          'm202401',
        );
      const { name } = set;
      await plantOld();

      expect((await heddle.service.call('shards/check', { name })).findings).toEqual([
        {
          kind: 'two-homes',
          shard: 'm202403',
          count: 1,
          repair: 'data',
          message: expect.stringContaining('m202401 and m202403: node Order {id: 1}'),
        },
      ]);
      await expect(
        heddle.service.previewJob('shards-change', { name, route: { ...ROUTE, overlap: 'P3D' } }),
      ).rejects.toMatchObject({ code: 'two-homes', remedy: expect.stringContaining('shards repair') });
      expect((await heddle.service.previewJob('shards-repair', { name })).confirmation.name).toBe(name);
      const { mergedFile } = await heddle.run('shards-repair', { name });
      expect(await set.lines()).toEqual(expected);
      expect(
        fs
          .readFileSync(mergedFile, 'utf8')
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line).properties.total),
      ).toEqual([10, 11]);

      await plantOld();
      if (storesDay) await heddle.run('shards-repair', { name, keep: ['m202401'] });
      else await set.import(mappingWith(ORDERS[0]));
      await set.expectVerified(mappingWith(ORDERS[0]));
      await set.expectSound();
    },
  );

  test('the kept file is a leftover of the set, and a change of route ends the time for a roll-back', async () => {
    const { name } = set;
    const { job } = await set.import(mappingOf(START), { undoable: true });
    const { leftovers } = await heddle.service.call('leftovers/list', { name });
    expect(leftovers.filter((one) => one.job === job)).toMatchObject([{ kind: 'undo-file' }]);
    await heddle.run('shards-change', { name, route: { ...ROUTE, overlap: 'P3D' } });
    await expect(heddle.service.rollBackJob(job)).rejects.toMatchObject({ code: 'job-outdated' });
    expect((await heddle.service.call('jobs/show', { id: job })).state).toBe('done');
  });
});
