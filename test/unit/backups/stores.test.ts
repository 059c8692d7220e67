import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { Readable } from 'node:stream';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { putPart, verifyPart } from '@main/backups/files/parts';
import { openStore } from '@main/backups/store/stores';
import { decrypted, encrypted, requireRecipients } from '@main/platform/age';
import { ageTool, needsAge, newKey } from '../../support/age';
import { needsS3, startS3 } from '../../support/sources/servers';

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-stores-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));

const all = async (bytes) => Buffer.concat(await Readable.from(bytes).toArray());
const streamOf = (bytes) =>
  Readable.from(
    Array.from({ length: Math.ceil(bytes.length / 50_000) }, (_, at) => bytes.subarray(at * 50_000, (at + 1) * 50_000)),
  );
const opened = (bytes) => all(decrypted('The file', () => streamOf(bytes)));

describe('age', async () => {
  test('the standard tool reads what Heddle writes, and Heddle what the tool writes', await needsAge(), async () => {
    const file = path.join(folder, 'tool.key');
    await ageTool('age-keygen', ['-o', file]);
    const recipient = String(await ageTool('age-keygen', ['-y', file])).trim();
    vi.stubEnv('HEDDLE_AGE_IDENTITY_FILE', file);
    for (const plain of [0, 1, 65_536, 200_001].map((size) => randomBytes(size))) {
      const sealed = await all(encrypted(streamOf(plain), [(await newKey()).recipient, recipient]));
      expect((await ageTool('age', ['-d', '-i', file], sealed)).equals(plain)).toBe(true);
      expect((await opened(await ageTool('age', ['-r', recipient], plain))).equals(plain)).toBe(true);
    }
  });

  test('no key, another key and damage each have their error, and no error repeats a secret', async () => {
    const [key, other, file] = [await newKey(), await newKey(), path.join(folder, 'key')];
    const sealed = await all(encrypted(streamOf(randomBytes(100_000)), [key.recipient]));
    vi.stubEnv('HEDDLE_AGE_IDENTITY_FILE', '');
    await expect(opened(sealed)).rejects.toMatchObject({ code: 'key-needed' });
    vi.stubEnv('HEDDLE_AGE_IDENTITY_FILE', file);
    for (const text of [other.identity, 'nothing']) {
      fs.writeFileSync(file, text);
      await expect(opened(sealed)).rejects.toMatchObject({ code: 'wrong-key' });
    }
    fs.writeFileSync(file, other.identity + key.identity);
    expect(await opened(sealed)).toHaveLength(100_000);
    await expect(opened(sealed.subarray(0, 70_000))).rejects.toMatchObject({ code: 'cipher-damaged' });
    const refusal = await requireRecipients([key.identity.split('\n')[1]]).catch((error) => error);
    expect([refusal.code, refusal.message.includes('AGE-SECRET')]).toEqual(['invalid-recipient', false]);
  });
});

/** Passes connections on to a port, and cuts one off in each direction after so many bytes. */
async function unreliable(port, cutAfter) {
  const [left, sockets, seen] = [{ up: cutAfter, down: cutAfter }, [], { pieces: new Set(), cuts: 0 }];
  const server = net.createServer((client) => {
    const target = net.connect(port, '127.0.0.1');
    sockets.push(client, target);
    for (const [from, to, way] of [
      [client, target, 'up'],
      [target, client, 'down'],
    ]) {
      from
        .on('error', () => undefined)
        .on('close', () => to.destroy())
        .pipe(to);
      from.on('data', (chunk) => {
        const piece = /^PUT \S*partNumber=(\d+)/.exec(chunk.toString('latin1', 0, 300));
        if (piece) seen.pieces.add(piece[1]);
        if ((left[way] -= chunk.length) > 0) return;
        [left[way], seen.cuts] = [Infinity, seen.cuts + 1];
        from.destroy();
      });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    seen,
    close: () => [server.close(), sockets.map((one) => one.destroy())],
  };
}

test('S3 takes a large part in pieces, over connections that break', await needsS3(), async ({ onTestFinished }) => {
  const s3 = await startS3();
  const proxy = await unreliable(Number(new URL(s3.env.AWS_ENDPOINT_URL).port), 10_000_000);
  onTestFinished(() => (proxy.close(), s3.stop()));
  for (const [name, value] of Object.entries({
    ...s3.env,
    AWS_ENDPOINT_URL: proxy.url,
    AWS_ENDPOINT_URL_S3: proxy.url,
  }))
    vi.stubEnv(name, value);
  const store = await openStore({ name: 's3', url: 's3://drops/a b/é', recipients: [] });
  const [shelf, { objects }] = [{ store, folder: 'one/' }, store];

  const part = await putPart(shelf, 'large', streamOf(randomBytes(18_000_000)));
  expect([part.bytes, proxy.seen.pieces.size, proxy.seen.cuts]).toEqual([18_000_000, 3, 2]);

  async function* failing() {
    yield* streamOf(randomBytes(9_000_000));
    throw new Error('The source failed');
  }
  await expect(objects.put('one/half', failing())).rejects.toThrow('The source failed');
  expect([await objects.list(''), await objects.list('one/')]).toEqual([['one/'], ['large']]);

  await objects.remove('one/');
  await expect(verifyPart(shelf, part)).rejects.toMatchObject({
    code: 'backup-damaged',
    message: 's3://drops/a b/é/one/large is missing.',
  });
  vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'another');
  await expect((await openStore(store)).objects.list('')).rejects.toThrow(/refused the login/);
});
