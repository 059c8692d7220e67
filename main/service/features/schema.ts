import type { schemaCalls, schemaJobs } from '@shared/contract/schema';
import { resolveTarget } from '@main/fleet/targets';
import { createDefinition, dropDefinition, fixDrift, pushSchema } from '@main/schema/definitions/changes';
import { checkModel } from '@main/schema/model/check';
import { driftMatrix } from '@main/schema/definitions/drift';
import { findDuplicates } from '@main/schema/definitions/duplicates';
import { readSchemaSource } from '@main/schema/files';
import { inferModel } from '@main/schema/model/infer';
import { listDefinitions, pullSchema } from '@main/schema/definitions/listing';
import { repairMigrations } from '@main/schema/migrations/repair';
import { rollout } from '@main/schema/migrations/rollout';
import { migrationMatrix } from '@main/schema/migrations/status';
import {
  attachSchema,
  carriedBy,
  detachSchema,
  exportModel,
  listLenses,
  removeLens,
  saveLens,
  saveModel,
} from '@main/schema/owners';
import type { Definitions, Handlers } from '../bindings';

export const calls: Handlers<typeof schemaCalls> = {
  'schema/list': listDefinitions,
  'schema/duplicates': findDuplicates,
  'schema/diff': driftMatrix,
  'schema/pull': pullSchema,
  'schema/read-file': (_context, source) => readSchemaSource(source),
  'schema/carried': carriedBy,
  'schema/attach': attachSchema,
  'schema/detach': detachSchema,
  'model/infer': async (context, { target, server }, { signal }) => ({
    model: await inferModel(context, await resolveTarget(context, target, server), signal),
  }),
  'model/save': saveModel,
  'model/export': exportModel,
  'model/check': checkModel,
  'lenses/list': listLenses,
  'lenses/save': saveLens,
  'lenses/remove': removeLens,
  'migrations/status': migrationMatrix,
};

export const jobs: Definitions<typeof schemaJobs> = {
  'schema-create': createDefinition,
  'schema-drop': dropDefinition,
  'schema-push': pushSchema,
  'schema-fix': fixDrift,
  migrate: rollout,
  'migration-repair': repairMigrations,
};
