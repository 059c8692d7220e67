import { z } from 'zod';
import {
  chunking,
  DEFAULT_VECTOR_PROPERTY,
  type BackfillDetails,
  type BackfillResult,
  type Coverage,
  type EmbeddingDefinition,
} from '../embeddings/backfill';
import { linkRule, type LinkDefinition, type LinkDetails, type LinkResult } from '../embeddings/links';
import { endpointUrl, providerChoice } from '../embeddings/model';
import { SEARCH_MODES, searchOptions, type Evaluation, type Searchable, type SearchResult } from '../embeddings/search';
import { leaveOutFields } from '../selection';
import type { Skipped } from '../skipped';
import { call, filePath, job, noInput } from './define';
import { targetFields } from './targets';

const name = z.string().min(1);
const heavy = { heavy: true };
const scopeFields = { target: name.optional(), server: name.optional(), plan: name.optional() };

export interface SubjectSummary {
  entity: 'node' | 'relationship';
  name: string;
  /** Those of a sample, the ones that hold text first. */
  properties: string[];
}

export const embeddingCalls = {
  /** With a target, the definitions that cover it. */
  'embeddings/list': call(z.object({ target: name.optional(), server: name.optional() })).returns<{
    definitions: EmbeddingDefinition[];
  }>(),
  'embeddings/coverage': call(z.object({ definition: name, server: name.optional() }), heavy).returns<Coverage>(),
  /** What a backfill's form offers. */
  'embeddings/choices': call(z.object(scopeFields)).returns<{ subjects: SubjectSummary[]; analyzers: string[] }>(),
  /** Downloads a local model, or copies it from a folder. */
  'embeddings/install-model': call(
    z.object({
      folder: filePath.optional(),
      precision: z.enum(['q8', 'fp32']).default('q8'),
      model: z.enum(['english', 'multilingual', 'reranker']).default('english'),
    }),
    heavy,
  ).returns<{ folder: string }>(),
  /** An empty key removes the saved one. */
  'embeddings/save-key': call(z.object({ url: endpointUrl, key: z.string() })).returns<{
    kept: 'keychain' | 'session' | 'removed';
    variable: string;
  }>(),
  'search/subjects': call(z.object(targetFields)).returns<{ subjects: Searchable[] }>(),
  'search/run': call(searchOptions.extend({ ...targetFields, queries: z.array(z.string()) }), heavy).returns<{
    results: SearchResult[];
  }>(),
  /** Measures each mode on the judged queries of a CSV file, and with `rerank`, each with the reranker too. */
  'search/evaluate': call(
    searchOptions
      .pick({ label: true, type: true, property: true, limit: true, filters: true, rerank: true, rerankDepth: true })
      .extend({
        ...targetFields,
        file: filePath,
        modes: z
          .array(z.enum(SEARCH_MODES))
          .min(1)
          .default([...SEARCH_MODES]),
      }),
    heavy,
  ).returns<Evaluation>(),
  'links/list': call(noInput).returns<{ links: LinkDefinition[] }>(),
};

export const embeddingJobs = {
  /** Saves a definition and runs it. The provider, analyzer and chunking default to what was saved before. */
  embed: job(
    z.object({
      ...scopeFields,
      ...leaveOutFields,
      name: name.optional(),
      label: name.optional(),
      type: name.optional(),
      text: z.array(name).min(1),
      property: name.default(DEFAULT_VECTOR_PROPERTY),
      provider: providerChoice.optional(),
      analyzer: name.optional(),
      chunking: chunking.nullable().optional(),
      /** Has the agent follow the change feed, and embed what changes. Left out, it stays as it was. */
      keepFresh: z.boolean().optional(),
      /** Switches to a new model even if some texts failed with it. */
      acceptFailures: z.boolean().default(false),
    }),
  ).returns<BackfillResult, BackfillDetails>(),
  /** Runs a saved definition. `target` narrows it to one of the tenants or shards that it covers. */
  'embed-saved': job(
    z.object({
      definition: name,
      target: name.optional(),
      ...leaveOutFields,
      acceptFailures: z.boolean().default(false),
    }),
  ).returns<BackfillResult, BackfillDetails>(),
  /** Removes a definition with its vectors, chunks and indexes, or with `keepVectors` the definition alone. */
  'embed-remove': job(
    z.object({ definition: name, keepVectors: z.boolean().default(false), ...leaveOutFields }),
  ).returns<{
    definition: string;
    /** Some targets were left out, so the definition stays for a later removal of their vectors. */
    kept: boolean;
    skipped: Skipped[];
  }>(),
  link: job(
    z.object({ ...targetFields, name: name.optional(), from: name, to: name, type: name, rule: linkRule }),
  ).returns<LinkResult, LinkDetails>(),
  'link-remove': job(z.object({ name, server: name.optional() })).returns<{ name: string; removed: number }>(),
};
