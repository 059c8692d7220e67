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
  private readonly hashes = new Set<number>();
  private share = 1;
  hasRepeats = false;

  constructor(private readonly capacity: number) {}

  /** False where the text is known to have been added before. */
  add(text: string): boolean {
    const hash = hashOf(text);
    if (hash >= this.share) return true;
    if (this.hashes.has(hash)) {
      this.hasRepeats = true;
      return false;
    }
    if (this.hashes.add(hash).size > this.capacity) {
      this.share /= 2;
      for (const kept of this.hashes) if (kept >= this.share) this.hashes.delete(kept);
    }
    return true;
  }

  get count(): number {
    return this.hashes.size / this.share;
  }

  get isEstimate(): boolean {
    return this.share < 1;
  }

  /** The share of these texts that `other` has too. */
  shareIn(other: DistinctCounter): number {
    let [compared, found] = [0, 0];
    for (const hash of this.hashes) {
      if (hash >= other.share) continue;
      if (other.hashes.has(hash)) found++;
      if (++compared === 1000) break;
    }
    return compared === 0 ? 0 : found / compared;
  }
}
