import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { countDifferences } from '@shared/imports';
import { packageRoot } from '@main/platform/installation';
import { sharing } from '@main/sources/files/access';
import { openSource } from '@main/sources/open-source';
import { readRows } from '@main/sources/rows';
import { northwind } from '../../support/sources/northwind';
import { freePorts, needsPostgres, needsS3, startPostgres, startS3 } from '../../support/sources/servers';
import { failAfterStep, useTestHome } from '../../support/test-home';
import { refusal } from '../../unit/csv/scratch';

const home = useTestHome();
const inspect = (source) => home.service.call('csv/inspect', { source, rows: 'all' });
const fixture = (name) => path.join(packageRoot(), 'test', 'fixtures', 'sources', name);

let database;
beforeAll(async () => void (database = await home.createDatabase('sources')));
const single = async (query) =>
  Object.values((await database.read(query))[0])
    .map(String)
    .join(' ');

/** All that the catalog and the home's files hold. */
async function everythingKept() {
  const records = await (await home.database(home.name('catalog'))).read('MATCH (n) RETURN properties(n) AS kept');
  const files = fs
    .readdirSync(home.home)
    .filter((name) => name !== 'local-server')
    .flatMap((name) => {
      const top = path.join(home.home, name);
      return fs.statSync(top).isDirectory()
        ? fs.readdirSync(top, { recursive: true }).map((own) => path.join(top, own))
        : [top];
    });
  const texts = files.filter((file) => fs.statSync(file).isFile()).map((file) => fs.readFileSync(file, 'utf8'));
  return JSON.stringify(records, (_, value) => (typeof value === 'bigint' ? String(value) : value)) + texts.join();
}

describe('PostgreSQL', await needsPostgres(), () => {
  let server;
  beforeAll(async () => {
    server = await startPostgres();
    await server.run('CREATE DATABASE northwind');
    await server.run(northwind(), 'northwind');
  });
  afterAll(() => server?.stop());
  beforeEach(() => void vi.stubEnv('PGPASSWORD', server.password));

  test('gives every type exactly', async () => {
    const values = [
      ['9007199254740993::int8', 'integer', '9007199254740993'],
      ['1.234::numeric', 'float', 1.234],
      ['12345678901234567890.5::numeric', 'string', '12345678901234567890.5'],
      ['0.1::real', 'float', 0.1],
      ["'12'::char(5)", 'string', '12'],
      ['true', 'boolean', true],
      ["date '2025-04-03'", 'date', '2025-04-03'],
      ["timestamp '2025-04-03 14:30:00.000005'", 'localdatetime', '2025-04-03T14:30:00.000005'],
      ["timestamptz '2025-04-03 14:30+02'", 'datetime', '2025-04-03T12:30:00Z'],
      ["interval '1 month 2 hours'", 'duration', 'P1MT2H'],
      [`ARRAY['a,b', 'say "hi"', NULL, 'c:\\']`, 'string[]', ['a,b', 'say "hi"', 'c:\\']],
      ["ARRAY['urn:a']", 'string[]', ['urn:a']],
      ['ARRAY[1.5, 2]::float8[]', 'float[]', [1.5, 2]],
      [`'{"a": 1}'::jsonb`, 'string', '{"a": 1}'],
      ['NULL::integer', 'integer', null],
    ];
    const { columns, rows } = await inspect({
      sql: { url: server.url(), query: `SELECT ${values.map(([sql], index) => `${sql} AS c${index}`)};` },
    });
    expect(values.map(([sql], index) => [sql, columns[index].type, rows[0][index]])).toEqual(values);
  });

  test('gives all tables of an import as they were at one moment, and is never changed', async () => {
    await server.run('CREATE SCHEMA "My"; CREATE TABLE "My"."Log" AS SELECT generate_series(1, 12000) AS n');
    const sql = { url: server.url(), table: 'My.Log' };
    const counts = await sharing({ downloads: path.join(home.folder, 'copies') }, async (access) => {
      const count = async () => {
        let rows = 0;
        for await (const chunk of readRows(await openSource({ sql }, access))) rows += chunk.rows.length;
        return rows;
      };
      return [await count(), (await server.run('DELETE FROM "My"."Log" WHERE n > 1')).rowCount, await count()];
    });
    expect(counts).toEqual([12_000, 11_999, 12_000]);
    for (const query of ['DELETE FROM "My"."Log" RETURNING n', 'SELECT 1; COMMIT; DELETE FROM "My"."Log"']) {
      expect(await refusal(inspect({ sql: { url: server.url(), query } }))).toContain('source-query');
    }
    expect((await inspect({ sql })).rowCount).toBe(1);
  });

  test('takes its password as psql does, and a failure names the database and no secret', async () => {
    const sql = { url: server.url(), query: 'SELECT 1' };
    vi.stubEnv('PGPASSWORD', 'wrong-hush');
    expect(await refusal(inspect({ sql }))).toMatch(/^(?!.*hush).*ann@127.* refused the login/);
    vi.stubEnv('PGPASSWORD', undefined);
    vi.stubEnv('PGPASSFILE', home.file('pgpass', ''));
    fs.chmodSync(process.env.PGPASSFILE, 0o600);
    expect(await refusal(inspect({ sql }))).toContain('needs a password');
    fs.writeFileSync(process.env.PGPASSFILE, `127.0.0.1:${server.port}:*:ann:${server.password}\n`);
    expect((await inspect({ sql })).rows).toEqual([[1]]);
    expect(await refusal(inspect({ sql: { ...sql, url: `${sql.url}?sslmode=require` } }))).toContain(
      'does not support SSL',
    );
    const [closed] = await freePorts(1);
    vi.stubEnv('SHOP_URL', `postgresql://ann:hush@127.0.0.1:${closed}/shop`);
    expect(await refusal(inspect({ sql: { urlFrom: 'SHOP_URL', table: 't' } }))).toMatch(
      /^(?!.*hush).*\/shop cannot be reached/,
    );
  });

  test('Northwind goes to a sharded graph without a line typed, and resumes without its database', async () => {
    const env = {
      SHOP_URL: server.url('northwind').replace('@', `:${encodeURIComponent(server.password)}@`),
      PGPASSWORD: '',
    };
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const suggested = await home.cli(['source', 'suggest', '--url-from', 'SHOP_URL', '--output', 'northwind.yaml']);
    const mapping = path.join(home.folder, 'northwind.yaml');
    const set = await home.run('shards-create', {
      name: home.name('northwind'),
      route: { kind: 'hash', shards: 2 },
    });

    const stopped = await home.service.runJob(
      'import',
      { mapping, target: set.name },
      failAfterStep(() => true),
    );
    expect(stopped.state).toBe('failed');
    vi.stubEnv('SHOP_URL', '');
    expect(await home.service.resumeJob(stopped.job)).toMatchObject({
      state: 'done',
      result: { sources: { order_details: { written: 120, rejected: 0 } } },
    });
    vi.stubEnv('SHOP_URL', env.SHOP_URL);
    expect(countDifferences(await home.service.call('imports/verify', { mapping, target: set.name }))).toBe(0);

    const query = `MATCH (:Customer)<-[:CUSTOMER]-(o:Order)-[d:DETAILS]->(:Product)-[:SUPPLIER]->(:Supplier)
      RETURN count(DISTINCT o) AS orders, sum(d.quantity) AS quantity`;
    const shards = await Promise.all(
      set.shards.map(async (shard) => (await (await home.database(shard.database)).read(query))[0]),
    );
    expect(shards.every(({ orders }) => orders > 0)).toBe(true);
    expect(['orders', 'quantity'].map((name) => Number(shards[0][name]) + Number(shards[1][name]))).toEqual([60, 300]);
    expect(suggested.stdout + suggested.stderr + fs.readFileSync(mapping) + (await everythingKept())).not.toContain(
      'hush',
    );
  });
});

describe('S3', await needsS3(), () => {
  let server;
  beforeAll(async () => {
    vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');
    server = await startS3();
    await server.put('parts/day=1/a (1).parquet', fs.readFileSync(fixture('zstd.parquet')));
    await server.put('parts/_SUCCESS', '.');
    for (const [key, id] of [
      ['new/a-1.csv', 1],
      ['new/a-2.csv', 2],
      ['new/b+ö.csv', 3],
      ['new-not/a.csv', 4],
    ])
      await server.put(key, `id\n${id}\n`);
  });
  afterAll(() => server?.stop());
  beforeEach(() => Object.entries(server.env).forEach(([name, value]) => vi.stubEnv(name, value)));

  test.each([
    ['new/b+ö.csv', [3]],
    ['new/', [1, 2, 3]],
    ['new', [1, 2, 3]],
    ['new/a-', [1, 2]],
    ['new*/a*.csv', [4, 1, 2]],
  ])('%s has its rows', async (key, ids) =>
    expect((await inspect({ file: `s3://drops/${key}` })).rows.flat()).toEqual(ids),
  );

  test('a failure names the object and no key', async () => {
    expect(await refusal(inspect({ file: 's3://drops/absent.csv' }))).toContain(
      's3://drops/absent.csv cannot be read: there is no such object',
    );
    expect(await refusal(inspect({ file: 's3://drops/*.xlsx' }))).toContain('There are no files at s3://drops/*.xlsx');
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'wrong-hush');
    expect(await refusal(inspect({ file: 's3://drops/new/a-1.csv' }))).toMatch(/^(?!.*hush).*refused the login/i);
  });

  test('a drop of Parquet is suggested and imported, and its keys are kept nowhere', async () => {
    const { mapping } = await home.service.call('mappings/suggest', { sources: [{ file: 's3://drops/parts/' }] });
    await home.run('import', { mapping, target: home.name('sources') });
    expect(await single('MATCH (n:Part) RETURN count(*) AS a, sum(size(n.list)) AS b, sum(n.day) AS c')).toBe(
      '1500 2250 1500',
    );
    expect(await everythingKept()).not.toMatch(/hush/i);
  });
});

test('a workbook, documents and RDF go in as they are suggested', async () => {
  const turtle = '@prefix : <http://example.org/> . :ann a :Person ; :knows [ a :Person ; :age 7 ] .';
  const files = [
    fixture('shop.xlsx'),
    path.dirname(home.file('help/a.md', '# Returns')),
    home.file('people.ttl', turtle),
  ];
  const { mapping } = await home.service.call('mappings/suggest', { sources: files.map((file) => ({ file })) });
  const input = { mapping, target: home.name('sources') };
  await home.run('import', input);
  expect(countDifferences(await home.service.call('imports/verify', input))).toBe(0);
  expect(await single('MATCH (o:Order)-->(:Customer {id: 7}) RETURN min(o.zip) AS a, max(o.placed) AS b')).toBe(
    '01067 2025-04-04',
  );
  expect(await single('MATCH (d:Document), (:Person)-[:KNOWS]->(p:Person) RETURN d.title, p.age')).toBe('Returns 7');
});

test('a corrected rejects file is loaded alone, so that older sources undo nothing', async () => {
  const mapping = home.file('fix/mapping.json', {
    sources: { buyers: { file: 'buyers.csv' }, sales: { file: 'sales.jsonl' } },
    nodes: {
      buyer: { source: 'buyers', label: 'Buyer', key: { id: 'id' }, properties: { name: 'name' } },
      sale: {
        source: 'sales',
        label: 'Sale',
        key: { id: 'id' },
        properties: { sum: { column: 'price.sum', type: 'float' } },
      },
    },
    relationships: { by: { source: 'sales', type: 'BY', from: 'sale', to: { label: 'Buyer', key: { id: 'buyer' } } } },
  });
  home.file('fix/buyers.csv', 'id,name\nann,Old\n');
  home.file('fix/sales.jsonl', '{"id": 1, "buyer": "anne", "price": {"sum": 1.234}}\n');
  const input = { mapping, target: home.name('sources') };
  const { rejectsFile } = (await home.run('import', input)).sources.sales;
  await database.write("MATCH (buyer:Buyer) SET buyer.name = 'New'");

  const files = { sales: [home.file('fix.csv', fs.readFileSync(rejectsFile, 'utf8').replace(',anne,', ',ann,'))] };
  expect(Object.keys((await home.run('import', { ...input, files })).sources)).toEqual(['sales']);
  expect(await single('MATCH (sale:Sale)-[:BY]->(buyer) RETURN sale.sum, buyer.name')).toBe('1.234 New');
});
