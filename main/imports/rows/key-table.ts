import type { Identity } from './identity';

const SEGMENT_BITS = 10;
const FIRST_CAPACITY = 8;
const MAX_LOAD = 0.75;
const GROWTH = 1.5;
const HASH_WORDS = 2;
const SHARE_OF_WORD = 2 ** -32;

/**
 * Maps identities to a few 32-bit words, in about 20 bytes a key. It keeps 73 bits of each hash: among a hundred million
 * keys, the chance that any two are taken for one is below one in a million. Its segments grow one at a time, so it
 * never stalls and never needs twice its size.
 */
export class KeyTable {
  size = 0;
  private readonly segments = new Array<Int32Array | undefined>(1 << SEGMENT_BITS).fill(undefined);
  private readonly counts = new Int32Array(1 << SEGMENT_BITS);
  private readonly stride: number;

  constructor(words = 1) {
    this.stride = HASH_WORDS + words;
  }

  /** Zero for an identity that was never set. */
  get({ a, b, c }: Identity, word = 0): number {
    const segment = this.segments[c >>> (32 - SEGMENT_BITS)];
    return segment ? segment[this.probe(segment, a, b | 1) + HASH_WORDS + word] : 0;
  }

  set({ a, b, c }: Identity, value: number, word = 0): void {
    const index = c >>> (32 - SEGMENT_BITS);
    let segment = (this.segments[index] ??= new Int32Array(FIRST_CAPACITY * this.stride));
    let offset = this.probe(segment, a, b | 1);
    if (segment[offset + 1] === 0) {
      this.size++;
      if (++this.counts[index] * this.stride > segment.length * MAX_LOAD) {
        segment = this.segments[index] = this.grown(segment);
        offset = this.probe(segment, a, b | 1);
      }
      segment[offset] = a;
      segment[offset + 1] = b | 1;
    }
    segment[offset + HASH_WORDS + word] = value;
  }

  /** The offset of the entry, or of the free place where it belongs. `b` is odd, so zero marks a free place. */
  private probe(segment: Int32Array, a: number, b: number): number {
    const { stride } = this;
    // Entries lie in the order of `a`, so that growing a segment reads and writes its memory from front to back.
    let offset = (((a >>> 0) * SHARE_OF_WORD * (segment.length / stride)) | 0) * stride;
    while (segment[offset + 1] !== 0 && (segment[offset + 1] !== b || segment[offset] !== a)) {
      offset += stride;
      if (offset === segment.length) offset = 0;
    }
    return offset;
  }

  private grown(old: Int32Array): Int32Array {
    const { stride } = this;
    const segment = new Int32Array(Math.ceil((old.length / stride) * GROWTH) * stride);
    for (let from = 0; from < old.length; from += stride) {
      if (old[from + 1] === 0) continue;
      const to = this.probe(segment, old[from], old[from + 1]);
      for (let word = 0; word < stride; word++) segment[to + word] = old[from + word];
    }
    return segment;
  }
}
