import { z } from 'zod';
import type { JsonMap } from '../values';
import { endpointUrl } from './model';

export const SEARCH_MODES = ['hybrid', 'vector', 'text'] as const;
export const FILTER_OPERATORS = ['=', '!=', '<', '<=', '>', '>='] as const;
export const PHRASING_KINDS = ['answer', 'general', 'parts'] as const;

export type SearchMode = (typeof SEARCH_MODES)[number];
export type PhrasingKind = (typeof PHRASING_KINDS)[number];

/** The value is read as whichever type the property has, so `007` matches the text and `7` the number. */
export const searchFilter = z.object({
  property: z.string().min(1),
  operator: z.enum(FILTER_OPERATORS).default('='),
  value: z.union([z.string(), z.number(), z.boolean()]),
});

export type SearchFilter = z.output<typeof searchFilter>;

export const chatEndpoint = z.object({
  kind: z.enum(['openai', 'ollama']),
  model: z.string().min(1),
  url: endpointUrl.optional(),
  write: z
    .array(z.enum(PHRASING_KINDS))
    .min(1)
    .default([...PHRASING_KINDS]),
});

export type ChatEndpoint = z.output<typeof chatEndpoint>;

export const searchOptions = z.object({
  /** Give a label or a relationship type. */
  label: z.string().min(1).optional(),
  type: z.string().min(1).optional(),
  /** Needed only where the label has several vectors and none is in `embedding`. */
  property: z.string().min(1).optional(),
  mode: z.enum(SEARCH_MODES).default('hybrid'),
  limit: z.int().min(1).max(10_000).default(10),
  filters: z.array(searchFilter).default([]),
  hops: z.int().min(0).max(5).default(0),
  neighbourLimit: z.int().min(1).max(1000).default(25),
  /** Other ways to ask the same question. Their hits are fused with the question's. */
  phrasings: z.array(z.string()).max(20).default([]),
  chat: chatEndpoint.optional(),
  /** Has a cross-encoder order the first hits anew. */
  rerank: z.boolean().default(false),
  rerankDepth: z.int().min(1).max(1000).default(30),
});

export type SearchOptions = z.output<typeof searchOptions>;

export interface Neighbour {
  hops: number;
  /** The last relationship on the way to it. */
  type: string;
  direction: 'out' | 'in';
  labels: string[];
  properties: JsonMap;
}

export interface SearchHit {
  score: number;
  /** Null outside a shard set. */
  shard: string | null;
  elementId: string;
  /** For a relationship, its type. */
  labels: string[];
  /** Without vectors and Heddle's own properties. */
  properties: JsonMap;
  /** Its best place in each kind of ranking, from 1. */
  ranks: { vector?: number; text?: number };
  /** The chunk that matched best. */
  passage?: string;
  neighbours?: Neighbour[];
}

export interface SearchResult {
  query: string;
  hits: SearchHit[];
  /** Those that were fused with the query, the chat endpoint's included. */
  phrasings: string[];
  /** False when a shard is missing from the answer. The notices name it. */
  complete: boolean;
  notices: string[];
}

/** How one way of searching did on judged queries. The measures are means over the queries, from 0 to 1. */
export interface Measured {
  mode: SearchMode;
  rerank: boolean;
  ndcg: number;
  recall: number;
  medianMs: number;
  p95Ms: number;
  /** The queries for which none of the hits was relevant. */
  missed: string[];
}

export interface Evaluation {
  queries: number;
  /** How many hits of each query were looked at. */
  limit: number;
  results: Measured[];
  complete: boolean;
  notices: string[];
}

/** What can be searched in a target. */
export interface Searchable {
  entity: 'node' | 'relationship';
  name: string;
  vectorProperties: string[];
  hasText: boolean;
}

/** Reads `country=UK` or `runways>=3`. */
export function parseFilter(text: string): SearchFilter | undefined {
  const [, property, operator, value] = /^(.+?)(!=|<=|>=|=|<|>)(.*)$/s.exec(text) ?? [];
  if (!property?.trim()) return undefined;
  return { property: property.trim(), operator: operator as SearchFilter['operator'], value: value.trim() };
}
