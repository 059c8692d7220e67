import fs from 'node:fs';
import path from 'node:path';
import sqlite from 'node-sqlite3-wasm';
import { describe, expect, test } from 'vitest';
import { checkMapping, describeProblem } from '@shared/mapping/parse';
import { isMappingFile, loadMapping, openMapping, saveMapping } from '@main/sources/mapping-file';
import { inspectSource } from '@main/sources/profile/profile';
import { northwind } from '../../support/sources/northwind';
import { zip } from '../../support/sources/zip';
import { refusal, useScratch } from '../csv/scratch';

const { file, folder, suggest, convertSource } = useScratch();

const table = (header, count, row) =>
  [header, ...Array.from({ length: count }, (_, index) => row(index)), ''].join('\n');

describe('a suggestion', () => {
  test('finds a key of several columns, and the columns that refer to it', async () => {
    const { mapping, notes } = await suggest([
      file(
        table('order_id,note', 5, (n) => `${n},x`),
        'orders.csv',
      ),
      file(
        table('order_id,line_no,qty', 15, (n) => `${n % 5},${Math.floor(n / 5)},${n}`),
        'lines.csv',
      ),
      file(
        table('id,order_id,line_no', 4, (n) => `R${n},${n % 2},1`),
        'returns.csv',
      ),
    ]);
    expect(Object.keys(mapping.nodes.line.key)).toEqual(['order_id', 'line_no']);
    expect(notes).toEqual([expect.stringContaining('agree in order_id, line_no')]);
    expect(mapping.relationships.order).toMatchObject({ from: 'line', to: { label: 'Order' }, only: 'from' });
    expect(Object.keys(mapping.relationships.line.to.key)).toEqual(['order_id', 'line_no']);
    expect(checkMapping(mapping).problems).toEqual([]);
  });

  test('checks such a key against the whole file', async () => {
    const text = `${table('shop_id,day,version,sum', 30_000, (n) => `${n % 100},${Math.floor(n / 100)},${1 + (n % 2)},0.5`)}0,0,2,0.5\n`;
    expect(Object.keys((await suggest([file(text, 'sales.csv')])).mapping.nodes.sale.key)).toEqual([
      'shop_id',
      'day',
      'version',
    ]);
  });

  test('keeps the year in such a key, although the file has only one', async () => {
    const text = table(
      'year,month,day,carrier,flight,delay',
      1200,
      (n) => `2013,${(n % 3) + 1},${(n % 20) + 1},${n < 600 ? 'AA' : 'UA'},${Math.floor(n / 60) % 10},0.5`,
    );
    const { key } = (await suggest([file(text, 'flights.csv')])).mapping.nodes.flight;
    expect(Object.keys(key)).toEqual(['year', 'month', 'day', 'carrier', 'flight']);
  });

  test('makes no relationship the only one where two columns give its type', async () => {
    const { mapping } = await suggest([
      file('id,name\na,A\nb,B\n', 'tags.csv'),
      file('id,tag_1,tag_2\n1,a,b\n2,b,a\n', 'posts.csv'),
    ]);
    expect(Object.values(mapping.relationships).map(({ type, only }) => [type, only])).toEqual([
      ['TAG', undefined],
      ['TAG', undefined],
    ]);
  });
});

describe('SQLite', () => {
  function database(name, statements) {
    const own = new sqlite.Database(path.join(folder, name));
    own.exec(statements);
    return own;
  }
  const inspect = (name, rows) => inspectSource({ sql: { url: `sqlite:${path.join(folder, name)}`, ...rows } }, 'all');

  test('gives a table or a query with exact values, and with what is still in its log', async () => {
    const open = database(
      'live.db',
      `PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;
       CREATE TABLE "my items" (id INTEGER, "2" TEXT, price REAL, sold BOOLEAN, day DATE, data BLOB);
       INSERT INTO "my items" VALUES (9007199254740993, '12', 2, 1, '2025-04-03', x'00ff'), (2, NULL, 3, 0, NULL, NULL)`,
    );
    const { columns, rows } = await inspect('live.db', { table: 'MY ITEMS' });
    expect(columns.map(({ type }) => type)).toEqual(['integer', 'string', 'float', 'boolean', 'date', 'string']);
    expect(rows).toEqual([
      ['9007199254740993', '12', 2, true, '2025-04-03', '\\x00ff'],
      [2, null, 3, false, null, null],
    ]);
    expect((await inspect('live.db', { query: 'SELECT count(*) AS n FROM "my items";' })).rows).toEqual([[2]]);
    expect(await refusal(inspect('live.db', { query: 'DELETE FROM "my items"' }))).toContain('The query of sqlite:');
    expect(await refusal(inspect('live.db', { table: 'items' }))).toContain('its tables: my items');
    open.close();
  });

  test('that is missing, cut off or something else is refused by its name', async () => {
    database('whole.db', northwind(2000)).close();
    file(fs.readFileSync(path.join(folder, 'whole.db')).subarray(0, 50_000), 'cut.db');
    file('x'.repeat(5000), 'other.db');
    for (const name of ['absent.db', 'cut.db', 'other.db'])
      expect(await refusal(inspect(name, { table: 'orders' }))).toContain(name);
  });

  test('as a whole gives a mapping from its keys, which is saved with a relative path', async () => {
    database('northwind.db', northwind()).close();
    const { mapping } = await suggest([path.join(folder, 'northwind.db')]);
    expect(
      Object.values(mapping.relationships)
        .map(({ type }) => type)
        .sort(),
    ).toEqual([
      'CATEGORY',
      'CUSTOMER',
      'DEMO',
      'DETAILS',
      'EMPLOYEE',
      'HAS_TERRITORY',
      'REGION',
      'REPORTS_TO',
      'SHIP_VIA',
      'SUPPLIER',
    ]);
    expect(Object.keys(mapping.sources).filter((name) => mapping.sources[name].shardBy)).toEqual([
      'order_details',
      'orders',
    ]);
    const saved = path.join(folder, 'northwind.yaml');
    await saveMapping(mapping, saved);
    expect(fs.readFileSync(saved, 'utf8')).toContain('url: sqlite:northwind.db');
    expect(await loadMapping(saved)).toEqual(mapping);
  });
});

describe('a Data Importer archive', () => {
  const ref = (id) => ({ $ref: `#${id}` });
  const token = (id, name, ...properties) => ({
    $id: id,
    token: name,
    properties: properties.map((own) => ({ $id: `${id}-${own}`, token: own, type: { type: 'string' } })),
  });
  const filled = (id, ...names) => names.map((name) => ({ property: ref(`${id}-${name}`), fieldName: name }));
  const model = (more = {}) => ({
    graphSchemaRepresentation: {
      graphSchema: {
        nodeLabels: [token('p', 'Person', 'id'), token('c', 'Company', 'id', 'size')],
        relationshipTypes: [token('w', 'WORKED_AT', 'since')],
        nodeObjectTypes: ['p', 'c'].map((id) => ({ $id: `n${id}`, labels: [ref(id)] })),
        relationshipObjectTypes: [{ $id: 'r', type: ref('w'), from: ref('np'), to: ref('nc') }],
      },
    },
    graphSchemaExtensionsRepresentation: {
      nodeKeyProperties: ['p', 'c'].map((id) => ({ node: ref(`n${id}`), keyProperties: [ref(`${id}-id`)] })),
      relationshipKeyProperties: [{ relationship: ref('r'), keyProperties: [ref('w-since')] }],
    },
    graphMappingRepresentation: {
      nodeMappings: ['p', 'c'].map((id) => ({
        ...{ node: ref(`n${id}`), tableName: 'parties.csv', propertyMappings: filled(id, 'id') },
        ...{ mappingFilter: { fieldName: 'kind', exactMatches: [id] }, ...more },
      })),
      relationshipMappings: [
        {
          relationship: ref('r'),
          tableName: 'jobs.csv',
          propertyMappings: filled('w', 'since'),
          fromMappings: { '#p-id': 'who' },
          toMappings: { '#c-id': 'at' },
        },
      ],
    },
  });
  const archive = (more) =>
    file(
      zip({
        'neo4j_importer_model.json': JSON.stringify(model(more)),
        'parties.csv': 'id,kind\nann,p\nacme,c\n',
        'data/jobs.csv': 'who,at,since\nann,acme,May\n',
      }),
      'model.zip',
    );

  test('opens as it is, with its filters and the keys of its relationships', async () => {
    const mapping = await loadMapping(archive());
    expect(await convertSource(mapping, mapping.nodes.person.source)).toEqual([['ann']]);
    expect(await convertSource(mapping, mapping.nodes.company.source)).toEqual([['acme']]);
    expect(await convertSource(mapping, 'jobs')).toEqual([['ann', 'acme', 'May']]);
    expect(mapping.relationships.worked_at).toMatchObject({ key: { since: 'since' }, properties: {} });
    expect(
      await Promise.all(
        [archive(), file(zip({ 'a.csv': 'a' }), 'data.zip'), file('[{"sources": {}}]', 'data.json')].map(isMappingFile),
      ),
    ).toEqual([true, false, false]);
  });

  test('names what is left out, and is refused over a filter that is not understood', async () => {
    expect((await openMapping(archive({ mode: 'create' }))).notes).toEqual([
      expect.stringContaining('the property size of the node Company'),
      expect.stringContaining('graphMappingRepresentation.nodeMappings.mode'),
    ]);
    expect(await refusal(openMapping(archive({ rowFilter: 'x' })))).toContain('rowFilter');
    expect(await refusal(openMapping(archive({ mappingFilter: { fieldName: 'kind', pattern: 'p' } })))).toContain(
      'mappingFilter',
    );
  });
});

describe('a mapping is not valid', () => {
  const node = { source: 's', label: 'A', key: { id: 'id' } };
  const link = { source: 's', type: 'T', from: 'a', to: { label: 'A', key: { id: 'other' } }, only: 'from' };
  const sql = (given) => ({ sources: { s: { sql: { table: 't', ...given } } } });

  test.each([
    [{ sources: { s: {} } }, 'give either file or sql'],
    [sql({ url: 'sqlite:a.db', query: 'SELECT 1' }), 'either a table or a query'],
    [sql({ url: 'mysql://ann:hush@db/shop' }), 'the url is sqlite:PATH'],
    [sql({ url: 'postgresql://ann:hush@db/shop' }), 'must not hold a password'],
    [sql({ url: 'postgresql://db/shop?password=hush' }), 'must not hold a password'],
    [sql({ urlFrom: 'postgresql://ann:hush@db/shop' }), 'name of an environment variable'],
    [{ relationships: { r: { ...link, parallel: true } } }, 'cannot be parallel'],
    [{ relationships: { r: link, other: { ...link, only: undefined } } }, 'another T through other'],
    [
      {
        sources: { s: { file: 'a.csv', deleteWhen: { column: 'op', equals: 'D' } } },
        nodes: { a: { ...node, key: {}, append: true } },
      },
      'has no key',
    ],
  ])('with %j', (parts, problem) => {
    const problems = checkMapping({ sources: { s: { file: 'a.csv' } }, nodes: { a: node }, ...parts }).problems.map(
      describeProblem,
    );
    expect(problems).toEqual([expect.stringContaining(problem)]);
    expect(problems[0]).not.toContain('hush');
  });
});
