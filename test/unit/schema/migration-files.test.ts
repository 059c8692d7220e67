import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { checksumOf } from '@main/schema/migrations/files/checksum';
import { readMigrationFolder } from '@main/schema/migrations/files/folder';
import { preconditionsOf } from '@main/schema/migrations/files/preconditions';
import { linesOf } from '@main/schema/migrations/files/script';

const root = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-migrations-'));
afterAll(() => fs.rmSync(root, { recursive: true }));

const statementsOf = (...args) => linesOf(...args).map(({ cypher }) => cypher);

function folderOf(files, autocrlf = false) {
  const folder = fs.mkdtempSync(path.join(root, 'f'));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return readMigrationFolder(folder, autocrlf);
}

test('checksums are those that neo4j-migrations pins', () => {
  expect(checksumOf('MATCH (n:BrokenData) DETACH DELETE n;')).toBe('1100083332');
  expect(checksumOf('RETURN 1;\nRETURN 2;\n')).toBe('1926902917');
  expect(checksumOf('  RETURN 1;\r\n\r\nRETURN 2 ;\r')).toBe('1926902917');
});

test.each([
  ['a semicolon before a space does not split', 'RETURN 1; \nRETURN 2;', 'RETURN 1; \nRETURN 2'],
  ['a semicolon in a string does', "RETURN 'a;\nb';", "RETURN 'ab'"],
  ['a byte-order mark and a no-break space stay', '\uFEFFRETURN 1\u00A0;\n', '\uFEFFRETURN 1\u00A0'],
  ['comments, placeholders and inner CRLF stay', '// é\r\nRETURN ${nm:a};', '// é\r\nRETURN ${nm:a}'],
  [':use is a piece of its own', ':use a\nRETURN 1;', ':use aRETURN 1'],
])('in a checksum %s', (_, content, hashed) => {
  expect(checksumOf(content)).toBe(String(crc32(hashed)));
});

test('versions keep their zeros and are ordered by number, also in inner folders', async () => {
  const files = [
    'V10__c.cypher',
    'old/V007_1__add an_index.cypher',
    'R9.2__b.cypher',
    'notes.cypher',
    'README.md',
    'afterMigrate__x.cypher',
  ];
  const { migrations, after, notices } = await folderOf(Object.fromEntries(files.map((name) => [name, 'RETURN 1;'])));
  expect(migrations.map(({ version, description, repeatable }) => [version, description, repeatable])).toEqual([
    ['007.1', 'add an index', false],
    ['9.2', 'b', true],
    ['10', 'c', false],
  ]);
  expect(after).toHaveLength(1);
  expect(notices).toEqual(['notes.cypher is not a migration, and is not run.']);
});

test.each(['V1__add-index.cypher', 'V1_add.cypher', 'v1__a.cypher', 'V1.2_3__a.cypher', 'R__a.cypher', 'V1__a.cql'])(
  '%s is refused, not passed over',
  (name) => expect(folderOf({ [name]: '' })).rejects.toMatchObject({ code: 'invalid-migration', badInput: true }),
);

test('an empty folder, two files of one version and other encodings are refused', async () => {
  await expect(folderOf({})).rejects.toMatchObject({ code: 'no-migrations' });
  await expect(folderOf({ 'V1_1__a.cypher': '', 'V1.1__b.cypher': '' })).rejects.toMatchObject({
    code: 'duplicate-version',
  });
  await expect(folderOf({ 'V1__a.cypher': Buffer.from('Köln', 'latin1') })).rejects.toThrow(/not UTF-8/);
});

test('autocrlf, and leaving out assumptions, give the checksums that a history may hold', async () => {
  const content = '// assume that edition is enterprise\r\nMATCH (n)\r\nRETURN n;';
  const [{ accepted }] = (await folderOf({ 'V1__a.cypher': content }, true)).migrations;
  expect(accepted).toEqual([checksumOf(content.replaceAll('\r', '')), checksumOf('MATCH (n)\nRETURN n')]);
});

test('a file is split at semicolons outside its strings, with its placeholders filled in', () => {
  const content = `\uFEFF// assume nothing; really
    CREATE INDEX a FOR (n:A) ON (n.a); drop constraint b;
    CREATE (:A {text: 'x;\nCREATE INDEX } IN TRANSACTIONS', n: \${nm:n}}); MATCH (n:A) SET n.b = 1;
    MATCH (n) CALL { WITH n DELETE n } IN 2 CONCURRENT TRANSACTIONS`;
  const statements = statementsOf({ source: 'V1__a.cypher', content }, { n: '7' });
  expect(statements[2]).toContain('n: 7}');
  expect(statements).toHaveLength(5);
});

test.each([
  [':use\nRETURN 1', /names no database/],
  ['/* first */ USE other RETURN 1', /another database/],
  ['RETURN ${nm:a}', /placeholder a/],
])('%j is refused', (content, message) => {
  expect(() => statementsOf({ source: 'V1__a.cypher', content }, {})).toThrow(message);
});

test(':use sends what follows it to another database, with or without a semicolon', () => {
  const content = "RETURN ':use a';\n// then\n:use `Other-1`\nRETURN 2;\n:USE system;\nSHOW USERS";
  expect(linesOf({ source: 'V1__a.cypher', content }, {})).toEqual([
    { cypher: "RETURN ':use a'" },
    { cypher: 'RETURN 2', database: 'other-1' },
    { cypher: 'SHOW USERS', database: 'system' },
  ]);
});

test.each([
  ['edition is enterprise', false],
  ['edition is Community', true],
  ['version is 4.4, 5.26', true],
  ['version is 4.4 or 2026', false],
  ['version is ge 5.9', true],
  ['version is lt 5.26.30', false],
  ['version is lt 2025.01', true],
])('on Community 5.26.30, "%s" is %s', (condition, holds) => {
  const [{ test }] = preconditionsOf({ source: 'V1__a.cypher', content: `// assume that ${condition}\nRETURN 1` });
  expect(test({ edition: 'community', version: '5.26.30' })).toBe(holds);
});

test('a precondition stands before a statement, and one that cannot be read is refused', () => {
  const read = (content) => preconditionsOf({ source: 'V1__a.cypher', content });
  expect(
    read("// assume that all is well\nRETURN 1 // assert q' RETURN false\n;\n// assert in target q' RETURN true"),
  ).toMatchObject([{ kind: 'assert', test: 'RETURN true' }]);
  expect(() => read('// assume that version is latest\nRETURN 1')).toThrow(
    /cannot be read: assume that version is latest/,
  );
});

test.each([
  ['<migration><create></migration>', /not well-formed/],
  ['<catalog/>', /begins with <catalog>/],
  ['<migration><create ref="a"/></migration>', /names a, which no catalog/],
  ['<migration><refactor type="merge.nodes"/></migration>', /refactoring merge.nodes/],
])('the XML file %s is refused', (content, message) => {
  expect(() => statementsOf({ source: 'V1__a.xml', content }, {})).toThrow(message);
});
