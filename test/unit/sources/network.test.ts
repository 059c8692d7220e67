import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import path from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { proxyFor } from '@main/platform/network';
import { Endpoint } from '@main/search/providers/endpoint';
import { installModel } from '@main/search/providers/model-files';
import { hasProgram } from '../../../build/setup/tools.mjs';
import { skipUnless } from '../../support/skips';
import { refusal, useScratch } from '../csv/scratch';

const { folder, readSource } = useScratch();

beforeEach(() => {
  for (const name of ['HTTPS_PROXY', 'HTTP_PROXY', 'NO_PROXY'])
    for (const own of [name, name.toLowerCase()]) vi.stubEnv(own, '');
});

test.each([
  ['example.test', 'https://files.example.test/a', true],
  ['.example.test, other', 'https://example.test', true],
  ['example.test', 'https://notexample.test', false],
  ['example.test:8443', 'https://example.test', false],
  ['10.0.0.0/8', 'https://10.1.2.3', true],
  ['::1', 'https://[::1]:8443', true],
  ['*', 'https://example.test', true],
])('NO_PROXY=%s exempts %s: %s', (exempt, url, isExempt) => {
  vi.stubEnv('HTTPS_PROXY', 'proxy.test:3128');
  vi.stubEnv('NO_PROXY', exempt);
  expect(proxyFor(new URL(url))?.host).toBe(isExempt ? undefined : 'proxy.test:3128');
});

describe(
  'behind a proxy with a private authority',
  skipUnless(hasProgram('openssl'), 'OpenSSL is not installed'),
  () => {
    const [key, certificate] = ['key.pem', 'certificate.pem'].map((name) => path.join(folder, name));
    const seen = [];
    const answer = ({ url }, response) => response.end(url === '/embed' ? '{"ok": true}' : 'id\n1\n');
    const proxy = http.createServer((request, response) => {
      seen.push(request.url);
      answer(request, response);
    });
    let server;
    const urlOf = (own, scheme, login = '') => `${scheme}://${login}127.0.0.1:${own.address().port}`;

    beforeAll(async () => {
      const subject = ['-subj', '/CN=Test', '-addext', 'subjectAltName=IP:127.0.0.1'];
      const pair = [
        '-newkey',
        'ec',
        '-pkeyopt',
        'ec_paramgen_curve:P-256',
        '-nodes',
        '-keyout',
        key,
        '-out',
        certificate,
      ];
      execFileSync('openssl', ['req', '-x509', ...pair, ...subject], { stdio: 'ignore' });
      server = https.createServer({ key: fs.readFileSync(key), cert: fs.readFileSync(certificate) }, answer);
      proxy.on('connect', ({ url, headers }, socket) => {
        seen.push(url);
        if (headers['proxy-authorization'] !== `Basic ${btoa('ann:hush')}`)
          return socket.end('HTTP/1.1 407 Login\r\n\r\n');
        const onward = net.connect(server.address().port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
        for (const end of [socket, onward]) end.on('error', () => undefined);
        socket.pipe(onward).pipe(socket);
      });
      await Promise.all([server, proxy].map((own) => once(own.listen(0, '127.0.0.1'), 'listening')));
    });
    afterAll(() => [server, proxy].forEach((own) => own.close().closeAllConnections()));
    beforeEach(() => {
      seen.length = 0;
      vi.stubEnv('NODE_EXTRA_CA_CERTS', certificate);
      for (const name of ['HTTPS_PROXY', 'HTTP_PROXY']) vi.stubEnv(name, urlOf(proxy, 'http', 'ann:hush@'));
    });
    /** Each test has other settings, and so connections of its own. */
    const apart = (name) => vi.stubEnv('NO_PROXY', `${name}.test`);
    const tunnel = () => `127.0.0.1:${server.address().port}`;
    const signal = new AbortController().signal;

    test('a file is downloaded through it, or past it where NO_PROXY says so', async () => {
      expect((await readSource({ file: `${urlOf(server, 'https')}/a.csv` })).rows).toEqual([['1']]);
      expect((await readSource({ file: `${urlOf(server, 'http')}/a.csv` })).rows).toEqual([['1']]);
      vi.stubEnv('NO_PROXY', '127.0.0.1');
      expect((await readSource({ file: `${urlOf(server, 'https')}/a.csv` })).rows).toEqual([['1']]);
      expect(seen).toEqual([tunnel(), `${urlOf(server, 'http')}/a.csv`]);
    });

    test('a provider is called through it', async () => {
      apart('provider');
      const endpoint = await Endpoint.open({ secrets: { find: async () => 'key' } }, urlOf(server, 'https'));
      expect([await endpoint.post('/embed', {}, signal), seen]).toEqual([{ ok: true }, [tunnel()]]);
    });

    test('the model is downloaded through it', async () => {
      apart('model');
      vi.stubEnv('HF_ENDPOINT', urlOf(server, 'https'));
      await expect(installModel(folder, 'q8', { signal, progress() {} })).rejects.toThrow('its checksum is not');
      expect(seen).toEqual([tunnel()]);
    });

    test('a failure names the authority or the proxy, and never its password', async () => {
      const location = { file: `${urlOf(server, 'https')}/a.csv` };
      vi.stubEnv('NODE_EXTRA_CA_CERTS', '');
      expect(await refusal(readSource(location))).toContain('NODE_EXTRA_CA_CERTS');
      vi.stubEnv('HTTPS_PROXY', urlOf(proxy, 'http', 'ann:wrong-hush@'));
      expect(await refusal(readSource(location))).toMatch(/^(?!.*hush).*407.*through the proxy 127/);
    });
  },
);
