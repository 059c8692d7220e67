import type { JsonMap } from './values';

export const ENGINES = ['auto', 'bolt', 'apoc', 'load-csv', 'offline'] as const;
export type EngineName = Exclude<(typeof ENGINES)[number], 'auto'>;

/** `read` is always `written` plus `rejected`. A row that deletes counts as written. */
export interface SourceCounts {
  read: number;
  written: number;
  rejected: number;
}

export interface ShardCounts {
  /** Rows whose home it is. A row that every shard holds counts on each. */
  rows: number;
  /** Rows that it holds through the overlap. */
  copies: number;
}

/** A sync asks first if it would delete more than this share of a label or a type. */
export const DEFAULT_MAX_DELETE_PERCENT = 10;

/** Copies, stand-ins and chunks are not counted. */
export interface Removals {
  /** By `deleteWhen`, a sync or `only`. A node's relationships count too. */
  deleted: EntityCounts;
  /** To another shard. Relationships that only follow their node do not count. */
  moved: EntityCounts;
}

/** How much of a label or a type is in no source. */
export interface SyncShare {
  unit: keyof EntityCounts;
  name: string;
  stored: number;
  deleted: number;
}

/** What a roll-back left as it is, because it is no longer as the import left it. */
export interface LaterEdit {
  entity: 'node' | 'relationship';
  shard: string;
  /** As Cypher would write it. */
  identity: string;
  reason: string;
  /** Present where only these were left, and the rest of the entity was put back. */
  properties?: string[];
}

export interface RollBackReport {
  /** How many entities were left as they are. */
  changedSince: number;
  /** The first thousand of them. */
  edits: LaterEdit[];
}

/** A result that the first release recorded has no removals. */
export interface ImportResult extends Partial<Removals> {
  target: string;
  engine: EngineName;
  /** `rejectsFile` is null where no row was rejected. */
  sources: Record<string, SourceCounts & { rejectsFile: string | null }>;
  /** A target that is one database has one entry, under that database's name. */
  shards: Record<string, ShardCounts>;
  /** What is left for the operator to run, where the `offline` engine only wrote files. */
  commands?: string[];
  /** The result of the embedding job that ran afterwards. */
  embedding?: Record<string, unknown>;
  /** What it overwrote was kept, so it can be rolled back. */
  undoable?: boolean;
  /** Present once it has been rolled back. */
  rollBack?: RollBackReport;
}

export interface RejectedRow {
  line: number;
  reason: string;
  cells: string[];
}

export interface RejectedRows {
  source: string;
  rejectsFile: string;
  columns: string[];
  rows: RejectedRow[];
  /** The file has more rows than were asked for. */
  more: boolean;
}

/** Rows that share a key, so that the later overwrites the earlier. */
export interface RepeatedKeys {
  /** The name of a node or a relationship in the mapping. */
  name: string;
  rows: number;
  keys: number;
  examples: { key: string; line: number }[];
}

export interface SourceForecast extends SourceCounts {
  columns: string[];
  /** The first rows that will be rejected. */
  rejects: RejectedRow[];
  repeatedKeys: RepeatedKeys[];
}

/** What the preview finds by reading every row. */
export interface ImportDetails extends Removals {
  /** For a sync: each label and type of the mapping that the target has. */
  sync?: SyncShare[];
  engine: EngineName;
  sources: Record<string, SourceForecast>;
  shards: Record<string, ShardCounts>;
  /** In words, such as that rows share a key. */
  warnings: string[];
}

export interface EntityCounts {
  nodes: number;
  relationships: number;
}

export interface Difference {
  kind: 'missing' | 'extra' | 'different';
  entity: 'node' | 'relationship';
  shard: string;
  /** As Cypher would write it: `(:Flight {id: "…"})`. */
  identity: string;
  /** For `different`: the properties that differ, as the file and the target have them. */
  expected?: JsonMap;
  found?: JsonMap;
}

export interface VerifyResult {
  target: string;
  /** How many the files describe. */
  checked: EntityCounts;
  missing: EntityCounts;
  extra: EntityCounts;
  different: EntityCounts;
  /** Rows that an import rejects. They are not expected in the target. */
  rejected: number;
  examples: Difference[];
}

export function countDifferences({ missing, extra, different }: VerifyResult): number {
  return [missing, extra, different].reduce((sum, counts) => sum + counts.nodes + counts.relationships, 0);
}
