import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { shellCommand } from '@shared/shell';
import { redact } from '@main/desktop/diagnostics';
import { PickedPaths } from '@main/desktop/window/picked-paths';
import { Remembered } from '@main/desktop/window/remembered';
import { skipUnless } from '../../support/skips';

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle é '));
const at = (...parts) => path.join(folder, ...parts);
afterAll(() => fs.rmSync(folder, { recursive: true }));

function write(name, content) {
  fs.mkdirSync(path.dirname(at(name)), { recursive: true });
  fs.writeFileSync(at(name), content);
  return at(name);
}

describe('picked paths', () => {
  const refused = /was not chosen in this window/;
  const mappingOf = (file) => ({
    sources: { people: { file } },
    nodes: { person: { source: 'people', label: 'Person', key: { id: 'id' } } },
  });

  test('a picked file is allowed, and its neighbour is not', async () => {
    const picked = new PickedPaths(at('jobs'));
    await picked.admit([write('a.csv', 'id')]);
    expect(() => picked.check(at('a.csv'))).not.toThrow();
    expect(() => picked.check(at('b.csv'))).toThrow(refused);
  });

  test('a folder allows what is in it, and nothing beside it', async () => {
    const picked = new PickedPaths(at('jobs'));
    await picked.admit([path.dirname(write('data/a.csv', 'id'))]);
    for (const name of ['data', 'data/deep/b.csv', 'data/..b.csv', 'jobs/1/rejects.csv']) {
      expect(() => picked.check(at(name))).not.toThrow();
    }
    for (const file of [at('data-2/a.csv'), `${at('data')}/../a.csv`, path.relative('.', at('data/a.csv'))]) {
      expect(() => picked.check(file)).toThrow(refused);
    }
  });

  test('a picked mapping allows the files that it names', async () => {
    const picked = new PickedPaths(at('jobs'));
    await picked.admit([write('maps/people.json', JSON.stringify(mappingOf(['../one.csv', 'two.csv'])))]);
    expect(() => [at('one.csv'), at('maps/two.csv')].forEach((file) => picked.check(file))).not.toThrow();
    expect(() => picked.check(at('maps/three.csv'))).toThrow(refused);
  });

  test('every way in which an import names a file is checked', async () => {
    const picked = new PickedPaths(at('jobs'));
    const check = (input) => () =>
      picked.checkRequest({ method: 'runJob', name: 'import', input: { target: 't', ...input } });
    expect(check({ mapping: at('other.yaml') })).toThrow(refused);
    expect(check({ mapping: mappingOf(at('other.csv')) })).toThrow(refused);
    expect(check({ files: { people: [at('other.csv')] } })).toThrow(refused);
    expect(check({ admin: { folder: at('jobs'), nodes: [at('other.csv')] } })).toThrow();
    expect(check({ mapping: mappingOf('https://example.com/people.csv') })).not.toThrow();
  });
});

describe('the remembered window', () => {
  test('opens its first format', async () => {
    write('first/window.json', fs.readFileSync('test/fixtures/formats/window-1.json'));
    expect((await Remembered.load(at('first'))).values).toMatchObject({
      bounds: { width: 1100 },
      folder: '/data/exports',
    });
  });

  test('replaces a damaged file', async () => {
    write('damaged/window.json', '{"version": 1, "bou');
    await (await Remembered.load(at('damaged'))).update({ maximized: true });
    expect((await Remembered.load(at('damaged'))).values.maximized).toBe(true);
  });

  test("leaves a newer Heddle's file untouched", async () => {
    const file = write('newer/window.json', '{"version": 2}');
    await (await Remembered.load(at('newer'))).update({ maximized: true });
    expect(fs.readFileSync(file, 'utf8')).toBe('{"version": 2}');
  });
});

test.each([
  ['login failed with s3cret', 'login failed with ***'],
  ['neo4j://ann:p@ss@db.example.com:7687 is down', 'neo4j://***@db.example.com:7687 is down'],
  ['GET https://example.com/a.csv?signature=abc failed', 'GET https://example.com/a.csv?*** failed'],
  ["CREATE USER a SET PASSWORD 'it\\'s' CHANGE", "CREATE USER a SET PASSWORD '***' CHANGE"],
  ['Authorization: Bearer abc.def', 'Authorization: Bearer ***'],
])('diagnostics mask the secret in %s', (text, masked) => {
  expect(redact(text, ['', 's3cret'])).toBe(masked);
});

describe('a command for a shell', () => {
  const needsShell = skipUnless(process.platform !== 'win32', 'Windows has no POSIX shell');

  test('reaches the program word for word', needsShell, () => {
    const word = fc.string({ unit: fc.constantFrom(...'ab=\'"\\$`*?~#!&|;<>(){} \n\té') });
    const words = fc.sample(word, { seed: 1, numRuns: 300 });
    const printed = execFileSync('sh', ['-c', shellCommand(['printf', '%s\\0', ...words])], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect(printed.split('\0').slice(0, -1)).toEqual(words);
  });

  test('quotes only where it must', () => {
    const words = ['heddle', 'embed', "Ann's", '--text', 'a,b'];
    expect(shellCommand(words)).toBe("heddle embed 'Ann'\\''s' --text a,b");
    expect(shellCommand(words, 'powershell')).toBe("heddle embed 'Ann''s' --text 'a,b'");
  });
});
