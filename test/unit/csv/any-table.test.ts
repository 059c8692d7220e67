import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { RecordReader } from '@main/sources/csv/records';
import { parseRows } from '@main/sources/csv/parse';
import { useScratch } from './scratch';

const { read } = useScratch();

const LINE_ENDS = { lf: '\n', crlf: '\r\n', cr: '\r' };
const PIECES = [...',;|\t"\'\\ \n\raZ7ö€', '\r\n', '""'];

const dialects = fc.record({
  encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'windows-1252'),
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  quote: fc.constantFrom('"', "'"),
  escape: fc.constantFrom('double', 'backslash'),
  lineEnd: fc.constantFrom('lf', 'crlf', 'cr'),
});

const cases = fc.tuple(dialects, fc.integer({ min: 1, max: 5 })).chain(([dialect, width]) => {
  const pieces = dialect.encoding === 'windows-1252' ? PIECES : [...PIECES, '東', '😀', '\ufeff'];
  const cell = fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((parts) => parts.join(''));
  const row = fc.array(cell, { minLength: width, maxLength: width }).filter((cells) => cells.join('').trim() !== '');
  return fc.record({
    dialect: fc.constant(dialect),
    columns: fc.constant(['id', 'name', 'city', 'note', 'more'].slice(0, width)),
    rows: fc.array(row, { maxLength: 8 }),
    quotesAll: fc.boolean(),
    endsLastLine: fc.boolean(),
    addBOM: fc.boolean(),
    cuts: fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 }),
  });
});

function write({ dialect, columns, rows, quotesAll, endsLastLine, addBOM }) {
  const { delimiter, quote, escape, lineEnd, encoding } = dialect;
  const written = (cell) => {
    if (!quotesAll && ![delimiter, quote, '\n', '\r'].some((special) => cell.includes(special))) return cell;
    const inner =
      escape === 'double'
        ? cell.replaceAll(quote, quote + quote)
        : cell.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`);
    return quote + inner + quote;
  };
  const lines = [columns, ...rows].map((cells) => cells.map(written).join(delimiter));
  const text = lines.join(LINE_ENDS[lineEnd]) + (endsLastLine ? LINE_ENDS[lineEnd] : '');
  return iconv.encode(text, encoding, { addBOM: addBOM || encoding.startsWith('utf-16') });
}

function* cut(content, sizes) {
  for (let [start, turn] = [0, 0]; start < content.length; turn++) {
    yield content.slice(start, (start += sizes[turn % sizes.length]));
  }
}

test('any table, in any dialect and cut into any chunks, reads back the same', async () => {
  const property = fc.asyncProperty(cases, async (table) => {
    const bytes = write(table);
    const whole = await read(bytes, table.dialect);
    expect(whole).toMatchObject({ columns: table.columns, rows: table.rows, faults: [] });

    const chunks = [...cut(bytes, table.cuts)].map((part) => ({ bytes: part, position: 0 }));
    const pieced = { rows: [], lines: [] };
    for await (const { rows, lines } of parseRows(whole.files[0], whole.columns, chunks)) {
      pieced.rows.push(...rows);
      pieced.lines.push(...lines);
    }
    expect(pieced).toEqual({ rows: table.rows, lines: whole.lines });
  });
  await fc.assert(property, { seed: 5, numRuns: 300 });
});

test('any table with double quotes reads back the same with nothing set', async () => {
  const usual = cases.filter(({ dialect, columns }) => columns.length > 1 && dialect.encoding !== 'windows-1252');
  const property = fc.asyncProperty(usual, async (table) => {
    const bytes = write({ ...table, dialect: { ...table.dialect, quote: '"', escape: 'double' } });
    expect(await read(bytes)).toMatchObject({ columns: table.columns, rows: table.rows, faults: [] });
  });
  await fc.assert(property, { seed: 5, numRuns: 300 });
});

test('any text, however damaged, gives the same rows and faults wherever it is cut', () => {
  const texts = fc.array(fc.constantFrom(...PIECES, '"', '\n'), { size: 'medium' }).map((parts) => parts.join(''));
  const property = fc.property(
    dialects,
    texts,
    fc.array(fc.integer({ min: 1, max: 5 }), { minLength: 1 }),
    (dialect, text, sizes) => {
      const readPieces = (pieces) => {
        const reader = new RecordReader({ ...dialect, skip: 0, trim: false });
        return [...pieces.map((piece) => reader.read(piece)), reader.read('', true)].flatMap(
          ({ rows, lines, faults }) => rows.map((cells, index) => [lines[index], faults.get(index), cells]),
        );
      };
      expect(readPieces([...cut(text, sizes)])).toEqual(readPieces([text]));
    },
  );
  fc.assert(property, { seed: 5, numRuns: 3000 });
});
