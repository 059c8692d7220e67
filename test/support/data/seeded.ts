/** The same numbers from 0 up to `limit` for the same seed. */
export function seededNumbers(seed) {
  let state = seed;
  return (limit) => Math.floor(((state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32) * limit);
}
