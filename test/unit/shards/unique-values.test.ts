import fc from 'fast-check';
import { expect, test } from 'vitest';
import { blockedClaims } from '@main/shards/online/unique-values';

/** Node n holds the value n, and wants another. */
function waiting(wants, freed = []) {
  const arrivals = Object.keys(wants).map((replaces) => ({ replaces }));
  const claims = arrivals.map((by) => ({ by, value: wants[by.replaces], holder: wants[by.replaces] }));
  return [...blockedClaims(arrivals, claims, freed).keys()].map(({ replaces }) => replaces).sort();
}

test('values swap in one go, and a chain waits for the holder at its end', () => {
  expect(waiting({ a: 'b', b: 'a' })).toEqual([]);
  expect(waiting({ a: 'b', b: 'c', d: 'd' })).toEqual(['a', 'b']);
  expect(waiting({ a: 'b', b: 'c' }, ['c'])).toEqual([]);
});

test('what does not wait leaves every value with one node', () => {
  const node = fc.constantFrom(...'abcdef');
  fc.assert(
    fc.property(fc.dictionary(node, node), (wants) => {
      const held = [...'abcdef'].map((one) => (waiting(wants).includes(one) ? one : (wants[one] ?? one)));
      expect(new Set(held).size).toBe(6);
    }),
    { seed: 1 },
  );
});
