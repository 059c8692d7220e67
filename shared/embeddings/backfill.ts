import { z } from 'zod';
import type { ErrorInfo } from '../errors';
import type { Skipped } from '../skipped';
import type { ModelSettings } from './model';

export const DEFAULT_VECTOR_PROPERTY = 'embedding';
export const DEFINITION_VERSION = 1;

/** The nodes of one label, or the relationships of one type. */
export interface Subject {
  entity: 'node' | 'relationship';
  name: string;
}

export const chunking = z
  .object({ tokens: z.int().min(16), overlap: z.int().min(0) })
  .refine(({ tokens, overlap }) => overlap <= tokens / 2, 'The overlap can be half of a chunk at most');

export type Chunking = z.output<typeof chunking>;

export type Scope = { target: string; server?: string } | { plan: string };

/** A saved backfill. */
export interface EmbeddingDefinition {
  name: string;
  version: number;
  scope: Scope;
  subject: Subject;
  text: string[];
  property: string;
  model: ModelSettings;
  analyzer: string;
  chunking?: Chunking;
  /** The agent embeds what changes. */
  keepFresh?: boolean;
}

export interface CoverageCounts {
  fresh: number;
  stale: number;
  missing: number;
  empty: number;
}

export interface DatabaseCoverage extends CoverageCounts {
  target: string;
  database: string;
  shard?: string;
  /** Why this database could not be counted. */
  error?: ErrorInfo;
}

/** Overlap copies and stand-ins are not counted. */
export interface Coverage extends CoverageCounts {
  databases: DatabaseCoverage[];
}

export interface BackfillDetails extends Coverage {
  model: string;
  dimensions: number;
  /** Estimates for the missing and stale texts. */
  tokens: number;
  seconds: number;
  /** About how many of them are longer than the model reads. */
  long: number;
}

export interface BackfillCounts {
  embedded: number;
  unchanged: number;
  empty: number;
  failed: number;
  /** Their text changed while the vector was computed, so they are still stale. */
  changed: number;
  /** Only the start of their text was embedded. */
  cut: number;
  chunks: number;
  /** Overlap copies that were given their vector. */
  copies: number;
  /** Texts that the provider embedded. Equal texts count once. */
  computed: number;
}

export interface BackfillResult extends BackfillCounts {
  definition: string;
  model: string;
  dimensions: number;
  failuresFile?: string;
  /** Targets that still search with the earlier model, because some of their texts failed with the new one. */
  notSwitched: string[];
  skipped: Skipped[];
}

export function scopeTitle(scope: Scope): string {
  return 'plan' in scope ? `every tenant of plan ${scope.plan}` : scope.target;
}
