import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { modelSettings } from '@shared/embeddings/model';
import { parseFilter } from '@shared/embeddings/search';
import { embedJob, newHost, noticesOf } from '@main/search/embeddings/backfill/backfill';
import { fingerprintOf, modelId } from '@main/search/embeddings/fingerprints';
import { slotsOf } from '@main/search/embeddings/slot';
import { Spool } from '@main/search/embeddings/backfill/spool';
import { cutToTokens, estimateTokens, joinChunks, splitPieces } from '@main/search/embeddings/tokens';
import { fuse } from '@main/search/fusion';

const seeded = { seed: 8, numRuns: 200 };

test('pieces lose nothing of a text', () => {
  fc.assert(
    fc.property(
      fc.string({ unit: 'grapheme', maxLength: 80 }),
      (text) => splitPieces(text).join('') === text.trimStart(),
    ),
    seeded,
  );
  expect(splitPieces('Köln, 東京x ok')).toEqual(['Köln', ', ', '東', '京', 'x ', 'ok']);
});

test('chunks cover every piece in order, within their size and overlap', () => {
  const sizes = fc.array(fc.integer({ min: 0, max: 12 }), { minLength: 1, maxLength: 150, size: 'max' });
  fc.assert(
    fc.property(sizes, fc.integer({ min: 16, max: 60 }), fc.integer({ min: 0, max: 8 }), (counts, tokens, overlap) => {
      const pieces = counts.map((_, index) => `${index} `);
      const chunks = joinChunks(pieces, counts, { tokens, overlap }).map((chunk) => chunk.split(' ').map(Number));
      const size = (chunk) => chunk.reduce((sum, index) => sum + counts[index], 0);
      expect([...new Set(chunks.flat())]).toEqual([...counts.keys()]);
      chunks.forEach((chunk, index) => {
        const before = chunks[index - 1] ?? [-1];
        expect(size(chunk)).toBeLessThanOrEqual(tokens);
        expect(size(chunk.filter((piece) => before.includes(piece)))).toBeLessThanOrEqual(overlap);
        expect(chunk.at(-1)).toBeGreaterThan(before.at(-1));
      });
    }),
    seeded,
  );
  expect(joinChunks([...'abcdef'], [1, 1, 1, 1, 1, 1], { tokens: 4, overlap: 2 })).toEqual(['abcd', 'cdef']);
});

test('a cut keeps to its tokens and splits no character', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme', maxLength: 60 }), fc.nat(30), (text, tokens) => {
      const cut = cutToTokens(text, tokens);
      return text.startsWith(cut) && cut.isWellFormed() && estimateTokens(cut) <= tokens;
    }),
    seeded,
  );
});

test('a fingerprint changes with the text, each setting of the model, and the chunking of a long text', () => {
  const base = { kind: 'openai' };
  const changes = [
    {},
    { kind: 'voyage' },
    { model: 'm' },
    { url: 'http://localhost' },
    { dimensions: 8 },
    { maxTokens: 99 },
    { documentPrefix: 'd' },
    { queryPrefix: 'q' },
  ];
  expect(new Set(changes.map((change) => modelId(modelSettings({ ...base, ...change })))).size).toBe(changes.length);
  const [chunking, long] = [{ tokens: 16, overlap: 2 }, 'a long text of more than sixteen bytes'];
  expect(fingerprintOf('m', 'short', chunking)).toBe(fingerprintOf('m', 'short'));
  expect(
    new Set([fingerprintOf('m', long), fingerprintOf('m', `${long}!`), fingerprintOf('m', long, chunking)]).size,
  ).toBe(3);
});

test('the stored formats of version 1 are still read alike', () => {
  const stored = JSON.parse(fs.readFileSync('test/fixtures/formats/embedding-1.json', 'utf8'));
  const { model, subject, property } = stored.definition;
  expect(modelId(modelSettings({ kind: 'local' }))).toBe(modelId(model));
  expect(fingerprintOf(modelId(model), stored.text)).toBe(stored.fingerprint);
  expect(slotsOf(subject, property).main).toEqual({ subject, property, ...stored.names });
});

test('different subjects never share the name of an index', () => {
  const pairs = [
    ['node', 'A_b', 'c'],
    ['node', 'A', 'b_c'],
    ['node', 'A b', 'c'],
    ['node', 'A', 'b'],
    ['relationship', 'A', 'b'],
    ['node', 'A', 'b_next'],
  ];
  const names = pairs.flatMap(([entity, name, property]) =>
    Object.values(slotsOf({ entity, name }, property)).map((slot) => slot.vectorIndex),
  );
  expect(new Set(names).size).toBe(names.length);
});

test('a spool of many files brings equal texts together', async () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-spool-'));
  const spool = await Spool.create(folder, 1_000_000);
  for (let id = 0; id < 3000; id++)
    await spool.add(fingerprintOf('m', `text ${id % 1000}`), 5, id < 10 || id % 1000 === 999, { id: String(id) });
  const files = [];
  for await (const groups of spool.groups()) files.push(groups);
  await spool.remove();
  expect(files).toHaveLength(10);
  expect(files.flat()).toHaveLength(999);
  expect(
    files
      .flat()
      .filter(({ donor }) => donor)
      .map(({ holders }) => holders.length),
  ).toEqual(new Array(10).fill(2));
  expect(fs.existsSync(folder)).toBe(false);
});

test('rankings are fused by reciprocal rank with k = 60, and ties share a rank', () => {
  const ranking = (kind, scores) => ({
    kind,
    candidates: Object.entries(scores).map(([id, score]) => ({ id, score })),
  });
  const fused = fuse([ranking('vector', { a: 0.9, b: 0.8, c: 0.7 }), ranking('text', { d: 5, c: 5, b: 1 })]);
  expect(fused.map(({ id, score, ranks }) => [id, score, ranks])).toEqual([
    ['c', 1 / 63 + 1 / 61, { vector: 3, text: 1 }],
    ['b', 1 / 62 + 1 / 63, { vector: 2, text: 3 }],
    ['d', 1 / 61, { text: 1 }],
    ['a', 1 / 61, { vector: 1 }],
  ]);
});

test('a filter is split at its first operator', () => {
  expect(['a>=3', 'a b != x=y', 'url=', 'plain', '=3'].map(parseFilter)).toEqual([
    { property: 'a', operator: '>=', value: '3' },
    { property: 'a b', operator: '!=', value: 'x=y' },
    { property: 'url', operator: '=', value: '' },
    undefined,
    undefined,
  ]);
});

test('the operator is always told when text leaves the computer, and asked once for each host', () => {
  const [local, ollama, openai, voyage] = ['local', 'ollama', 'openai', 'voyage'].map((kind) =>
    modelSettings({ kind }),
  );
  const definition = { scope: { target: 'acme' }, subject: { name: 'Note' }, text: ['title', 'body'], model: openai };
  expect(noticesOf(definition, [])).toEqual([
    'The text in title, body leaves this computer: it is sent to api.openai.com.',
  ]);
  expect([local, ollama].flatMap((model) => noticesOf({ ...definition, model }, []))).toEqual([]);
  expect([newHost(openai), newHost(openai, voyage), newHost(openai, openai), newHost(ollama, openai)]).toEqual([
    'api.openai.com',
    'api.openai.com',
    undefined,
    undefined,
  ]);
  expect(embedJob.plan({}, { definition, targets: [], newHost: 'api.openai.com' }).confirmation.name).toBe(
    'api.openai.com',
  );
});
