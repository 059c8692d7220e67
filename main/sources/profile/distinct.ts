/** 52 bits of two multiplicative hashes, as a fraction between 0 and 1. */
export function hashOf(text: string): number {
  let [high, low] = [0x811c9dc5, 0x9e3779b9];
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    high = Math.imul(high ^ code, 0x01000193) ^ (low >>> 15);
    low = Math.imul(low ^ code, 0x5bd1e995) ^ (high >>> 13);
  }
  high = Math.imul(high ^ (high >>> 16), 0x85ebca6b) + low;
  high = Math.imul(high ^ (high >>> 13), 0xc2b2ae35);
  return ((high >>> 0) + (low >>> 12) / 2 ** 20) / 2 ** 32;
}

/** Counts distinct texts in bounded memory: exactly up to `capacity`, then by the share whose hash is smallest. */
export class DistinctCounter {
  /** An open hash table, with 0 for a free place. A Set would take four times the memory, all of it on the heap. */
  private table = new Float64Array(8);
  private size = 0;
  private share = 1;
  hasRepeats = false;

  constructor(private readonly capacity: number) {}

  /** False where the text is known to have been added before. */
  add(text: string): boolean {
    const hash = hashOf(text) || Number.MIN_VALUE;
    if (hash >= this.share) return true;
    const place = this.placeOf(hash);
    if (this.table[place] === hash) {
      this.hasRepeats = true;
      return false;
    }
    this.table[place] = hash;
    if (++this.size > this.capacity) {
      this.share /= 2;
      this.rebuild(this.table.length);
    } else if (this.size * 2 > this.table.length) this.rebuild(this.table.length * 2);
    return true;
  }

  get count(): number {
    return this.size / this.share;
  }

  get isEstimate(): boolean {
    return this.share < 1;
  }

  /** The share of these texts that `other` has too. */
  shareIn(other: DistinctCounter): number {
    let [compared, found] = [0, 0];
    for (const hash of this.table) {
      if (hash === 0 || hash >= other.share) continue;
      if (other.table[other.placeOf(hash)] === hash) found++;
      if (++compared === 1000) break;
    }
    return compared === 0 ? 0 : found / compared;
  }

  /** Where a hash is, or the free place where it belongs. */
  private placeOf(hash: number): number {
    const { table } = this;
    const mask = table.length - 1;
    let place = (hash * 2 ** 32) & mask;
    while (table[place] !== 0 && table[place] !== hash) place = (place + 1) & mask;
    return place;
  }

  private rebuild(length: number): void {
    const old = this.table;
    [this.table, this.size] = [new Float64Array(length), 0];
    for (const hash of old) {
      if (hash === 0 || hash >= this.share) continue;
      this.table[this.placeOf(hash)] = hash;
      this.size++;
    }
  }
}
