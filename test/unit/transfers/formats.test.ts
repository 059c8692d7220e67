import path from 'node:path';
import fc from 'fast-check';
import neo4j from 'neo4j-driver';
import { expect, test } from 'vitest';
import { readPlanFile } from '@main/fleet/plans';
import { fromExact, toExact } from '@main/graph/values';
import { checkExport, readPages } from '@main/graph/file/reader';

const fixture = (name) => path.join(import.meta.dirname, '../../fixtures/formats', name);
const throughJson = (value) => fromExact(JSON.parse(JSON.stringify(toExact(value))));
const { signal } = new AbortController();

test('numbers, text and bytes come back exactly, alone and in lists', () => {
  const kinds = [fc.double(), fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), fc.string({ unit: 'binary' })];
  const values = fc.oneof(fc.int8Array(), ...kinds, ...kinds.map((kind) => fc.array(kind)));
  fc.assert(
    fc.property(values, (value) => void expect(throughJson(value)).toEqual(value)),
    { seed: 1, numRuns: 500 },
  );
});

test('a vector keeps the type of its coordinates', () => {
  for (const coordinates of [Float32Array.of(0.1, -0), BigInt64Array.of(2n ** 62n + 1n), Int8Array.of(-1)]) {
    expect(throughJson(neo4j.vector(coordinates)).asTypedArray()).toEqual(coordinates);
  }
});

test('a UUID stays one, and differs from its text', () => {
  const text = '123e4567-e89b-12d3-a456-426614174000';
  expect(throughJson(neo4j.uuid(text))).toStrictEqual(neo4j.uuid(text));
  expect(toExact(neo4j.uuid(text))).not.toEqual(toExact(text));
});

test('an export of version 1 is read', async () => {
  const file = fixture('export-1.heddle');
  const { header, ends } = await checkExport(file, signal);
  expect(header).toMatchObject({ version: 1, name: 'acme', plan: 'bronze' });
  expect(ends).toMatchObject([{ nodes: 5, relationships: 1 }]);
  const relationships = [];
  for await (const { texts, parse } of readPages(file, header, signal))
    relationships.push(...texts.map(parse).filter(([kind]) => kind === 'relationship'));
  const values = Object.values(relationships[0][4]).map(fromExact);
  expect(values.map(String)).toEqual(['9007199254740993', '2021-10-31T02:30:00+01:00[Europe/Berlin]', '0.5']);
});

test('a plan file of version 1 is read', async () => {
  const plan = await readPlanFile(fixture('plan-1.yaml'));
  expect(plan).toMatchObject({ name: 'platinum', price: 49.5, scripts: [{ name: 'Accounts' }, { repeat: true }] });
});
