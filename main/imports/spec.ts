import type { PreparedSource } from '@shared/csv/source';
import type { EngineName, Removals, SyncShare } from '@shared/imports';
import type { Mapping } from '@shared/mapping/schema';
import type { Model } from '@shared/schema/model';
import type { ShardSet } from '@shared/shard-set';
import type { TargetDatabase } from '@shared/targets';

/** The files, how they are read and where their rows belong. Plain JSON, so that a resume reads them as before. */
export interface Reading {
  target: string;
  databases: TargetDatabase[];
  /** Present where the target is one shard of a set. */
  shardOf?: Pick<ShardSet, 'name' | 'routeVersion'>;
  /** Present where the target is a whole shard set. */
  set?: Pick<ShardSet, 'name' | 'route' | 'routeVersion' | 'placements'>;
  mapping: Mapping;
  /** In the order in which they are written. */
  sources: PreparedSource[];
  /** A relationship may come before the row that defines its end, so the files are surveyed first. */
  looksAhead: boolean;
  model?: Model;
  /** Holds the copies of URLs, if there are any. */
  downloads: string;
  /** Present where the sources are all that the mapping's labels and types are to hold. */
  sync?: {
    maxPercent: number;
    /** When the job was prepared. */
    found?: SyncFindings;
  };
}

export type Names = Record<'labels' | 'types', string[]>;

/** What a sync would do. */
export interface SyncFindings extends Removals {
  shares: SyncShare[];
  rejected: number;
  /** For each database: those of which it holds something that is in no source. */
  unsourced: Names[];
}

/** Where `load-csv` writes its files, and the URL at which the server finds that folder. */
export interface Staging {
  folder: string;
  url: string;
}

export interface ImportSpec extends Reading {
  engine: EngineName;
  notices: string[];
  maxRejects?: number;
  /** The limit is checked before the first write. Jobs of the first release checked it only as they wrote. */
  checksFirst?: boolean;
  undoable?: boolean;
  embed?: string;
  staging?: Staging;
  outputFolder?: string;
}

export function hasDeleteRows({ mapping, sources }: Pick<Reading, 'mapping' | 'sources'>): boolean {
  return sources.some(({ name }) => mapping.sources[name].deleteWhen);
}

/** How results name a database of the target. */
export function shardName({ shard, database }: TargetDatabase): string {
  return shard ?? database;
}
