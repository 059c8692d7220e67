import { z } from 'zod';
import { recordOf } from '../dictionaries';
import { definitionSchema, type Entity, type StoredDefinition } from '../schema/definitions';
import type { Difference, Drift, NamedDatabase, UnreadDatabase } from '../schema/drift';
import type { SchemaFile } from '../schema/file';
import { lensSchema, type Lens } from '../schema/lens';
import type { MigrationMatrix, RolloutResult } from '../schema/migrations';
import { modelSchema, type Model } from '../schema/model';
import { jobSelectionFields, selectionFields } from '../selection';
import type { Skipped } from '../skipped';
import type { JsonValue } from '../values';
import { call, filePath, job } from './define';
import { targetFields } from './targets';

const name = z.string().min(1);

/** A schema file, on disk or as its YAML or JSON text. */
const sourceFields = { file: filePath.optional(), text: z.string().optional() };

/** What databases are compared with: a schema file, another database, or with neither, their own baseline. */
const baselineFields = { ...sourceFields, like: name.optional() };

const dropFields = {
  /** Drops and creates anew what is different or has failed. */
  replace: z.boolean().default(false),
  /** Drops what is extra. */
  prune: z.boolean().default(false),
};

/** A target or a plan: what can carry a schema file and lenses. */
const ownerSchema = z.object({ target: name.optional(), plan: name.optional(), server: name.optional() });
export type Owner = z.output<typeof ownerSchema>;

const folderFields = {
  folder: filePath,
  /** Reads CRLF as LF for checksums. */
  autocrlf: z.boolean().default(false),
};

export interface ListedDefinition extends StoredDefinition, NamedDatabase {
  /** A query has never used it since the server began to count, and no constraint needs it. */
  neverRead: boolean;
}

export interface Duplicate {
  values: JsonValue[];
  count: number;
  /** The databases that hold these values, as targets. */
  databases: string[];
}

export interface ModelViolation extends NamedDatabase {
  entity: Entity;
  fault: string;
  count: number;
  /** The element id of one of them. */
  example: string;
}

export interface SchemaChangeResult {
  databases: (NamedDatabase & { created: string[]; dropped: string[] })[];
  /** The targets whose model was set. */
  models: string[];
  /** What is left, because it would take a drop that was not asked for. */
  differences: Difference[];
  unread: UnreadDatabase[];
  skipped: Skipped[];
}

export interface CarriedView {
  /** What the owner itself carries. */
  schema?: SchemaFile;
  text?: string;
  /** The model in force, which may be the plan's. */
  model?: Model;
  modelFrom?: string;
}

export const schemaCalls = {
  'schema/list': call(z.object(selectionFields), { heavy: true }).returns<{
    definitions: ListedDefinition[];
    unread: UnreadDatabase[];
    /** About what the databases have besides, such as the constraints of a graph type. */
    notices: string[];
  }>(),
  'schema/duplicates': call(
    z.object({
      ...selectionFields,
      definition: definitionSchema,
      acrossShards: z.boolean().default(false),
      limit: z.int().positive().default(100),
    }),
    { heavy: true },
  ).returns<{ duplicates: Duplicate[]; truncated: boolean; unread: UnreadDatabase[] }>(),
  'schema/diff': call(z.object({ ...selectionFields, ...baselineFields }), { heavy: true }).returns<Drift>(),
  'schema/pull': call(z.object({ ...targetFields, file: filePath.optional() })).returns<{
    schema: SchemaFile;
    text: string;
    notices: string[];
  }>(),
  'schema/read-file': call(z.object(sourceFields)).returns<{ schema: SchemaFile; text: string }>(),
  'schema/carried': call(ownerSchema).returns<CarriedView>(),
  'schema/attach': call(ownerSchema.extend(sourceFields)).returns<CarriedView>(),
  'schema/detach': call(ownerSchema).returns<CarriedView>(),

  'model/infer': call(z.object(targetFields), { heavy: true }).returns<{ model: Model }>(),
  'model/save': call(ownerSchema.extend({ model: modelSchema.nullable() })).returns<CarriedView>(),
  /** Writes a schema file that holds only the model. */
  'model/export': call(ownerSchema.extend({ file: filePath })).returns<{ file: string }>(),
  'model/check': call(z.object({ ...selectionFields, model: modelSchema.optional() }), { heavy: true }).returns<{
    violations: ModelViolation[];
    /** Targets that have no model. */
    unchecked: string[];
    unread: UnreadDatabase[];
  }>(),

  'lenses/list': call(ownerSchema).returns<{ lenses: (Lens & { from: string; inherited: boolean })[] }>(),
  'lenses/save': call(ownerSchema.extend({ lens: lensSchema })).returns<{ lens: Lens }>(),
  'lenses/remove': call(ownerSchema.extend({ name })).returns<{ name: string }>(),

  'migrations/status': call(z.object({ ...selectionFields, ...folderFields }), {
    heavy: true,
  }).returns<MigrationMatrix>(),
};

export const schemaJobs = {
  'schema-create': job(z.object({ ...jobSelectionFields, definition: definitionSchema })).returns<SchemaChangeResult>(),
  'schema-drop': job(z.object({ ...jobSelectionFields, name })).returns<SchemaChangeResult>(),
  'schema-push': job(z.object({ ...jobSelectionFields, ...sourceFields, ...dropFields })).returns<SchemaChangeResult>(),
  'schema-fix': job(
    z.object({ ...jobSelectionFields, ...baselineFields, ...dropFields }),
  ).returns<SchemaChangeResult>(),
  migrate: job(
    z.object({
      ...jobSelectionFields,
      ...folderFields,
      /** So many databases go first, one at a time. */
      canary: z.int().nonnegative().default(1),
      parallel: z.int().min(1).max(64).default(4),
      /** The last version to apply. */
      until: name.optional(),
      /** Writes the history without running anything, for databases that have the changes already. */
      recordOnly: z.boolean().default(false),
      transactionPerStatement: z.boolean().default(false),
      placeholders: recordOf(name, z.string()).default({}),
    }),
  ).returns<RolloutResult>(),
  /** `retry` and `skip` settle a statement that may have run in part. */
  'migration-repair': job(z.object({ ...jobSelectionFields, action: z.enum(['unlock', 'retry', 'skip']) })).returns<{
    databases: NamedDatabase[];
    skipped: Skipped[];
  }>(),
};
