import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { extraServer } from '../../support/extra-servers';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const target = heddle.name('people');
const call = (name, input = {}, options = {}) => heddle.service.call(name, { target, ...input }, options);
const query = (cypher, more = {}, options = {}) => call('query/run', { cypher, ...more }, options);
const names = ({ nodes }) => nodes.map((node) => node.properties.name).sort();
const person = async (name, more = {}) =>
  (
    await call('explore/nodes', {
      label: 'Person',
      filters: [{ property: 'name', operator: '=', value: name }],
      ...more,
    })
  ).nodes[0];
let database;

beforeAll(async () => {
  database = await heddle.createDatabase('people');
  await database.run(`
    CREATE (a:Person {name: 'Ann', age: 31, born: date('1994-05-01'), salary: 10, _heddleNote: 1}),
           (b:Person {name: 'Bob', age: 17, salary: 20}), (:Person {name: '=1+1', age: 9007199254740993}),
           (a)-[:KNOWS {since: 2020}]->(b), (a)-[:OWNS]->(:Account {iban: 'X'}), (:_HeddleCheckpoint),
           (:_HeddleChunk)-[:_HEDDLE_CHUNK_OF]->(a)`);
});

describe('a query', () => {
  it('gives exact values, and stops at its limit with a notice', async () => {
    const all = await query('MATCH (p:Person) WHERE p.age > $age RETURN p.name AS name, p.age ORDER BY p.age;', {
      parameters: { age: 18 },
    });
    expect(all).toMatchObject({
      columns: ['name', 'p.age'],
      rows: [
        ['Ann', 31],
        ['=1+1', '9007199254740993'],
      ],
      truncated: false,
    });
    const capped = await query('UNWIND range(1, 2000000000) AS i RETURN i', { limit: 2 });
    expect(capped).toMatchObject({ rows: [[1], [2]], truncated: true, notices: ['Only the first 2 rows are shown.'] });
    expect((await query('UNWIND [1, 2] AS i RETURN i', { limit: 2 })).truncated).toBe(false);
  });

  it('writes only when allowed to, and is then audited', async () => {
    await expect(query('CREATE (:Note)')).rejects.toMatchObject({ code: 'read-only' });
    expect((await query('CREATE (:Note)', { write: true, explain: true })).plan.operator).toBe('ProduceResults');
    const written = await query('UNWIND [1, 2, 3] AS i CREATE (n:Note) DELETE n RETURN i', { write: true, limit: 1 });
    expect(written).toMatchObject({ rows: [[1]], changes: { nodesCreated: 3, nodesDeleted: 3 } });
    expect((await heddle.service.call('audit/list', { text: 'data-change' })).total).toBe(1);
    expect((await heddle.service.call('audit/list', { text: 'data-change' })).events).toMatchObject([
      {
        what: `Run CREATE, DELETE in ${target}`,
        details: expect.stringContaining('CREATE (n:Note) DELETE n'),
        targets: [target],
      },
    ]);
  });

  it('cannot administer the server, even with writes allowed', async () => {
    await expect(query(`DROP DATABASE ${target}`, { write: true })).rejects.toMatchObject({ code: 'forbidden' });
  });

  it('is guarded on a server without roles', async () => {
    heddle.addServer('plain', await extraServer('community'));
    const there = { target: 'neo4j', server: 'plain' };
    expect((await query('RETURN 1', there)).rows).toEqual([[1]]);
    for (const cypher of [
      'CREATE (:Note)',
      'PROFILE CREATE (:Note)',
      'CREATE INDEX FOR (n:Note) ON n.id',
      "CALL apoc.periodic.iterate('RETURN 1', 'CREATE (:Note)', {})",
      "CREATE USER sneak SET PASSWORD 'long-enough'",
      "TERMINATE TRANSACTIONS 'neo4j-transaction-0'",
      'CALL dbms.components() YIELD name CALL db.clearQueryCaches() YIELD value RETURN value',
    ]) {
      await expect(query(cypher, there), cypher).rejects.toMatchObject({ code: 'read-only' });
    }
    expect((await query('CALL dbms.components() YIELD edition RETURN edition', there)).rows[0]).toEqual(['community']);
    expect((await query('SHOW DATABASES YIELD name RETURN name ORDER BY name', there)).rows).toEqual([
      ['neo4j'],
      ['system'],
    ]);
  });

  it('is ended on the server by a cancel', async () => {
    const endless = 'UNWIND range(1, 2000000000) AS i UNWIND range(1, 2000000000) AS j RETURN count(i + j) AS endless';
    const running = () =>
      database.read('SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery = $endless RETURN 1', { endless });
    const cancel = new AbortController();
    const outcome = query(endless, {}, { signal: cancel.signal }).catch((error) => error);
    await expect.poll(running, { timeout: 60_000 }).toHaveLength(1);
    cancel.abort(new Error('Cancelled'));
    expect((await outcome).message).toBe('Cancelled');
    await expect.poll(running, { timeout: 60_000 }).toHaveLength(0);
  });

  it('exports as CSV in which a formula stays text', async () => {
    const file = path.join(heddle.folder, 'result.csv');
    await call('query/export', { cypher: 'MATCH (p:Person) RETURN p.name AS name, -1 AS n ORDER BY name', file });
    expect(fs.readFileSync(file, 'utf8')).toBe("\uFEFFname,n\r\n'=1+1,-1\r\nAnn,-1\r\nBob,-1\r\n");
  });

  it('is kept in the history, unless it may hold a secret', async () => {
    await query("RETURN 'x' AS password");
    await query('RETURN 42');
    await heddle.service.call('query/save', { name: 'Answer', cypher: 'RETURN 42' });
    const { history, saved } = await heddle.service.call('query/library', {});
    expect(history[0]).toMatchObject({ target, cypher: 'RETURN 42' });
    expect(JSON.stringify(history)).not.toContain('password');
    expect(saved).toEqual([{ name: 'Answer', cypher: 'RETURN 42' }]);
  });
});

describe('browsing', () => {
  it('counts without bookkeeping', async () => {
    expect(await call('explore/counts')).toMatchObject({
      nodes: 4,
      relationships: 2,
      labels: [
        { name: 'Person', count: 3 },
        { name: 'Account', count: 1 },
      ],
    });
  });

  it('filters by typed values, and pages', async () => {
    const filtered = async (property, operator, value) =>
      names(await call('explore/nodes', { label: 'Person', filters: [{ property, operator, value }] }));
    expect(await filtered('age', '<', '18')).toEqual(['Bob']);
    expect(await filtered('born', '>=', '1990-01-01')).toEqual(['Ann']);
    expect(await filtered('name', 'contains', 'AN')).toEqual(['Ann']);
    const first = await call('explore/nodes', { label: 'Person', limit: 2 });
    const second = await call('explore/nodes', { label: 'Person', limit: 2, cursor: first.next });
    expect(names({ nodes: [...first.nodes, ...second.nodes] })).toEqual(['=1+1', 'Ann', 'Bob']);
    expect(second.next).toBeUndefined();
    expect((await person('Ann')).properties).not.toHaveProperty('_heddleNote');
  });

  it('creates, links, changes and deletes single entities', async () => {
    const properties = { name: 'Cy', age: 40, born: { type: 'date', text: '1985-01-02' }, tags: ['a', ' b'] };
    const { entity } = await call('explore/create-node', { labels: ['Person'], properties });
    const node = { kind: 'node', id: entity.elementId };
    await call('explore/create-relationship', { type: 'KNOWS', from: node.id, to: (await person('Bob')).elementId });
    expect(names(await call('explore/neighbours', node))).toEqual(['Bob', 'Cy']);

    expect((await call('explore/change', { ...node, properties: { age: null } })).properties).toEqual([
      { name: 'born', type: 'date', text: '1985-01-02' },
      { name: 'name', type: 'string', text: 'Cy' },
      { name: 'tags', type: 'string[]', text: '["a"," b"]' },
    ]);
    await expect(
      call('explore/change', { ...node, properties: { age: { type: 'integer', text: '1.9' } } }),
    ).rejects.toMatchObject({ code: 'invalid-value' });
    await expect(call('explore/delete', node)).rejects.toMatchObject({ code: 'node-has-relationships' });
    expect(await call('explore/delete', { ...node, detach: true })).toMatchObject({ nodes: 1, relationships: 1 });
    expect(await person('Cy')).toBeUndefined();
  });
});

describe('a lens', () => {
  const lens = 'directory';
  beforeAll(async () => {
    await call('model/save', await call('model/infer'));
    await call('lenses/save', { lens: { name: lens, nodes: { Person: ['name'] }, relationships: { KNOWS: [] } } });
  });

  it('checks a write against the model', async () => {
    const node = { lens, kind: 'node', id: (await person('Bob')).elementId };
    await expect(call('explore/change', { ...node, properties: { name: null } })).rejects.toMatchObject({
      code: 'model-violation',
    });
  });

  it('filters what is read', async () => {
    expect(await call('explore/counts', { lens })).toMatchObject({ nodes: 3, types: [{ name: 'KNOWS', count: 1 }] });
    const ann = await person('Ann', { lens });
    expect(ann.properties).toEqual({ name: 'Ann' });
    const around = await call('explore/neighbours', { lens, id: ann.elementId });
    expect([names(around), around.relationships.map((link) => link.properties)]).toEqual([['Ann', 'Bob'], [{}]]);
    expect(names(await call('explore/nodes', { lens, label: 'Person', text: '1994' }))).toEqual([]);
  });

  it('refuses what lies outside it', async () => {
    const node = { lens, kind: 'node', id: (await person('Ann')).elementId };
    const [account] = (await call('explore/nodes', { label: 'Account' })).nodes;
    for (const [name, input] of [
      ['explore/nodes', { lens, label: 'Account' }],
      ['explore/nodes', { lens, label: 'Person', filters: [{ property: 'salary', operator: '>', value: '15' }] }],
      ['explore/change', { ...node, properties: { salary: 99 } }],
      ['explore/create-node', { lens, labels: ['Account'] }],
      ['explore/delete', { ...node, detach: true }],
    ]) {
      await expect(call(name, input), name).rejects.toMatchObject({ code: 'lens-forbids' });
    }
    await expect(call('explore/entity', { ...node, id: account.elementId })).rejects.toMatchObject({
      code: 'entity-not-found',
    });
  });
});
