import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { packageRoot } from '@main/platform/installation';
import { requireUnchanged } from '@main/sources/files/fingerprint';
import { Framer } from '@main/sources/json/framer';
import { zip } from '../../support/sources/zip';
import { refusal, useScratch } from '../csv/scratch';

const { file, folder, inspectFile, readSource, suggest, convert, convertSource } = useScratch();

const fixture = (name) => path.join(packageRoot(), 'test', 'fixtures', 'sources', name);
const bytesOf = (name) => fs.readFileSync(fixture(name));
/** Each column as its type and then its values. */
const byColumn = ({ columns, rows }) =>
  Object.fromEntries(columns.map(({ name, type }, index) => [name, [type, ...rows.map((row) => row[index])]]));
const warned = (...parts) => parts.map((part) => expect.stringContaining(part));

describe('a workbook', () => {
  test.each(['shop.xlsx', 'shop-1904.xlsx'])('%s has the values that it shows', async (name) => {
    const result = await inspectFile(fixture(name));
    expect(byColumn(result)).toEqual({
      id: ['integer', 1, 2, 3],
      customer_id: ['integer', 7, 7, 8],
      zip: ['string', '01067', '20095', '04109'],
      placed: ['date', '2025-04-03', '2025-04-04', '2025-04-05'],
      at: ['localdatetime', '2025-04-03T14:30:00', '2025-04-04T14:30:00', '2025-04-05T14:30:00'],
      took: ['duration', 'PT36H', 'PT36H', 'PT36H'],
      price: ['float', 1.1, 1.234, 3],
      double: ['float', 2.2, 2.468, 6],
      paid: ['boolean', true, false, true],
    });
    expect(result).toMatchObject({
      format: 'xlsx',
      sheet: 'Orders',
      warnings: warned('another: Customers', 'a title', 'totals on line 7'),
    });
  });

  test('has other sheets, rich text, and headers of two rows', async () => {
    expect(byColumn(await inspectFile(fixture('shop.xlsx'), { sheet: 'customers' }))).toEqual({
      id: ['integer', 7, 8],
      city: ['string', 'line\r\nbreak', 'Köln'],
      code: ['string', '12', '13'],
    });
    expect(await refusal(inspectFile(fixture('shop.xlsx'), { sheet: 'Items' }))).toContain(
      'Orders, Customers, Empty, Hidden',
    );
  });

  test('may hold its strings in the cells, percentages, and formulas without values', async () => {
    expect(await inspectFile(fixture('inline.xlsx'))).toMatchObject({
      rows: [
        [1, ' <Ann & Bo> ', 0.05],
        [2, '_x000D_', 0.1],
      ],
      warnings: warned('5% is 0.05'),
    });
    expect(await inspectFile(fixture('uncalculated.xlsx'))).toMatchObject({
      rows: [[1, null]],
      warnings: warned('never calculated, as in B2'),
    });
  });

  test('keeps its own numbers whatever the decimal mark of its texts', async () => {
    expect(
      await convert(bytesOf('shop.xlsx'), { price: { column: 'price', type: 'float' } }, { decimal: ',' }),
    ).toEqual([[1.1], [1.234], [3]]);
  });

  test('is suggested with a source for each visible sheet that has rows', async () => {
    const { mapping } = await suggest([fixture('shop.xlsx')]);
    expect(Object.values(mapping.sources).map(({ sheet }) => sheet)).toEqual(['Orders', 'Customers']);
    expect(mapping.relationships.customer).toMatchObject({ from: 'order', to: { label: 'Customer' } });
  });

  const workbook = (rows) =>
    zip({
      'xl/workbook.xml': '<x:workbook><x:sheets><x:sheet name="S" rel:id="a"/></x:sheets></x:workbook>',
      'xl/_rels/workbook.xml.rels':
        '<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/s.xml"/></Relationships>',
      'xl/s.xml': `<x:worksheet><x:sheetData>${rows}</x:sheetData></x:worksheet>`,
    });

  test('needs no cell references, and may have prefixes, errors and long integers', async () => {
    const row = (...cells) =>
      `<x:row>${cells.map(([type, value]) => `<x:c t="${type}"><x:v>${value}</x:v></x:c>`).join('')}</x:row>`;
    const rows =
      row(['str', 'id'], ['str', 'v']) +
      row(['n', '9007199254740993'], ['e', '#N/A']) +
      row(['n', '2'], ['n', '1.1000000000000001']);
    expect((await inspectFile(file(workbook(rows)), { nulls: ['#N/A'] })).rows).toEqual([
      ['9007199254740993', null],
      [2, 1.1],
    ]);
  });

  const texts = (...rows) =>
    rows
      .map(
        (cells) =>
          `<row>${cells.map((cell) => `<c t="${typeof cell === 'number' ? 'n' : 'str'}"><v>${cell}</v></c>`).join('')}</row>`,
      )
      .join('');

  test('may have numbers with a decimal comma as text, alone or among its own', async () => {
    const book = file(workbook(texts(['a', 'b'], ['1.250,5', 1.234], ['2', '2,5'])));
    expect((await inspectFile(book)).rows).toEqual([
      [1250.5, '1.234'],
      [2, '2,5'],
    ]);
    expect((await inspectFile(book, { decimal: ',' })).rows).toEqual([
      [1250.5, 1.234],
      [2, 2.5],
    ]);
  });

  test('joins the names of a header of two rows where the lower ones repeat', async () => {
    const merges = '<mergeCell ref="B1:C1"/><mergeCell ref="D1:E1"/>';
    const book = workbook(texts(['id', 'Q1', '', 'Q2'], ['', 'in', 'out', 'in', 'out'], [1, 2, 3, 4, 5]) + merges);
    expect((await readSource({ file: file(book) })).columns).toEqual(['id', 'Q1.in', 'Q1.out', 'Q2.in', 'Q2.out']);
  });

  test.each([
    ['encrypted', () => bytesOf('encrypted.xlsx'), 'has a password'],
    ['cut off', () => bytesOf('shop.xlsx').subarray(0, 3000), 'damaged or incomplete'],
    ['badly formed', () => workbook('<x:row><x:c></x:row>'), 'damaged or incomplete'],
    ['a bomb', () => workbook(' '.repeat(40_000_000)), 'decompression-limit'],
  ])('that is %s is refused by its name', async (_, content, cause) => {
    expect(await refusal(inspectFile(file(content(), 'bad.xlsx')))).toMatch(new RegExp(`(?=.*bad\\.xlsx).*${cause}`));
  });
});

describe('Parquet', () => {
  test('gives every type exactly', async () => {
    expect(byColumn(await inspectFile(fixture('types.parquet')))).toEqual({
      id: ['integer', '9007199254740993', '-9223372036854775808', 3],
      unsigned: ['integer', 4294967295, 0, null],
      price: ['float', 1.234, -0.05, null],
      exact: ['string', '12345678901234567890.123456789', '-1.000000000', null],
      single: ['float', 0.1, 2, null],
      zip: ['string', '01067', '20095', null],
      sold: ['boolean', true, false, null],
      day: ['date', '2025-04-03', '1969-12-31', null],
      local: ['localdatetime', '2025-04-03T14:30:00.123456789', '1969-12-31T23:59:59.999999999', null],
      instant: ['datetime', '2025-04-03T14:30:00Z', '1970-01-01T00:00:00Z', null],
      time: ['localtime', '14:30:00.000005', '00:00:00', null],
      tags: ['string[]', ['a,b', 'say "hi"'], null, null],
      scores: ['integer[]', ['9007199254740993', 2], [1], null],
      'place.city': ['string', 'Köln', null, null],
      'place.geo.height': ['integer', 53, null, null],
      lines: ['string', '[{"sku":"A","n":2}]', '[]', null],
      extras: ['string', '{"k":1}', '{}', null],
      bytes: ['string', '\\x00ff', null, null],
    });
    expect((await inspectFile(fixture('int96.parquet'))).rows[0]).toEqual(['2025-04-03T14:30:00.123456789']);
  });

  test.each(['none', 'snappy', 'gzip', 'brotli', 'zstd', 'lz4'])(
    'with the codec %s is read across pages and row groups',
    async (codec) => {
      const row = (_, n) => [String(n), n % 7 === 0 ? '' : `name ${n % 50}`, JSON.stringify([...Array(n % 4).keys()])];
      expect((await readSource({ file: fixture(`${codec}.parquet`) })).rows).toEqual(Array.from({ length: 1500 }, row));
    },
  );

  test('in a folder of parts takes columns from the names of the folders', async () => {
    for (const name of ['year=2024/part-10.parquet', 'year=2025/part-0.parquet', 'year=2024/part-2.parquet'])
      file(bytesOf('int96.parquet'), `sales/${name}`);
    for (const name of ['_SUCCESS', '.part-0.parquet.crc']) file('', `sales/${name}`);
    for (const location of ['sales', 'sales/**/*.parquet']) {
      const { columns, rows, files, warnings } = await readSource({ file: path.join(folder, location) });
      expect([columns, rows.length, rows.at(-1)[1], warnings]).toEqual([['local', 'year'], 9, '2025', []]);
      expect(files.map(({ location: own }) => path.basename(own))).toEqual([
        'part-2.parquet',
        'part-10.parquet',
        'part-0.parquet',
      ]);
    }
  });

  test.each([
    ['cut off', (bytes) => bytes.subarray(0, -20), 'damaged or incomplete'],
    ['changed', (bytes) => bytes.fill(7, 200, 204), 'damaged or incomplete'],
    ['encrypted', (bytes) => bytes.fill('PARE', 0, 4).fill('PARE', bytes.length - 4), 'is encrypted'],
  ])('that is %s is refused by its name', async (_, damage, cause) => {
    expect(await refusal(readSource({ file: file(damage(bytesOf('none.parquet')), 'bad.parquet') }))).toMatch(
      new RegExp(`bad\\.parquet.*${cause}|bad\\.parquet ${cause}`),
    );
  });
});

describe('JSON', () => {
  const records = [
    '{"id": 9007199254740993, "zip": "20095", "v": 1.0, "a": {"b": {"c": true}}, "tags": ["x]", "y\\""], "at": "2025-04-03"}',
    '{"id": 2, "v": 1.234, "a": null, "n": [1, 9007199254740993], "items": [{"q": 1.50}], "__proto__": "p"}',
  ];

  test.each([
    ['a list', `[${records.join(',\n')}]`],
    ['lines', `${records.join('\r\n\r\n')}\r\n`],
    ['objects in a row', records.join('').replaceAll(', ', ',\n  ')],
    ['a list in an object', `{"links": [{"a": 1}], "data": {"items": [${records}]}, "count": 2}`],
    ['UTF-16', Buffer.from(`\ufeff[${records}]`, 'utf16le')],
    ['gzip', zlib.gzipSync(records.join('\n'))],
  ])('as %s has nested fields and exact numbers', async (_, content) => {
    expect(Object.entries(byColumn(await inspectFile(file(content))))).toEqual([
      ['id', ['integer', '9007199254740993', 2]],
      ['zip', ['string', '20095', null]],
      ['v', ['float', 1, 1.234]],
      ['a.b.c', ['boolean', true, null]],
      ['tags', ['string[]', ['x]', 'y"'], null]],
      ['at', ['date', '2025-04-03', null]],
      ['n', ['integer[]', null, [1, '9007199254740993']]],
      ['items', ['string', null, '[{"q":1.50}]']],
      ['__proto__', ['string', null, 'p']],
    ]);
  });

  test('files may have different fields, and an empty list has those that are wanted', async () => {
    const { columns, rows } = await readSource({
      file: [file('{"a": 1}\n'), file('[]', 'none.json'), file('{"b": 2, "a": 3}\n')],
    });
    expect([columns, rows]).toEqual([
      ['a', 'b'],
      [
        ['1', ''],
        ['3', '2'],
      ],
    ]);
    expect(await convert('[]', { a: 'a' }, { format: 'json' })).toEqual([]);
    expect(await convert('{"id": 1, "a": null}', { b: 'a.b' })).toEqual([[null]]);
  });

  test('a bad line costs itself, and a bad or cut-off list is refused', async () => {
    expect(await readSource({ file: file('{"a": 1}\n{"a": \n7\n{"a": 2}\n') })).toMatchObject({
      lines: [1, 4],
      faults: [{ line: 2 }, { line: 3 }],
    });
    for (const text of [
      '[{"a": 1}, {"a": 2}',
      '[{"a": 1}, {"a": "x',
      '[{"a": 1},\n{"a": 01}]',
      '{"a": 1}\n{"a": 2',
      '[{"a": 1}]]',
    ]) {
      expect(await refusal(readSource({ file: file(text, 'bad.json') })), text).toContain(
        'bad.json is damaged or incomplete',
      );
    }
  });

  test('any list gives the same records wherever it is cut', () => {
    const property = fc.property(
      fc.array(fc.jsonValue()),
      fc.integer({ min: 1, max: 9 }),
      fc.nat(2),
      (items, size, indent) => {
        const text = JSON.stringify({ other: [[]], rows: items }, null, indent);
        const framer = new Framer('rows');
        const found = text.match(new RegExp(`[^]{1,${size}}`, 'g')).flatMap((piece) => framer.read(piece));
        expect(found.map((record) => JSON.stringify(JSON.parse(record.text)))).toEqual(
          items.map((item) => JSON.stringify(item)),
        );
        expect(framer.isComplete).toBe(true);
      },
    );
    fc.assert(property, { seed: 17, numRuns: 300 });
  });

  test('a change to a file is noticed although its rows were copied', async () => {
    const name = file('{"a": 1}\n');
    const { source } = await readSource({ file: name });
    await requireUnchanged(source);
    fs.writeFileSync(name, '{"a": 2}\n');
    expect(await refusal(requireUnchanged(source))).toContain(`${name} has changed`);
  });
});

test('a folder of documents has a row for each', async () => {
  file('---\ntitle: "Returns"\n---\n# Other\n', 'help [1]/policy/returns.md');
  file('```\n# not this\n```\n# Köln\n\nText.', 'help [1]/city.md');
  file(Buffer.from('Gr\xfc\xdfe', 'latin1'), 'help [1]/note.txt');
  file('x', 'help [1]/logo.png');
  const { rows, warnings } = await readSource({ file: path.join(folder, 'help [1]') });
  expect(rows.map(([name, title]) => `${name} ${title}`)).toEqual([
    'city.md Köln',
    'note.txt note',
    'policy/returns.md Returns',
  ]);
  expect([rows[1][2], warnings]).toEqual(['Grüße', warned('logo.png', 'windows-1252')]);
  const { mapping } = await suggest([path.join(folder, 'help [1]', '**', '*.md')]);
  expect(mapping.nodes.document).toMatchObject({
    label: 'Document',
    key: { path: 'path' },
    properties: { title: 'title', text: 'text' },
  });
});

describe('RDF', () => {
  const turtle = `@prefix : <http://example.org/> . @prefix other: <http://example.org/other#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
    :ann a :Person, :Author ; :name "Ann" ; :born "1990-04-03"^^xsd:date ; :worksFor :acme ; :address [ :zip "01067" ] .
    :acme a :Company ; :name "Acme"@en ; :staff 9007199254740993 ; other:name "A", "B" ; :site <http://example.org/home> .
    :ann :worksFor :acme .`;

  test('is suggested as resources with their types, and links between them', async () => {
    const { mapping, previews } = await suggest([file(turtle, 'people.ttl')]);
    expect(mapping.nodes.resource).toMatchObject({
      label: 'Resource',
      labels: [{ column: 'labels' }],
      key: { uri: 'uri' },
    });
    expect(Object.keys(mapping.nodes.resource.properties)).toEqual([
      'born',
      'name',
      'name_en',
      'name2',
      'staff',
      'zip',
    ]);
    expect(previews.people.warnings).toEqual(warned('other#name is name2'));
    const [ann, acme, address, home] = await convertSource(mapping, 'people');
    expect(ann).toEqual([['Person', 'Author'], 'http://example.org/ann', '1990-04-03', 'Ann', null, null, null, null]);
    expect(acme).toEqual([
      ['Company'],
      'http://example.org/acme',
      null,
      null,
      'Acme',
      ['A', 'B'],
      '9007199254740993',
      null,
    ]);
    expect([address.at(-1), home[1]]).toEqual(['01067', 'http://example.org/home']);
    const links = await convertSource(mapping, 'people_links');
    expect(links.map(([type]) => type)).toEqual(['WORKS_FOR', 'ADDRESS', 'SITE', 'WORKS_FOR']);
    expect(links[1][2]).toBe(address[1]);
  });

  test('as N-Triples is known by its content, and a cut-off file is refused', async () => {
    expect((await inspectFile(file('<http://a/x> <http://a/n> "K\\u00f6ln" .\n'))).rows).toEqual([
      ['http://a/x', null, 'Köln'],
    ]);
    expect(await refusal(inspectFile(file(turtle.slice(0, -5), 'bad.ttl')))).toMatch(/bad\.ttl is damaged.*line 4/);
  });
});
