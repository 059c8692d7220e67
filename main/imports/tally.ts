import { sourceBytes, type PreparedSource } from '@shared/csv/source';
import type { ShardCounts, SourceCounts } from '@shared/imports';
import type { Progress } from '@shared/jobs';
import { NOWHERE, type Place } from './rows/shapes';
import { shardName, type Reading } from './spec';

/** Counts what becomes of the rows. */
export class Tally {
  private readonly bySource = new Map<string, SourceCounts>();
  private readonly byDatabase: ShardCounts[];
  private readonly allBytes: number;
  private current: SourceCounts = { read: 0, written: 0, rejected: 0 };
  private bytes = { before: 0, source: 0, read: 0 };

  constructor(private readonly reading: Reading) {
    this.byDatabase = reading.databases.map(() => ({ rows: 0, copies: 0 }));
    this.allBytes = reading.sources.reduce((sum, source) => sum + sourceBytes(source), 0);
  }

  /** What is counted from here on belongs to this source. */
  begin(source: PreparedSource): SourceCounts {
    this.bytes = { before: this.bytes.before + this.bytes.source, source: sourceBytes(source), read: 0 };
    this.bySource.set(source.name, (this.current = { read: 0, written: 0, rejected: 0 }));
    return this.current;
  }

  readUpTo(bytes: number): void {
    this.bytes.read = bytes;
  }

  /** A row is in one of the databases of its place. */
  landed(place: Place, database: number): void {
    const { home, everywhere } = place;
    if (database === home) this.current.written++;
    if (place === NOWHERE) return;
    if (database === home || everywhere) this.byDatabase[database].rows++;
    else this.byDatabase[database].copies++;
  }

  /** A row is read, and counts as being in all the databases of its place. */
  placed(place: Place): void {
    this.current.read++;
    this.landed(place, place.home);
    for (const other of place.others) this.landed(place, other);
  }

  get rejected(): number {
    return this.sum('rejected');
  }

  sources(): Record<string, SourceCounts> {
    return Object.fromEntries(this.bySource);
  }

  shards(): Record<string, ShardCounts> {
    return Object.fromEntries(this.reading.databases.map((place, index) => [shardName(place), this.byDatabase[index]]));
  }

  progress(): Progress {
    const { read, written, rejected } = this.current;
    const settled = read === 0 ? 0 : (this.bytes.read * (written + rejected)) / read;
    return {
      unit: 'rows',
      done: this.sum('written') + this.rejected,
      fraction: this.allBytes === 0 ? 1 : Math.min(1, (this.bytes.before + settled) / this.allBytes),
      parts: Object.entries(this.shards()).map(([name, { rows }]) => ({ name, done: rows })),
    };
  }

  private sum(count: keyof SourceCounts): number {
    return [...this.bySource.values()].reduce((sum, counts) => sum + counts[count], 0);
  }
}
