import fs from 'node:fs';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { LIMITS } from '@main/sources/limits';
import { rejectsHeader, rejectsLine } from '@main/sources/csv/rejects-format';
import { parseRows } from '@main/sources/csv/parse';
import { readRows } from '@main/sources/rows';
import { openSource } from '@main/sources/open-source';
import { needsRealData, testData } from '../../support/data/real';
import { refusal, useScratch } from './scratch';

const { read, readSource, file, access } = useScratch();

async function readCutAt(content, cut) {
  const { files, columns } = await read(content);
  const bytes = Buffer.from(content);
  const chunks = [bytes.subarray(0, cut), bytes.subarray(cut)].map((part) => ({ bytes: part, position: 0 }));
  const rows = [];
  for await (const chunk of parseRows(files[0], columns, chunks)) rows.push(...chunk.rows);
  return rows;
}

describe('faults that other readers have', () => {
  test.each(['\ufeffid,name\n1,a', '\ufeff"id","name"\n1,a'])(
    'a byte-order mark is no part of a name',
    async (text) => {
      expect((await read(text)).columns).toEqual(['id', 'name']);
    },
  );

  test('a character that is cut between chunks stays whole', async () => {
    expect(await readCutAt('id,city\n1,Köln\n', 'id,city\n1,K'.length + 1)).toEqual([['1', 'Köln']]);
  });

  test.each([3, 8])('CRLF leaves no CR when the first chunk ends at %i', async (cut) => {
    expect(await readCutAt('id,city\r\n1,Bonn\r\n', cut)).toEqual([['1', 'Bonn']]);
  });

  test('no chunk is read before the rows of the last one are taken', async () => {
    const { files, columns } = await read('id,name\n1,a\n');
    let taken = 0;
    function* endless() {
      for (;;) yield { bytes: Buffer.from('1,a\n'.repeat(100)), position: ++taken };
    }
    const rows = parseRows(files[0], columns, endless());
    await rows.next();
    await rows.next();
    await new Promise((later) => setImmediate(later));
    expect(taken).toBe(2);
  });

  test('a large file arrives in small chunks, with the bytes read', async () => {
    const source = await openSource({ file: file(`id,name\n${'1,abcdefg\n'.repeat(100_000)}`) }, access);
    const chunks = [];
    for await (const { rows, bytesRead } of readRows(source)) chunks.push({ count: rows.length, bytesRead });
    expect(Math.max(...chunks.map(({ count }) => count))).toBeLessThan(10_000);
    expect(chunks.at(-1).bytesRead).toBe(source.files[0].bytes);
  });

  test('a backslash before a quote is text', async () => {
    expect((await read('id,dir\n1,"C:\\"\n2,"x"')).rows).toEqual([
      ['1', 'C:\\'],
      ['2', 'x'],
    ]);
  });

  test('a bad quote costs its own row, named by line and column', async () => {
    const { rows, faults } = await read('id,t\n1,""hi""\n2,"""hi"""\n3,5" nail\n');
    expect(rows).toEqual([
      ['2', '"hi"'],
      ['3', '5" nail'],
    ]);
    expect(faults).toMatchObject([{ line: 2, reason: expect.stringContaining('Column 2 (t)') }]);
  });

  test('spaces around a name are dropped', async () => {
    expect(await read('src, dst\na,b')).toMatchObject({ columns: ['src', 'dst'], rows: [['a', 'b']] });
  });

  test('repeated names are reported, and every column is kept', async () => {
    const { columns, rows, warnings } = await read('k,k,k\n1,2,3');
    expect([columns, rows]).toEqual([['k', 'k', 'k'], [['1', '2', '3']]]);
    expect(warnings).toEqual([expect.stringContaining('"k" is repeated (#1, #2, #3)')]);
  });

  test('a row with more or fewer cells is rejected, even where the extra one is empty', async () => {
    const { rows, faults } = await read('id,name,note\n1,Ann,\n2,Smith, Bob,\n3,Cy\n4,Di,x\n5,E,f,g\n');
    expect(rows.map(([id]) => id)).toEqual(['1', '4']);
    expect(faults.map(({ line, reason }) => `${line} ${reason}`)).toEqual([
      '3 The row has 4 cells, and the file has 3 columns',
      '4 The row has 2 cells, and the file has 3 columns. Set shortRows: pad if the missing cells are empty ones at the end',
      '6 The row has 4 cells, and the file has 3 columns',
    ]);
  });

  test.each([
    ['no other quote', `9,${'x'.repeat(30)}\n`, 1000],
    ['quoted cells below', '9,"x"\n', 1000],
    ['more text below than a cell may hold', `9,${'x'.repeat(997)}\n`, LIMITS.rowCharacters / 1000 + 500],
  ])('an unclosed quote with %s costs one line', async (_, row, count) => {
    const { rows, faults, lines } = await read(`id,t\n1,a\n2,"open\n${row.repeat(count)}`);
    expect(faults).toMatchObject([{ line: 3, reason: 'Column 2 (t): a quote opens and is never closed' }]);
    expect([rows.length, lines.at(-1)]).toEqual([count + 1, count + 3]);
  });
});

describe('dialects', () => {
  const table = {
    columns: ['id', 'name'],
    rows: [
      ['1', 'Ann'],
      ['2', 'Bob'],
    ],
    faults: [],
  };

  test.each([
    ['semicolons', 'id;name\n1;Ann\n2;Bob\n', { delimiter: ';' }],
    ['tabs', 'id\tname\n1\tAnn\n2\tBob', { delimiter: '\t' }],
    ['pipes', 'id|name\r\n1|Ann\r\n2|Bob\r\n', { delimiter: '|', lineEnd: 'crlf' }],
    ['CR line ends', 'id,name\r1,Ann\r2,Bob\r', { lineEnd: 'cr' }],
    ['mixed line ends', 'id,name\r\n1,Ann\n2,"Bob"\r\r\n', {}],
    ['single quotes', "'id','name'\n1,'Ann'\n2,'Bob'\n", { quote: "'" }],
    ['a sep= line', 'sep=~\nid~name\n1~Ann\n2~Bob\n', { delimiter: '~', skip: 1 }],
    ['a title', 'Staff list\nid,name\n1,Ann\n2,Bob\n', { skip: 1 }],
    ['a title with a comma', 'Staff, March 2021\n\nid;name\n1;Ann\n2;Bob\n', { skip: 2, delimiter: ';' }],
    ["a spreadsheet's title", 'Staff list,\n,\nid,name\n1,Ann\n2,Bob\n', { skip: 2 }],
    ['comments', '# made by x, on Monday\n# v2\nid,name\n1,Ann\n2,Bob\n', { skip: 2 }],
    ['blank rows', '\nid,name\n\n1,Ann\n,\n  \n2,Bob\n\n\x1a', {}],
    ['a delimiter after every line', 'id,name,\n1,Ann,\n2,Bob,\n', { trailingDelimiter: 'always' }],
    ['a delimiter after every row', 'id,name\n1,Ann,\n2,Bob,\n', { trailingDelimiter: 'always' }],
    ['a delimiter after the header', 'id,name,\n1,Ann\n2,Bob\n', {}],
    ['spaces after the delimiters', 'id, name\n1, Ann\n2, "Bob" \n', { trim: true }],
  ])('%s', async (_, text, dialect) => expect(await read(text)).toMatchObject({ ...table, dialect }));

  test.each([
    [
      'a;b\n1,5;2,5\n3,5;4,5\n',
      [
        ['1,5', '2,5'],
        ['3,5', '4,5'],
      ],
    ],
    [
      'id,tags\n1,a;b;c\n2,d|e;f;g\n',
      [
        ['1', 'a;b;c'],
        ['2', 'd|e;f;g'],
      ],
    ],
    ['price\n1,5\n2\n', [['1,5'], ['2']]],
    ['name\nSmith, Ann\nJones, Bob\n', [['Smith, Ann'], ['Jones, Bob']]],
    ['id,t\n1,"say \\"hi\\" \\\\"\n', [['1', 'say "hi" \\']]],
    [
      "id,t\n1,'tis\n2,dogs'\n",
      [
        ['1', "'tis"],
        ['2', "dogs'"],
      ],
    ],
    [
      ',name\n0,Ann\n1,Bob\n',
      [
        ['0', 'Ann'],
        ['1', 'Bob'],
      ],
    ],
    ['#,name\n1,Ann\n', [['1', 'Ann']]],
    ['land,2019,2020\nChad,5,6\n', [['Chad', '5', '6']]],
    [
      'id,t\n1, a\n2,b \n',
      [
        ['1', ' a'],
        ['2', 'b '],
      ],
    ],
    ['id,name\n', []],
  ])('%j has its rows', async (text, rows) => expect(await read(text)).toMatchObject({ rows, faults: [] }));

  test('a header that is too short is not taken for a title', async () => {
    expect(await read('id,name\n1,a,b\n2,c,d\n')).toMatchObject({ columns: ['id', 'name'], rows: [] });
  });

  test('a file with no header keeps its first row, and says so', async () => {
    const { columns, rows, warnings } = await read('1,Ann,2021-03-25\n2,Bob,2021-03-26\n');
    expect([columns, rows.length]).toEqual([['column1', 'column2', 'column3'], 2]);
    expect(warnings).toEqual([expect.stringContaining('looks like data')]);
  });

  test('settings override what is detected', async () => {
    const options = { delimiter: 'tab', quote: '', skip: 1, header: false, columns: ['a', 'b'] };
    expect((await read('x,y\n"p,q\tr,s\n', options)).rows).toEqual([['"p,q', 'r,s']]);
    expect(await read('x,y\n1,2\n', { columns: ['a', 'b'] })).toMatchObject({
      columns: ['a', 'b'],
      rows: [['1', '2']],
    });
    expect(await refusal(read('x,y\np,q\n', { columns: ['a', 'b'] }))).toContain('Set header');
    expect(await refusal(read('x,y\n1,2\n', { columns: ['a'] }))).toContain('has 2 columns, and 1 are named');
  });

  test('rows have the lines on which they start', async () => {
    expect((await read('Title here\n\nid,t\n1,"a\r\nb\nc"\n\n2,d')).lines).toEqual([4, 8]);
  });
});

describe('encodings', () => {
  test.each([
    ['utf-16le', 'Köln 東京', { addBOM: true }],
    ['utf-16be', 'Köln 東京', { addBOM: true }],
    ['utf-16le', 'Köln', {}],
    ['utf-32le', 'Köln', { addBOM: true }],
    ['windows-1252', 'Köln'],
    ['windows-1252', 'São João – l’été à 5 € et 20 µg'],
    ['windows-1250', 'Łódź i Wrocław'],
    ['windows-1251', 'Нижний Новгород'],
    ['shift_jis', '東京都のさくら'],
  ])('%s with %s', async (encoding, city, options = {}) => {
    const { rows, dialect } = await read(iconv.encode(`id,city\n1,${city}\n`, encoding, options));
    expect([dialect.encoding, rows]).toEqual([encoding, [['1', city]]]);
  });

  test('a code page is found from the last line, and the guess is shown', async () => {
    const { rows, warnings } = await read(Buffer.from(`id,city\n${'1,Bonn\n'.repeat(400_000)}2,Köln`, 'latin1'));
    expect(rows.at(-1)).toEqual(['2', 'Köln']);
    expect(warnings).toEqual([expect.stringContaining('windows-1252. If "Köln" looks wrong, set encoding')]);
  });

  test('a bad byte in UTF-8 costs its own row', async () => {
    const { rows, faults } = await read(
      Buffer.concat([Buffer.from('id,city\n1,Köln\n2,Zürich\n3,K'), Buffer.of(0xff)]),
    );
    expect([rows.length, faults[0].line, faults[0].reason]).toEqual([2, 4, expect.stringContaining('not utf-8')]);
  });

  test('the encoding can be set', async () => {
    expect((await read(iconv.encode('a\nčř', 'iso-8859-2'), { encoding: 'ISO-8859-2' })).rows).toEqual([['čř']]);
    expect(await refusal(read('a', { encoding: 'klingon' }))).toContain('unknown-encoding');
  });
});

describe('limits', () => {
  test('a large cell is read whole', async () => {
    const cell = 'line of text, and more\n'.repeat(200_000);
    const { rows } = await read(`id,t\n1,"${cell}"\n2,b\n`);
    expect(rows.map(([, text]) => text.length)).toEqual([cell.length, 1]);
  });

  test.each(['', '"'])('a cell past the limit is refused with its line', async (quote) => {
    const cell = quote + 'x'.repeat(LIMITS.rowCharacters + 1) + quote;
    expect(await refusal(read(`id,t\n1,${cell}\n`))).toMatch(/^cell-limit: .* line 2 /);
  });

  test('as many columns as a spreadsheet has are read, and far more are refused', async () => {
    const wide = (count) => `${Array.from({ length: count }, (_, index) => `c${index}`)}\n${Array(count).fill(1)}\n`;
    expect((await read(wide(16_384))).rows[0]).toHaveLength(16_384);
    expect(await refusal(read(wide(LIMITS.columns + 1)))).toContain('column-limit');
  });
});

test.each([
  ['', 'has no rows'],
  ['\n \n', 'has no rows'],
  ['<!DOCTYPE html><html>', 'a web page'],
  ['%PDF-1.7', 'a PDF document'],
  [Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'Excel workbook'],
  [Buffer.from('89504e470d0a1a0a0000000d49484452000001000000010008060000', 'hex'), 'is not text'],
  ['id,"name\n1,a\n', 'header of'],
])('%j is refused with its cause', async (content, cause) => expect(await refusal(read(content))).toContain(cause));

test('a rejects file reads back as its rows, whatever the settings of the source', async () => {
  const options = { encoding: 'windows-1252', delimiter: '|', header: false, skip: 1, columns: ['=id', 'text'] };
  const { source } = await read('title\n1|a\n', options);
  const rows = [
    ['=1+1', "'=2"],
    ['-5', '@Köln, "x"\r\ny'],
    ['+49 30', ' \t'],
  ];
  const lines = rows.map((cells, line) => rejectsLine(source, { file: 0, line, reason: 'A "reason"', cells }));
  expect(lines[0]).toContain(",'=1+1,");
  expect(await read(rejectsHeader(source) + lines.join(''), options)).toMatchObject({ columns: options.columns, rows });
});

test('a row that was rejected as too long is rejected again until it is corrected', async () => {
  const { source } = await read('id,name,note\n1,a,b\n');
  const line = rejectsLine(source, { file: 0, line: 3, reason: 'Too long', cells: ['2', 'Smith', ' Bob', ''] });
  expect(await read(rejectsHeader(source) + line)).toMatchObject({ rows: [], faults: [{ line: 2 }] });
});

test('the csv-spectrum files have their published values', needsRealData('csv-spectrum'), async () => {
  const names = fs.readdirSync(testData('csv-spectrum', 'csvs'));
  expect(names).toHaveLength(11);
  for (const name of names) {
    const { columns, rows } = await readSource({ file: testData('csv-spectrum', 'csvs', name) });
    const expected = JSON.parse(
      fs.readFileSync(testData('csv-spectrum', 'json', name.replace('.csv', '.json')), 'utf8'),
    );
    expect(
      rows.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index]]))),
      name,
    ).toEqual(expected);
  }
});
