import { describe, expect, test } from 'vitest';
import { parseMapping } from '@shared/mapping/parse';
import { prepareSource } from '@main/sources/prepare';
import { useScratch } from './scratch';

const { inspect, read, convert, convertSource, file, suggest, access } = useScratch();

const lines = (...all) => `${all.join('\n')}\n`;
const valuesOf = ({ rows }, column) => rows.map((row) => row[column]);
const warned = (...parts) => parts.map((part) => expect.stringContaining(part));

describe('quotes that enclose nothing', () => {
  test.each(['\t', ','])('between %j they are text where every line is a row', async (delimiter) => {
    for (const titles of [
      ['"Blue Morning', 'Plain Song', 'Single 12"', 'Last One'],
      ['"Blue" Morning', 'Plain Song', '"Red" Evening', 'Last One'],
    ]) {
      const result = await inspect(
        lines(
          ...[['id', 'title', 'year'], ...titles.map((title, id) => [id, title, 1999 + id])].map((row) =>
            row.join(delimiter),
          ),
        ),
      );
      expect([valuesOf(result, 1), result.warnings]).toEqual([titles, warned('are read as text')]);
    }
  });

  test('also far down a large file', async () => {
    const { rows, faults } = await read(`id\tt\n${'1\tx\n'.repeat(600_000)}2\t"open\n3\ty\n4\t12"\n`);
    expect([rows.length, faults]).toEqual([600_003, []]);
  });

  test('a cell of several lines stays one, and says so where they look like rows', async () => {
    expect(await inspect('id\tt\n1\t"two\nlines"\n')).toMatchObject({ rows: [[1, 'two\nlines']], warnings: [] });
    const text = lines('id,t', '1,"a"', '2,"b', '3,c"');
    expect(await inspect(text)).toMatchObject({ rowCount: 2, warnings: warned('is read as one cell') });
    expect((await inspect('id\tt\n1\t"a\n2\tb"\n', { quote: '"' })).rowCount).toBe(1);
  });
});

describe('codes that look like numbers', () => {
  test.each([
    ['clause', ['1.1', '1.2', '1.10', '2.20'], 'string'],
    ['x', ['1.1', '1.10'], 'string'],
    ['version', ['1.9', '1.10'], 'string'],
    ['x', ['1.5', '2.50'], 'float'],
  ])('a first column %s of %j is %s', async (name, values, type) => {
    expect((await inspect(lines(`${name},n`, ...values.map((value) => `${value},a`)))).columns[0].type).toBe(type);
  });

  test('prices are numbers however they are spelled', async () => {
    expect(valuesOf(await inspect(lines('id,price', '1,1.5', '2,1.50')), 1)).toEqual([1.5, 1.5]);
  });

  test('rounded codes are pointed out, and are never the key', async () => {
    const text = lines('ean,name', '4.00638E+12,Pen', '5.01234E+12,Tape', '96385074,Clip');
    expect(await inspect(text)).toMatchObject({ columns: [{ type: 'string' }, {}], warnings: warned('has rounded') });
    expect((await suggest([file(text, 'items.csv')])).mapping.nodes.item.key).toEqual({});
    const mapping = parseMapping({
      sources: { s: { file: file(text) } },
      nodes: { n: { source: 's', label: 'A', key: { ean: 'ean' } } },
    });
    expect((await prepareSource(mapping, 's', access)).warnings).toEqual(warned('has rounded'));
    expect((await inspect(lines('id,mass', '1,5.97E+24', '2,0.5'))).warnings).toEqual([]);
  });

  test('a text guard gives its text', async () => {
    const text = lines('store,zip', '="12",="01067"', '"=""14""","=""09111"""');
    expect((await inspect(text)).rows).toEqual([
      ['12', '01067'],
      ['14', '09111'],
    ]);
  });

  test('ids that a data frame wrote as floats find their rows', async () => {
    const players = file(lines(',player_id,team_id', '0,11,1.0', '1,12,', '2,13,2.0', '3,14,2.0'), 'players.csv');
    const { mapping } = await suggest([
      players,
      file(lines('team_id,name', '1,Red', '2,Blue', '3,Green'), 'teams.csv'),
    ]);
    expect(mapping.relationships.team).toMatchObject({ to: { label: 'Team' }, optional: true, only: 'from' });
    expect((await convertSource(mapping, 'players')).map((values) => values.at(-1))).toEqual([1, null, 2, 2]);
  });
});

describe('the shape of rows', () => {
  test.each(['', '\ufeff'])('a header that is repeated is left out and reported', async (mark) => {
    const result = await inspect(
      lines('code,town,staff', 'A1,Oslo,4', 'A2,Bergen,7', `${mark}code,town,staff`, 'A3,Bodo,2'),
    );
    expect([valuesOf(result, 2), result.leftOut, result.warnings]).toEqual([
      [4, 7, 2],
      1,
      warned('repeats its header on line 4'),
    ]);
  });

  test.each(['\t', ' ', ','])('row names between %j are an unnamed first column', async (delimiter) => {
    const result = await inspect(lines('"plot" "height"', '"1" "P1" 12.5', '"2" "P2" 9.1').replaceAll(' ', delimiter));
    expect(result).toMatchObject({
      columns: [{ name: '' }, { name: 'plot' }, { name: 'height' }],
      rows: [
        [1, 'P1', 12.5],
        [2, 'P2', 9.1],
      ],
    });
    expect(result.warnings[0]).toContain('row name');
  });

  test('short rows are padded on request, but not one that is cut off', async () => {
    const text = 'id,name,note\n1,A,x\n2,B\n3';
    expect(await read(`${text}\n`, { shortRows: 'pad' })).toMatchObject({
      rows: [
        ['1', 'A', 'x'],
        ['2', 'B', ''],
        ['3', '', ''],
      ],
      warnings: warned('cut off'),
    });
    expect((await read(text, { shortRows: 'pad' })).faults).toMatchObject([{ line: 4, reason: warned('cut off')[0] }]);
  });

  test.each([
    'id,town\r\n1,Graz\n2,Linz\r3,Wels\r\n',
    'id,town\r1,Graz\n2,Linz\n3,Wels\n',
    'id,town\r1,Graz\r2,Linz\n3,Wels\r',
  ])('%j has three rows', async (text) =>
    expect(await read(text)).toMatchObject({ lines: [2, 3, 4], faults: [], columns: ['id', 'town'] }),
  );

  test('a carriage return inside a cell stays there', async () => {
    expect((await read('id,t\n1,a\rb\n2,c\n')).rows[0]).toEqual(['1', 'a\rb']);
  });
});

describe('totals and units', () => {
  const rows = ['sku,item,qty,value', '101,Bolt,10,25.50', '102,Nut,20,14.00'];

  test.each(['Total,,30,39.50', 'Summe:,,,39.5', ',Grand total,30,39.50', ',,30,39.50', 'Total,,31,'])(
    '%j is left out and reported',
    async (total) => {
      const result = await inspect(lines(...rows, total));
      expect([valuesOf(result, 0), result.warnings]).toEqual([[101, 102], warned('totals on line 4')]);
      expect((await inspect(lines(...rows, total), { keepTotals: true })).rowCount).toBe(3);
    },
  );

  test('so are subtotals', async () => {
    const result = await inspect(
      lines(...rows, 'Subtotal,,30,39.5', '103,Pin,1,1', '104,Cap,2,2', 'Subtotal,,3,3', 'Total,,33,42.5'),
    );
    expect([valuesOf(result, 0), result.leftOut]).toEqual([[101, 102, 103, 104], 3]);
  });

  test('a company called Total is data', async () => {
    expect(await inspect(lines('name,staff', 'Shell,9', 'BP,7', 'Total,10'))).toMatchObject({
      rowCount: 3,
      warnings: warned('is no sum'),
    });
    expect((await inspect(lines('name,land,staff', 'Shell,UK,9', 'BP,UK,7', 'Total,FR,16'))).rowCount).toBe(3);
  });

  test.each([',,pcs,€', '-,-,[1],[kg/m3]'])('the units %j are left out and reported', async (units) => {
    const text = lines(rows[0], units, ...rows.slice(1));
    expect(await inspect(text)).toMatchObject({
      rows: [
        [101, 'Bolt', 10, 25.5],
        [102, 'Nut', 20, 14],
      ],
      warnings: warned('units on line 2'),
    });
    expect((await inspect(text, { keepUnits: true })).rowCount).toBe(3);
  });

  test('sizes are no units', async () => expect((await inspect(lines('size,n', 'M,', 'L,2', 'S,3'))).rowCount).toBe(3));
});

describe('amounts', () => {
  const money = lines('Beleg;Betrag;Rabatt', 'B1;-1.250,00 €;5%', 'B2;89,90 €;12,5%', 'B3;2.000,00 €;0%');

  test('lose their sign, which is reported', async () => {
    const result = await inspect(money);
    expect([valuesOf(result, 1), valuesOf(result, 2)]).toEqual([
      [-1250, 89.9, 2000],
      [5, 12.5, 0],
    ]);
    expect([result.columns.map(({ unit }) => unit), result.warnings]).toEqual([
      [undefined, '€', '%'],
      warned('in €', 'in %'),
    ]);
    expect(await convert(money, { v: { column: 'Betrag', type: 'float' } })).toEqual([[-1250], [89.9], [2000]]);
  });

  test('are negative in every usual way', async () => {
    const text = lines(
      'id,v',
      ...['-$5', '$-5', '($5.00)', '$(5.00)', '"$ 1,234.5"'].map((value, id) => `${id},${value}`),
    );
    expect(valuesOf(await inspect(text), 1)).toEqual([-5, -5, -5, -5, 1234.5]);
  });

  test('in several currencies stay text, and one in another currency is rejected', async () => {
    const text = lines('id,v', '1,$5', '2,€6');
    expect(await inspect(text)).toMatchObject({
      rows: [
        [1, '$5'],
        [2, '€6'],
      ],
      warnings: warned('different signs'),
    });
    expect(await convert(text, { v: { column: 'v', type: 'float', unit: '$' } })).toEqual([
      [5],
      'Column v: "€6" is not in $',
    ]);
    expect(await convert(text, { v: { column: 'v', type: 'float' } })).toEqual(
      warned('has the sign $', 'has the sign €'),
    );
  });
});

test('lists are read as Python, PostgreSQL and JSON write them', async () => {
  const text = lines(
    'id,py,pg,json,guid,note',
    `1,"['Drama', ""It's""]","{red,""a b"",NULL}","[1, 2]",{6B29},[deleted]`,
    "2,['Comedy'],{blue},[3.5],{7C30},[x]",
    '3,[],{},[],,',
  );
  const { columns, rows } = await inspect(text);
  expect(columns.map(({ type }) => type)).toEqual(['integer', 'string[]', 'string[]', 'float[]', 'string', 'string']);
  expect(rows).toEqual([
    [1, ['Drama', "It's"], ['red', 'a b'], [1, 2], '{6B29}', '[deleted]'],
    [2, ['Comedy'], ['blue'], [3.5], '{7C30}', '[x]'],
    [3, null, null, null, null, null],
  ]);
});

test.each([
  ['03.04.2025', 'date', '2025-04-03', 'with the day first', 'dateOrder to mdy', { dateOrder: 'mdy' }, '2025-03-04'],
  ['1.234', 'float', 1.234, 'with a decimal point', 'decimal to ","', { decimal: ',' }, 1234],
])(
  'the guess at %s is named in an inspection and in an import',
  async (cell, type, value, taken, remedy, setting, other) => {
    const text = lines('id,v', `1,${cell}`);
    const warning = [expect.stringMatching(new RegExp(`${taken}.*${remedy}`))];
    expect(await inspect(text)).toMatchObject({ rows: [[1, value]], warnings: warning });
    expect(await inspect(text, setting)).toMatchObject({ rows: [[1, other]], warnings: [] });
    const node = { source: 's', label: 'A', key: { v: { column: 'v', type } } };
    const mapping = parseMapping({ sources: { s: { file: file(text) } }, nodes: { node } });
    expect((await prepareSource(mapping, 's', access)).warnings).toEqual(warning);
  },
);

test('a filter leaves rows out and counts them, but hides no row that cannot be read', async () => {
  const result = await inspect(lines('id,kind', '1,a', '2,b', '3, c', '4,b,x'), {
    where: { column: 'Kind', equals: ['a', 'c'] },
  });
  expect([valuesOf(result, 0), result.leftOut, result.rejected]).toEqual([[1, 3], 1, 1]);
  expect(result.warnings).toEqual(warned('1 of the 4 rows'));
  const typed = await inspect(lines('id,v', '1,1.0', '2,TRUE', '3,', '4,2'), {
    where: { column: 'v', equals: [1, 0, true] },
  });
  expect(valuesOf(typed, 0)).toEqual([1, 2]);
});
