import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { afterAll, expect, it } from 'vitest';
import { isFiled } from '@main/catalog/records';
import { collectionOf } from '@main/catalog/refile';
import { packageRoot } from '@main/platform/installation';
import { CatalogFileReader } from '@main/catalog/file/catalog-file';
import { jsonMembers } from '@main/catalog/file/json-members';

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-catalog-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));

function reader(content, digest = undefined) {
  fs.writeFileSync(path.join(folder, 'catalog.json'), content);
  return new CatalogFileReader(path.join(folder, 'catalog.json'), digest);
}

const whole = JSON.stringify({ records: { 'Plan/é': { name: 'é' } }, version: 1, format: 'heddle-catalog' });

it('reads the members of any JSON object, however it is laid out and wherever its chunks end', async () => {
  const object = fc.dictionary(fc.string({ unit: fc.constantFrom(...'a"\\{}[],:') }), fc.jsonValue());
  await fc.assert(
    fc.asyncProperty(
      object,
      object,
      fc.nat(2),
      fc.integer({ min: 1, max: 40 }),
      async (head, records, indent, size) => {
        const text = JSON.stringify({ ...head, records, last: records }, null, indent);
        const read = {};
        for await (const members of jsonMembers(
          Readable.from(text.match(new RegExp(`[^]{1,${size}}`, 'g'))),
          'records',
        )) {
          for (const { within, key, value } of members) (within ? read[within] : read)[key] = value;
        }
        expect(read).toEqual(JSON.parse(text));
      },
    ),
  );
});

it('reads a catalog file that an editor has saved as UTF-16', async () => {
  const batches = await Readable.from(reader(Buffer.from(`\uFEFF${whole}`, 'utf16le'))).toArray();
  expect(batches).toEqual([{ kind: 'Plan', records: [{ name: 'é' }] }]);
});

it('refuses a catalog file that is cut off anywhere, is something else, or has changed', async () => {
  const cut = Array.from(whole, (_, length) => whole.slice(0, length));
  const others = [
    whole + whole,
    `${whole} x`,
    `[${whole}]`,
    '{}',
    whole.replace('"é"', '"e"'),
    whole.replace(/\{"P.*?\}\}/, '[]'),
  ];
  for (const text of [...cut, ...others]) {
    await expect(reader(text).check(), text).rejects.toMatchObject({ code: 'invalid-file' });
  }
  const { digest } = await reader(whole).check();
  await expect(reader(`${whole} `, digest).check()).rejects.toMatchObject({ code: 'file-changed' });
});

it('knows every collection with keys, so that an upgrade and a restore can file its records', () => {
  const main = path.join(packageRoot(), 'main');
  const kinds = fs
    .readdirSync(main, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => [
      ...fs.readFileSync(path.join(main, file), 'utf8').matchAll(/defineCollection<[^(]*\(\s*'(\w+)',\s*\{/g),
    ])
    .map((match) => match[1]);
  expect(kinds).toContain('Tenant');
  expect(kinds.filter((kind) => !isFiled(collectionOf(kind)))).toEqual([]);
});
