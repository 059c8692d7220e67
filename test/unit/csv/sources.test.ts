import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import zlib from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { requireUnchanged } from '@main/sources/files/fingerprint';
import { zip } from '../../support/sources/zip';
import { refusal, useScratch } from './scratch';

const { read, readSource, file, folder } = useScratch();

const TEXT = 'id,city\n1,Köln\n';
const ROWS = [['1', 'Köln']];

describe('compressed files', () => {
  test.each([
    ['gzip', zlib.gzipSync(TEXT)],
    ['gzip', Buffer.concat([zlib.gzipSync(TEXT.slice(0, 9)), zlib.gzipSync(TEXT.slice(9))])],
    ['deflate', zlib.deflateSync(TEXT)],
    ['raw-deflate', zlib.deflateRawSync(TEXT)],
    ['zip', zip({ 'data/': '', 'data/a.csv': TEXT, '__MACOSX/._a.csv': 'x', 'README.md': 'x' })],
  ])('%s is known by its content', async (compression, bytes) => {
    expect(await read(bytes)).toMatchObject({ rows: ROWS, files: [{ compression }] });
  });

  test('text is not unpacked for its name or its first letters', async () => {
    expect((await readSource({ file: file('x^2,y\n1,2\n', 'plain.csv.gz') })).columns).toEqual(['x^2', 'y']);
  });

  test('damaged and unsuitable archives are refused', async () => {
    expect(await refusal(read(zlib.gzipSync(TEXT).subarray(0, -6)))).toContain('damaged or incomplete');
    expect(await refusal(read(zip({ 'a.csv': TEXT }).subarray(0, -6)))).toContain('damaged or incomplete');
    expect(await refusal(read(zip({ 'a.csv': TEXT, 'b.csv': TEXT })))).toContain('holds a.csv, b.csv');
    expect(await refusal(read(zip({ '[Content_Types].xml': '' })))).toContain('Save the sheet as CSV');
  });

  test('an archive that expands without measure is refused', async () => {
    const zeros = Buffer.alloc(40_000_000, '0');
    expect(await refusal(read(zlib.gzipSync(zeros)))).toContain('decompression-limit');
    expect(await refusal(read(zip({ 'a.csv': zeros })))).toContain('decompression-limit');
  });
});

describe('several files as one source', () => {
  test('each has its own dialect and order of columns, or no header', async () => {
    const files = [file(TEXT), file(zlib.gzipSync('CITY;Id\r\nBonn;2\r\n')), file('3,Ulm\n4,Hof\n')];
    const { rows, lines } = await readSource({ file: files });
    expect(rows).toEqual([...ROWS, ['2', 'Bonn'], ['3', 'Ulm'], ['4', 'Hof']]);
    expect(lines).toEqual([2, 2, 1, 2]);
  });

  test('other columns are refused', async () => {
    expect(await refusal(readSource({ file: [file(TEXT), file('id,town\n2,Bonn')] }))).toContain(
      'lacks the column "city"',
    );
  });

  test('a header file names the columns of files that have none, or a plain one', async () => {
    const source = { headerFile: file('id:ID|city\n'), file: [file('a|Ulm, Donau\n'), file('id|city\nb|Hof\n')] };
    expect(await readSource(source)).toMatchObject({
      columns: ['id:ID', 'city'],
      rows: [
        ['a', 'Ulm, Donau'],
        ['b', 'Hof'],
      ],
    });
  });
});

describe('URLs', () => {
  const server = http.createServer(({ url, headers }, response) => {
    if (url === '/moved') response.writeHead(302, { location: '/data' }).end();
    else if (url === '/data') response.end(zlib.gzipSync(TEXT));
    else if (url === '/private' && headers.authorization === `Basic ${btoa('ann:p@ss')}`) response.end(TEXT);
    else if (url === '/cut') response.writeHead(200, { 'content-length': 999 }).write(TEXT, () => response.destroy());
    else response.writeHead(404).end();
  });
  const url = (route, login = '') => `http://${login}127.0.0.1:${server.address().port}${route}`;
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => void server.close().closeAllConnections());

  test('are followed and read', async () => {
    expect((await readSource({ file: url('/moved') })).rows).toEqual(ROWS);
    expect((await readSource({ file: url('/private', 'ann:p%40ss@') })).rows).toEqual(ROWS);
  });

  test('a failure names its cause and no secret', async () => {
    const message = await refusal(readSource({ file: url('/gone?token=hush', 'ann:hush@') }));
    expect(message).toContain(`${url('/gone')} cannot be downloaded: the server answered 404`);
    expect(message).not.toContain('hush');
  });

  test('a download that breaks off is not read as a shorter file', async () => {
    expect(await refusal(readSource({ file: url('/cut') }))).toContain('download-failed');
  });
});

test('a missing file and an empty folder are named as such', async () => {
  expect(await refusal(readSource({ file: path.join(folder, 'absent.csv') }))).toContain('absent.csv does not exist');
  expect(await refusal(readSource({ file: fs.mkdtempSync(path.join(folder, 'empty')) }))).toContain(
    'There are no files at',
  );
});

test('a change is noticed even where size and time stay, and a mere touch is not', async () => {
  const name = file(TEXT);
  const { source } = await readSource({ file: name });
  const { mtime } = fs.statSync(name);
  fs.utimesSync(name, 0, 0);
  await expect(requireUnchanged(source)).resolves.toBeUndefined();
  fs.writeFileSync(name, TEXT.replace('1', '2'));
  fs.utimesSync(name, mtime, mtime);
  expect(await refusal(requireUnchanged(source))).toContain('file-changed');
});
