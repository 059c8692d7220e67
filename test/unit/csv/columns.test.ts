import { describe, expect, test } from 'vitest';
import { DistinctCounter } from '@main/sources/profile/distinct';
import { refusal, useScratch } from './scratch';

const { inspect, convert } = useScratch();

const column = (values, delimiter = ',') =>
  `id${delimiter}v\n${values.map((value, id) => `${id}${delimiter}"${value}"\n`).join('')}`;

describe('detected types', () => {
  test.each([
    [['007', '12'], 'string', ['007', '12']],
    [['01234', '20095'], 'string', ['01234', '20095']],
    [['+4930123456'], 'string', ['+4930123456']],
    [['99999999999999999999'], 'string', ['99999999999999999999']],
    [['9007199254740993', '0.5'], 'string', ['9007199254740993', '0.5']],
    [['1.2.10', '1.3.11'], 'string', ['1.2.10', '1.3.11']],
    [['NO', 'NA'], 'string', ['NO', 'NA']],
    [['2021-02-30'], 'string', ['2021-02-30']],
    [['0', '', '9007199254740993'], 'integer', [0, null, '9007199254740993']],
    [['1,234', '1,234,567'], 'integer', [1234, 1234567]],
    [['1', '2.5', '1.234'], 'float', [1, 2.5, 1.234]],
    [['1.234', '2,5'], 'float', [1234, 2.5]],
    [['True', 'FALSE'], 'boolean', [true, false]],
    [['03/04/2021', '25/03/2021'], 'date', ['2021-04-03', '2021-03-25']],
    [['03/04/2021', '3/25/2021'], 'date', ['2021-03-04', '2021-03-25']],
    [['2021-03-25', '2021-03-25 14:30'], 'localdatetime', ['2021-03-25T00:00:00', '2021-03-25T14:30:00']],
    [['2021-03-25T14:30:00+01:00'], 'datetime', ['2021-03-25T14:30:00+01:00']],
    [['9:30'], 'localtime', ['09:30:00']],
    [['PT90M'], 'duration', ['PT1H30M']],
  ])('%j is %s', async (values, type, expected) => {
    const { columns, rows } = await inspect(column(values));
    expect([columns[1].type, rows.map(([, value]) => value)]).toEqual([type, expected]);
  });

  test.each([
    [['03/04/2021'], ',', 'dateOrder'],
    [['1,234'], ',', 'decimal'],
    [['1.234'], ';', 'decimal'],
  ])('%j between %j stays text, with a warning that names %s', async (values, delimiter, setting) => {
    const { columns, warnings } = await inspect(column(values, delimiter));
    expect([columns[1].type, warnings]).toEqual(['string', [expect.stringContaining(`Set ${setting}`)]]);
  });

  test('null markers are offered, and applied only when listed', async () => {
    const text = 'land,n\nNA,1\nDE,\\N\nFR,NULL\nIT,4\n';
    const { columns } = await inspect(text);
    expect(columns[0].nullMarkers).toEqual({ NA: 1 });
    expect(columns[1]).toMatchObject({ type: 'string', nearType: 'integer', nullMarkers: { '\\N': 1, NULL: 1 } });
    expect((await inspect(text, { nulls: ['\\N', null] })).rows).toEqual([
      ['NA', 1],
      ['DE', null],
      ['FR', null],
      ['IT', 4],
    ]);
  });

  test('the profile covers the whole file', async () => {
    const values = Array.from({ length: 30_000 }, (_, index) => (index % 10 === 0 ? '' : index % 100));
    const { columns, rowCount } = await inspect(column([...values, 'oops']));
    expect([rowCount, columns[0].isUnique]).toEqual([30_001, true]);
    expect(columns[1]).toMatchObject({ type: 'string', nearType: 'integer', empty: 3000, distinct: 91 });
    expect(columns[1].misfits.integer).toMatchObject({ line: 30_002, text: 'oops' });
  });

  test('distinct values are estimated in bounded memory', () => {
    const counter = new DistinctCounter(2000);
    for (let index = 0; index < 200_000; index++) counter.add(`key ${index}`);
    expect([counter.isEstimate, counter.hasRepeats]).toEqual([true, false]);
    expect(Math.abs(counter.count / 200_000 - 1)).toBeLessThan(0.1);
  });
});

describe('the rows of a mapping', () => {
  const typed = (type, more = {}) => ({ v: { column: 'v', type, ...more } });

  test('columns match regardless of case and outer spaces, and by position', async () => {
    expect(await convert(' Src ,k,k\na,b,c', { a: 'SRC', b: '#3' })).toEqual([['a', 'c']]);
    expect(await convert('ID,id\na,b', { a: 'id' })).toEqual([['b']]);
    expect(await refusal(convert('k,k\na,b', { a: 'k' }))).toContain('"#1" or "#2"');
    expect(await refusal(convert('a,b\nx,y', { a: 'c' }))).toContain('no column "c". Its columns are "a", "b"');
  });

  test('templates, fixed values, defaults and points', async () => {
    const properties = {
      date: { template: '{y}-{m}-{d}', type: 'date' },
      braces: { template: '{{{y}}}' },
      fixed: { value: 1.5 },
      day: { column: 'd', type: 'integer', default: '1' },
      place: { type: 'point', latitude: 'lat', longitude: 'lon' },
    };
    expect(await convert('y;m;d;lat;lon\n2013;6;30;50,9;6,96\n2013;6;;;\n2013;6;1;50;\n', properties)).toEqual([
      ['2013-06-30', '{2013}', 1.5, 30, { latitude: 50.9, longitude: 6.96 }],
      [null, '{2013}', 1.5, 1, null],
      'Columns lon, lat: a coordinate is empty',
    ]);
  });

  test('an empty key or a misfit rejects the row, and names the column', async () => {
    expect(await convert('id,v\n ,1\nNA,2\nb,1.9\nc,NA\n', typed('integer'), { nulls: ['NA'] }, { id: 'id' })).toEqual([
      'Column id: a value is missing, and the key of node cannot be empty',
      'Column id: a value is missing, and the key of node cannot be empty',
      'Column v: "1.9" is not an integer',
      ['c', null],
    ]);
  });

  test('an ambiguous column is refused before any row is read, unless a setting settles it', async () => {
    const dates = column(['03/04/2021']);
    expect(await refusal(convert(dates, typed('date')))).toMatch(/"03\/04\/2021" on line 2 .* Set dateOrder/);
    expect(await convert(dates, typed('date'), { dateOrder: 'mdy' })).toEqual([['2021-03-04']]);
    expect(await convert(dates, typed('date', { format: 'dmy' }), { dateOrder: 'mdy' })).toEqual([['2021-04-03']]);
    expect(await refusal(convert(column(['03/04/2021', '25/03/2021', '3/25/2021']), typed('date')))).toContain(
      'ambiguous-date',
    );
    expect(await refusal(convert(column(['1,234']), typed('float')))).toContain('Set decimal');
    expect(await convert(column(['1,234']), typed('float'), { decimal: ',' })).toEqual([[1.234]]);
    expect(await convert(column(['1,234']), typed('integer'))).toEqual([[1234]]);
  });

  test('evidence counts from the last row and from other columns, and each column has its own', async () => {
    const late = column([...Array(20_000).fill('03/04/2021'), '3/25/2021']);
    expect((await convert(late, typed('date')))[0]).toEqual(['2021-03-04']);
    expect(await convert('v;w\n1.234;2,5\n', typed('float'))).toEqual([[1234]]);
    const both = { ...typed('float'), w: { column: 'w', type: 'float' } };
    expect((await convert('v;w\n1.234;1.234\n2,5;2.5\n', both))[0]).toEqual([1234, 1.234]);
  });

  test('a doubtful value far down a plain column also stops the import', async () => {
    const late = column([...Array(30_000).fill('2021-03-25'), '03/04/2021']);
    expect(await refusal(convert(late, typed('date')))).toContain('on line 30002');
  });

  test('a decimal comma far down a column of whole numbers is read', async () => {
    expect((await convert(column([...Array(30_000).fill('7'), '2,5'], ';'), typed('float'))).at(-1)).toEqual([2.5]);
  });
});
