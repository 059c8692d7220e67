import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { checksumOf } from '@main/schema/migrations/checksum';
import { readMigrationFolder } from '@main/schema/migrations/folder';
import { statementsOf } from '@main/schema/migrations/script';

const root = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-migrations-'));
afterAll(() => fs.rmSync(root, { recursive: true }));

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
  [':use other\nRETURN 1', /another database/],
  ['/* first */ USE other RETURN 1', /another database/],
  ['// assert that version is 5\nRETURN 1', /precondition/],
  ['RETURN ${nm:a}', /placeholder a/],
])('%j is refused', (content, message) => {
  expect(() => statementsOf({ source: 'V1__a.cypher', content }, {})).toThrow(message);
});
