import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TextBytes } from '@main/imports/text-bytes';

const seeded = { seed: 7, numRuns: 300 };
const anyText = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.string({ unit: 'binary', minLength: 1500 }));

test('texts of any length and alphabet come out as they went in', () => {
  fc.assert(
    fc.property(fc.array(anyText), (texts) => {
      const built = new TextBytes();
      for (const text of texts) if (!built.addPlain(text)) built.add(text);
      expect(built.bytes.toString()).toBe(texts.join(''));
    }),
    { ...seeded, numRuns: 50 },
  );
});

test.each(['a"b', 'a\\b', 'a\nb', 'a\u001Fb', 'Köln'])('%j is not plain, and leaves nothing behind', (text) => {
  const built = new TextBytes();
  expect([built.addPlain('x'), built.addPlain(text), built.addPlain('y')]).toEqual([true, false, true]);
  expect(built.bytes.toString()).toBe('xy');
});

test('numbers keep every digit, and zero its sign', () => {
  const written = (value) => {
    const built = new TextBytes();
    built.addNumber(value);
    return built.bytes.toString();
  };
  const edges = [0, 9, 10, -10, 999_999_999, 1e9, 2 ** 31 - 1, -(2 ** 31), 2 ** 31, NaN, 2n ** 53n + 1n, -(2n ** 63n)];
  const numbers = fc.oneof(fc.integer(), fc.bigInt(), fc.double()).filter((value) => !Object.is(value, -0));
  fc.assert(
    fc.property(numbers, (value) => written(value) === String(value)),
    { ...seeded, examples: edges.map((edge) => [edge]) },
  );
  expect(written(-0)).toBe('-0.0');
});
