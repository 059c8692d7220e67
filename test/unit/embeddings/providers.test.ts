import fs from 'node:fs';
import http from 'node:http';
import { once } from 'node:events';
import os from 'node:os';
import path from 'node:path';
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';
import { endpointUrl, LOCAL_MODEL, modelSettings, outsideHost } from '@shared/embeddings/model';
import { Context } from '@main/catalog/context';
import { modelId } from '@main/search/embeddings/fingerprints';
import { retryAfterMs } from '@main/search/providers/endpoint';
import { keyVariable } from '@main/search/providers/keys';
import { installModel, locateModel } from '@main/search/providers/model-files';
import { openEmbedder } from '@main/search/providers/open';
import { writePhrasings } from '@main/search/phrasings';
import { cachedModel } from '../../support/local-model';
import { standInVector, useProviderStandIn } from '../../support/provider-stand-in';

const provider = useProviderStandIn();
const home = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-providers-'));
const context = new Context({ home });
const options = { signal: new AbortController().signal, progress: () => undefined };

afterEach(() => vi.unstubAllEnvs());
afterAll(() => fs.rmSync(home, { recursive: true, force: true }));

async function embed(kind, texts, { purpose = 'document', signal = options.signal, ...settings } = {}) {
  const embedder = await openEmbedder(
    context,
    modelSettings({ ...provider.choice('words-8', kind), ...settings }),
    options,
  );
  return embedder.embed(texts, purpose, signal);
}

const right = (text, dimensions = 8) => ({
  vector: Float32Array.from(standInVector(text, 'words-8', dimensions)),
  cut: false,
});
const numbered = (length) => Array.from({ length }, (_, index) => `text ${index}`);

describe.each(['openai', 'voyage', 'ollama'])('%s', (kind) => {
  test('keeps to the limits of a request and to the order of the texts', async () => {
    const texts = [...numbered(2100), ...numbered(200).map((text) => `${text}${' word'.repeat(1600)}`)];
    provider.intercept = ({ input, ...rest }) => {
      // The limits are checked on the whole request, and the vectors are made of its texts' starts.
      provider.tamper = () =>
        input.map((text, index) => ({ index, embedding: standInVector(text.replace(/( word)+$/, ''), rest.model) }));
    };
    expect(await embed(kind, texts)).toEqual([...numbered(2100), ...numbered(200)].map((text) => right(text)));
    expect(provider.texts()).toHaveLength(texts.length);
  });

  test('asks for the chosen dimensions', async () => {
    expect(await embed(kind, ['one'], { dimensions: 4 })).toEqual([right('one', 4)]);
  });

  test('never shifts vectors when one is missing from a reply', async () => {
    provider.tamper = (items) =>
      items.filter(({ text }) => text !== 'text 2').map((item, index) => ({ ...item, index }));
    const expected = numbered(7).map((text) =>
      text === 'text 2' ? { reason: expect.stringContaining('no vector') } : right(text),
    );
    expect(await embed(kind, numbered(7))).toEqual(expected);
  });

  test('shortens a text that is too long after all, and says so', async () => {
    provider.contextWords = 100;
    const [short, long] = await embed(kind, ['short', 'word '.repeat(300)]);
    expect(short).toEqual(right('short'));
    expect(long).toMatchObject({ cut: true, vector: expect.any(Float32Array) });
  });

  test('names a refused key without showing it', async () => {
    provider.key = 'right';
    vi.stubEnv(keyVariable(provider.url(kind)), 'sk-wrong-secret');
    const error = await embed(kind, ['one']).catch((thrown) => thrown);
    expect(error).toMatchObject({
      code: 'key-refused',
      message: expect.stringContaining('Incorrect API key provided: ***'),
    });
    vi.stubEnv(keyVariable(provider.url(kind)), 'right\n');
    expect(await embed(kind, ['one'])).toEqual([right('one')]);
  });
});

test.each(['openai', 'voyage'])('%s vectors are placed by their index', async (kind) => {
  provider.tamper = (items) => items.toReversed();
  expect(await embed(kind, numbered(5))).toEqual(numbered(5).map((text) => right(text)));
  expect(provider.requests).toHaveLength(1);
});

test('documents and queries are told apart', async () => {
  await embed('voyage', ['a']);
  await embed('voyage', ['a'], { purpose: 'query' });
  expect(provider.requests.map((request) => request.input_type)).toEqual(['document', 'query']);
  const prefixes = { documentPrefix: 'passage: ', queryPrefix: 'query: ' };
  expect(await embed('ollama', ['a'], prefixes)).toEqual([right('passage: a')]);
  expect(await embed('ollama', ['a'], { ...prefixes, purpose: 'query' })).toEqual([right('query: a')]);
});

test('429 is tried again, and no sooner than Retry-After says', async () => {
  const times = [];
  provider.intercept = () =>
    times.push(Date.now()) === 1 ? { status: 429, headers: { 'retry-after': '1' }, body: {} } : undefined;
  expect(await embed('openai', ['one'])).toEqual([right('one')]);
  expect(times[1]).toBeGreaterThanOrEqual(times[0] + 1000);
  const now = Date.parse('2026-01-01T00:00:00Z');
  expect(retryAfterMs(new Headers({ 'retry-after': 'Thu, 01 Jan 2026 00:00:07 GMT' }), now)).toBe(7000);
  expect(retryAfterMs(new Headers({ 'retry-after': 'soon' }))).toBeUndefined();
});

test("a request above the account's tokens a minute is shrunk, and only a text above them is lost", async () => {
  const limited = { status: 429, headers: { 'retry-after': '0' }, body: { detail: 'Rate limit' } };
  provider.intercept = ({ input }) => (input.join('').length > 150 ? limited : undefined);
  expect(await embed('voyage', [...numbered(100), 'long '.repeat(40)])).toEqual([
    ...numbered(100).map((text) => right(text)),
    { reason: expect.stringContaining('429') },
  ]);
  provider.intercept = () => limited;
  await expect(embed('voyage', numbered(100))).rejects.toMatchObject({ code: 'provider-limit' });
});

test('nomic-embed-text gets its prefixes, and counts as another model than without them', async () => {
  for (const purpose of ['document', 'query'])
    await embed('ollama', ['a'], { purpose, ...modelSettings(provider.choice('nomic-embed-text:v1', 'ollama')) });
  expect(provider.texts()).toEqual(['search_document: a', 'search_query: a']);
  const without = modelSettings({ kind: 'ollama', documentPrefix: '', queryPrefix: '' });
  expect(without.documentPrefix).toBeUndefined();
  expect(modelId(modelSettings({ kind: 'ollama' }))).not.toBe(modelId(without));
});

test('a cancel ends the wait for a rate limit', async () => {
  const cancel = new AbortController();
  provider.intercept = () => {
    setTimeout(() => cancel.abort(), 50);
    return { status: 429, headers: { 'retry-after': '500' }, body: {} };
  };
  await expect(embed('openai', ['one'], { signal: cancel.signal })).rejects.toThrow(/abort/i);
});

test.each([
  ['provider-limit', { status: 429, body: { error: { message: 'Quota', code: 'insufficient_quota' } } }, 1],
  ['provider-failed', { status: 404, body: { error: 'model not found' } }, 1],
  ['provider-failed', { status: 307, headers: { location: '/elsewhere' }, body: '' }, 1],
  ['provider-refused', { status: 400, body: { error: { message: 'No such model' } } }, 2],
  ['provider-refused', { body: '<html>Sign in</html>' }, 2],
])('a provider that takes nothing stops the work: %s', async (code, reply, requests) => {
  provider.intercept = () => reply;
  await expect(embed('openai', numbered(50))).rejects.toMatchObject({ code });
  expect(provider.requests).toHaveLength(requests);
});

test('a text that makes the server fail is the only one lost', async () => {
  provider.intercept = ({ input }) =>
    input.includes('bad') ? { status: 500, body: { error: 'unsupported value: NaN' } } : undefined;
  expect(await embed('ollama', ['good', 'bad'])).toEqual([right('good'), { reason: expect.stringContaining('NaN') }]);
});

test("a vendor's key goes to that vendor only", async () => {
  vi.stubEnv('OPENAI_API_KEY', 'sk-for-openai');
  await embed('openai', ['one']);
  expect(provider.requests[0].key).toBeUndefined();
  expect(keyVariable('https://api.openai.com/v1')).toBe('OPENAI_API_KEY');
  expect(keyVariable('https://llm.example.com:8443/v1')).toBe('HEDDLE_PROVIDER_LLM_EXAMPLE_COM_8443_KEY');
});

test('addresses carry no secrets, and only loopback counts as this computer', () => {
  expect(
    ['http://u:p@example.com', 'https://example.com/v1?key=1', 'ftp://example.com'].filter(
      (url) => endpointUrl.safeParse(url).success,
    ),
  ).toEqual([]);
  const urls = [
    'http://localhost:1',
    'http://127.0.0.1/v1',
    'http://[::1]:8',
    'http://localhost.example.com',
    'https://example.com/v1',
  ];
  expect(urls.map((url) => outsideHost({ url }))).toEqual([
    undefined,
    undefined,
    undefined,
    'localhost.example.com',
    'example.com',
  ]);
});

test.each([
  [
    'openai',
    '/openai/chat/completions',
    (content) => ({ choices: [{ index: 0, message: { role: 'assistant', content } }] }),
  ],
  ['ollama', '/ollama/api/chat', (content) => ({ message: { role: 'assistant', content }, done: true })],
])('an %s chat endpoint writes phrasings', async (kind, route, reply) => {
  provider.intercept = ({ messages: [{ content }] }) => ({
    body: reply(
      /Split/.test(content)
        ? '1. Where?\n\n- When?'
        : /general/.test(content)
          ? '<think>Hm.</think> Why?'
          : 'It is so.',
    ),
  });
  const chat = { kind, model: 'chat', url: provider.url(kind), write: ['answer', 'general', 'parts'] };
  expect(await writePhrasings(context, chat, 'What?', options.signal)).toEqual([
    'It is so.',
    'Why?',
    'Where?',
    'When?',
  ]);
  expect(provider.requests[0]).toMatchObject({
    path: route,
    model: 'chat',
    stream: false,
    messages: [{}, { role: 'user', content: 'What?' }],
  });
});

describe("the local model's files", () => {
  test('are downloaded once with progress, and a damaged download leaves nothing behind', async () => {
    const source = path.join(await cachedModel(), LOCAL_MODEL);
    const asked = [];
    let isDamaged = true;
    const hub = http.createServer((request, response) => {
      const name = request.url.split('/resolve/main/')[1];
      const content = fs.readFileSync(path.join(source, name));
      asked.push(name);
      response.end(isDamaged && name.endsWith('.onnx') ? content.subarray(0, 1000) : content);
    });
    await once(hub.listen(0, '127.0.0.1'), 'listening');
    vi.stubEnv('HF_ENDPOINT', `http://127.0.0.1:${hub.address().port}`);
    const models = path.join(home, 'downloaded');
    try {
      await expect(installModel(models, 'q8', options)).rejects.toMatchObject({ code: 'model-download' });
      expect(fs.readdirSync(path.join(models, LOCAL_MODEL))).toEqual(['tokenizer.json', 'tokenizer_config.json']);
      isDamaged = false;
      const progress = [];
      const { weights } = await installModel(models, 'q8', { ...options, progress: (update) => progress.push(update) });
      expect(progress.at(-1)).toMatchObject({ done: fs.statSync(weights).size, total: fs.statSync(weights).size });
      await installModel(models, 'q8', options);
      expect(asked).toHaveLength(4);
    } finally {
      hub.closeAllConnections();
      hub.close();
    }
  });

  test('are taken from a folder, and refused there when they differ', async () => {
    const { folder, tokenizer } = await installModel(path.join(home, 'copied'), 'q8', options, await cachedModel());
    vi.stubEnv('HEDDLE_MODEL_FOLDER', folder);
    expect((await locateModel(path.join(home, 'unused'), 'q8', options)).folder).toBe(folder);
    fs.appendFileSync(tokenizer, ' ');
    await expect(locateModel(path.join(home, 'unused'), 'q8', options)).rejects.toThrow(
      /tokenizer.json is not the published file/,
    );
  });
});
