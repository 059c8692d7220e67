import { z } from 'zod';
import { planSchema, scriptSchema } from '@shared/plan';
import { definitionSchema } from '@shared/schema/definitions';
import { schemaFileSchema } from '@shared/schema/file';
import { lensSchema } from '@shared/schema/lens';
import { ACCESS_LEVELS, type GraphSize } from '@shared/tenant';
import type { Exact } from '../values';

export const EXPORT_FORMAT = 'heddle-export';
export const EXPORT_VERSION = 1;

/** An embedding definition without its name and its scope. Its own version says whether a release can read it. */
const carriedEmbeddingSchema = z.looseObject({ version: z.int() });

/** What a backup holds beyond an export: enough to make the tenant again in an empty catalog. No passwords. */
const accountSchema = z.object({
  plan: planSchema,
  subscription: z.object({ startsAt: z.string(), expiresAt: z.string(), price: z.number() }),
  fields: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])).optional(),
  users: z.array(z.object({ name: z.string(), access: z.enum(ACCESS_LEVELS) })),
  suspended: z.boolean().optional(),
});

/** The first line. The graphs follow in this order, each as its nodes, its relationships and its end. */
export const headerSchema = z.object({
  format: z.literal(EXPORT_FORMAT),
  version: z.int(),
  /** Tells this export from any other, so that a resume does not go on with a different file. */
  id: z.string(),
  createdAt: z.string(),
  /** The moment whose state it holds, where that is not `createdAt`. */
  asOf: z.string().optional(),
  name: z.string(),
  plan: z.string().optional(),
  scriptsRun: z.array(scriptSchema),
  route: z.unknown().optional(),
  placements: z.unknown().optional(),
  schemaFile: schemaFileSchema.optional(),
  lenses: z.array(lensSchema).optional(),
  embeddings: z.array(carriedEmbeddingSchema).optional(),
  /** The default language of its database, where that is not Cypher 5. */
  language: z.string().optional(),
  account: accountSchema.optional(),
  graphs: z
    .array(
      z.object({ shard: z.string().optional(), schema: z.array(definitionSchema), graphType: z.string().optional() }),
    )
    .min(1),
});

export type GraphSchema = Header['graphs'][number];
export type Header = z.output<typeof headerSchema>;
type Properties = Record<string, Exact>;
export type NodeLine = ['node', id: string, labels: string[], properties: Properties];
export type RelationshipLine = ['relationship', start: string, end: string, type: string, properties: Properties];

export interface GraphEnd extends GraphSize {
  lines: number;
  digest: string;
}

export type EndLine = ['end', GraphEnd];
