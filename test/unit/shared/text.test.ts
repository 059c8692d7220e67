import fc from 'fast-check';
import Papa from 'papaparse';
import { expect, it } from 'vitest';
import { splitStatements } from '@shared/cypher';
import { envFileText, parseEnvFile } from '@shared/env-file';
import { guardCell, spreadsheetLine, unguardCell } from '@shared/spreadsheet';
import { gatherStatuses } from '@main/neo4j/database-status';
import { parseDataText } from '@main/platform/files';

const seeded = { seed: 7, numRuns: 500 };
const textOf = (characters) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 8 });

it.each(['=1+1', '+1', '-1+2', '@SUM(A1)', '\t=1'])('%j is guarded for a spreadsheet', (text) => {
  expect(guardCell(text)).toBe(`'${text}`);
});

it.each(['-4', '-1.5', "it's", 'a=b'])('%j needs no guard', (text) => expect(guardCell(text)).toBe(text));

it('any cells read back as they were written', () => {
  const cells = fc.array(textOf('=\'"-1a,;\n '), { minLength: 2, maxLength: 4 });
  const readBack = (row) =>
    Papa.parse(spreadsheetLine(row), { delimiter: ',', newline: '\r\n' }).data[0].map(unguardCell);
  fc.assert(
    fc.property(cells, (row) => void expect(readBack(row)).toEqual(row)),
    seeded,
  );
});

it('any value survives a .env file', () => {
  fc.assert(
    fc.property(textOf('a #\'"\\$`=é'), (A) => void expect(parseEnvFile(envFileText({ A }))).toEqual({ A })),
    seeded,
  );
});

it('a .env file may have comments, exports and Windows line ends', () => {
  expect(parseEnvFile('# note\r\nexport A = b#c # why\r\nB="x y"\r\n')).toEqual({ A: 'b#c', B: 'x y' });
});

it('a YAML file keeps text that only looks like a number', async () => {
  const text = 'keys: [01234, 7, -999.0, 1.5, 9007199254740993]\nvalue: 007\nprice: 9.90\n01: one';
  expect(await parseDataText('route.yaml', text)).toEqual({
    keys: ['01234', 7, '-999.0', 1.5, '9007199254740993'],
    value: '007',
    price: 9.9,
    '01': 'one',
  });
});

it('a script splits only at semicolons that end a statement', () => {
  expect(splitStatements("RETURN ';\\';' AS `a;b`; // c;\n/* d; */ RETURN 2;\n// end")).toEqual([
    "RETURN ';\\';' AS `a;b`",
    '// c;\n/* d; */ RETURN 2',
  ]);
});

it("a cluster's rows give one status for each database, which is online while a member serves it", () => {
  const row = (name, currentStatus, statusMessage = '') => ({ name, type: 'standard', currentStatus, statusMessage });
  const rows = [
    row('a', 'online'),
    row('a', 'unknown', 'Server is unavailable'),
    row('a', 'online'),
    row('b', 'unknown', 'Server is unavailable'),
    row('b', 'unknown', 'Server is unavailable'),
  ];
  expect(gatherStatuses(rows)).toMatchObject([
    { name: 'a', status: 'online' },
    { name: 'b', status: 'unknown', statusMessage: 'Server is unavailable' },
  ]);
});
