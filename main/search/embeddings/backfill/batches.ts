/** Runs of at most `count` items that weigh at most `weight` together. A heavier item goes alone. */
export function* batches<T>(
  items: Iterable<T>,
  count: number,
  weight = Infinity,
  weigh: (item: T) => number = () => 0,
): Generator<T[]> {
  let batch: T[] = [];
  let total = 0;
  for (const item of items) {
    const own = weigh(item);
    if (batch.length >= count || (batch.length > 0 && total + own > weight)) {
      yield batch;
      [batch, total] = [[], 0];
    }
    batch.push(item);
    total += own;
  }
  if (batch.length > 0) yield batch;
}
