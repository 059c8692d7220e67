import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();

test('csv inspect gives the dialect, the types and the converted rows', async () => {
  const text = 'Id;Zip;Price;Day\r\n9007199254740993;01234;1.234,5;25.03.2021\r\n2;;7;1.4.2021\r\n3;5\r\n';
  const { status, json } = await heddle.cli([
    'csv',
    'inspect',
    heddle.file('a.csv', Buffer.from(`\ufeff${text}`, 'utf16le')),
    '--rows',
    'all',
  ]);
  expect(json).toMatchObject({
    encoding: 'utf-16le',
    delimiter: ';',
    columns: [
      { name: 'Id', type: 'integer' },
      { name: 'Zip', type: 'string' },
      { name: 'Price', type: 'float' },
      { name: 'Day', type: 'date' },
    ],
    rows: [
      ['9007199254740993', '01234', 1234.5, '2021-03-25'],
      [2, null, 7, '2021-04-01'],
    ],
    faults: [{ line: 4 }],
  });
  expect(status).toBe(3);
});

test('csv inspect takes overrides, and refuses what is no table', async () => {
  const flags = [
    '--delimiter',
    '~',
    '--no-header',
    '--columns',
    'a,b',
    '--null',
    '-',
    '--date-order',
    'mdy',
    '--rows',
    '1',
  ];
  const read = await heddle.cli(['csv', 'inspect', heddle.file('b.csv', '03/04/2021~-\n01/02/2021~1\n'), ...flags]);
  expect([read.status, read.json.rows]).toEqual([0, [['2021-03-04', null]]]);
  const refused = await heddle.cli(['csv', 'inspect', heddle.file('c.csv', '')]);
  expect([refused.status, refused.json.error.code]).toEqual([2, 'empty-file']);
});

test('a suggested mapping imports, and its rejects file imports once it is corrected', async () => {
  const database = await heddle.createDatabase('shop');
  heddle.file('customers.csv', Buffer.from('id;name\nc1;Müller\n', 'latin1'));
  heddle.file('orders.csv', 'id;customer_id;total;note\n1;c1;1.200,50;a\n2;c9;3,5;=SUM(A1)\n3;c1;2;b\n');
  const suggest = ['csv', 'suggest', 'customers.csv', 'orders.csv', '--output', 'maps/shop.yaml'];
  expect((await heddle.cli(suggest)).status).toBe(0);
  expect((await heddle.cli(suggest)).json.error.code).toBe('file-exists');

  const input = { mapping: path.join(heddle.folder, 'maps', 'shop.yaml'), target: heddle.name('shop') };
  const { orders } = (await heddle.run('import', input)).sources;
  expect(orders).toMatchObject({ read: 3, written: 2, rejected: 1 });
  const corrected = heddle.file('corrected.csv', fs.readFileSync(orders.rejectsFile, 'utf8').replace(';c9;', ';c1;'));
  await heddle.run('import', { ...input, files: { orders: [corrected] } });

  const rows = await database.read(
    'MATCH (o:Order)-[:CUSTOMER]->(c:Customer) RETURN [o.id, o.total, o.note, c.name] AS row ORDER BY o.id',
  );
  expect(rows.map(({ row }) => row)).toEqual([
    [1n, 1200.5, 'a', 'Müller'],
    [2n, 3.5, '=SUM(A1)', 'Müller'],
    [3n, 2, 'b', 'Müller'],
  ]);
});

test('Neo4j reads the canonical text of each temporal value as the value that is stored', async () => {
  const database = await heddle.createDatabase('times');
  const cells = {
    date: '0044-03-15',
    localtime: '9:05 pm',
    time: '09:05:01.5-0330',
    localdatetime: '25.03.2021 14:30',
    datetime: '2021-10-31T02:30+01:00[Europe/Berlin]',
    duration: '-P1Y2M3DT1H0.25S',
  };
  const types = Object.keys(cells);
  const source = { file: heddle.file('times.csv', `${types}\n${Object.values(cells)}\n`) };
  const properties = Object.fromEntries(types.map((type) => [type, { column: type, type }]));
  const nodes = { row: { source: 'source', label: 'Row', key: { id: { value: 1 } }, properties } };
  await heddle.run('import', { mapping: { sources: { source }, nodes }, target: heddle.name('times') });

  const [texts] = (await heddle.service.call('csv/inspect', { source })).rows;
  const same = types.map((type, index) => `n.${type} = ${type}($texts[${index}])`);
  const [{ equal }] = await database.read(`MATCH (n:Row) RETURN [${same}, n.duration = duration($typed)] AS equal`, {
    texts,
    typed: cells.duration,
  });
  expect(equal).toEqual(Array(types.length + 1).fill(true));
});

test.each([
  ['--engine offline', ['import', 'mapping.yaml', '--into', 'acme', '--output-folder', 'files']],
  ['not on east', ['local', 'status', '--server', 'east']],
  ['cannot be used with', ['schema', 'create', 'acme', '--label', 'A', '--type', 'B']],
])('options that contradict each other are refused: %s', async (said, command) => {
  const { status, json } = await heddle.cli(command);
  expect([status, json.error.message]).toEqual([2, expect.stringContaining(said)]);
});
