import fs from 'node:fs/promises';
import path from 'node:path';

const ENTITIES_PER_FILE = 100_000;
const BUFFERED_LINES = 50_000;

/** An entity that holds a text. */
export interface Holder {
  /** Its place in the target's list of databases. */
  database: number;
  id: string;
  isCopy: boolean;
  /** Search finds it at present by a vector of the model that is being replaced. */
  hasOld: boolean;
  /** Its vector is of another model than the slot's, and must go even if no new one comes. */
  isForeign: boolean;
}

/** The entities that share one text and lack its vector. */
export interface Group {
  fingerprint: string;
  characters: number;
  holders: Holder[];
  /** An entity that has the vector already. */
  donor?: Holder;
}

type Line = [fingerprint: string, characters: number, isDonor: boolean, holder: Holder];

/**
 * What a scan found, on disk. Equal texts fall into the same file, and one file at a time is read back, so that finding
 * them takes linear time and bounded memory. It holds no text.
 */
export class Spool {
  private readonly buffers: string[][];
  private buffered = 0;
  private readonly wanted = new Set<number>();

  private constructor(
    private readonly folder: string,
    entities: number,
  ) {
    this.buffers = Array.from({ length: Math.max(1, Math.ceil(entities / ENTITIES_PER_FILE)) }, () => []);
  }

  static async create(folder: string, entities: number): Promise<Spool> {
    const spool = new Spool(folder, entities);
    await spool.remove();
    await fs.mkdir(folder, { recursive: true });
    return spool;
  }

  async add(...line: Line): Promise<void> {
    const [fingerprint, , isDonor] = line;
    const file =
      this.buffers.length === 1
        ? 0
        : Buffer.from(fingerprint.slice(-8), 'base64url').readUInt32BE() % this.buffers.length;
    if (!isDonor) this.wanted.add(file);
    this.buffers[file].push(`${JSON.stringify(line)}\n`);
    if (++this.buffered >= BUFFERED_LINES) await this.flush();
  }

  /** The groups of each file in turn. */
  async *groups(): AsyncGenerator<Group[]> {
    await this.flush();
    for (const file of this.wanted) {
      const groups = new Map<string, Group>();
      for await (const text of (await fs.open(this.pathOf(file))).readLines()) {
        const [fingerprint, characters, isDonor, holder] = JSON.parse(text) as Line;
        const group: Group = groups.get(fingerprint) ?? { fingerprint, characters, holders: [] };
        if (isDonor) group.donor ??= holder;
        else group.holders.push(holder);
        groups.set(fingerprint, group);
      }
      yield [...groups.values()].filter(({ holders }) => holders.length > 0);
    }
  }

  remove(): Promise<void> {
    return fs.rm(this.folder, { recursive: true, force: true });
  }

  private async flush(): Promise<void> {
    this.buffered = 0;
    for (const [file, lines] of this.buffers.entries()) {
      if (lines.length > 0) await fs.appendFile(this.pathOf(file), lines.splice(0).join(''));
    }
  }

  private pathOf(file: number): string {
    return path.join(this.folder, String(file));
  }
}
