import { z } from 'zod';
import { recordOf } from '../dictionaries';
import { ENGINES, type ImportDetails, type ImportResult, type RejectedRows, type VerifyResult } from '../imports';
import { inlineMapping } from './csv';
import { call, filePath, job } from './define';

const name = z.string().min(1);

/** Files with neo4j-admin headers. Each item is one value of `--nodes` or `--relationships`. */
const adminFiles = z.strictObject({
  nodes: z.array(filePath).default([]),
  relationships: z.array(filePath).default([]),
  delimiter: name.optional(),
  arrayDelimiter: name.optional(),
  idType: z.enum(['string', 'integer']).optional(),
  shardBy: name.optional(),
  /** What relative paths start from. */
  folder: filePath,
});

/** What is read, and the target that it belongs in. Give `mapping` or `admin`. */
const filesAndTarget = z.object({
  /** A mapping file, or a mapping. */
  mapping: z.union([filePath, inlineMapping]).optional(),
  admin: adminFiles.optional(),
  /** Other files for the mapping's sources, by the source's name. */
  files: recordOf(name, z.array(filePath).min(1)).default({}),
  target: name,
  /** Where to look for a plain database. */
  server: name.optional(),
});

export type FilesAndTarget = z.output<typeof filesAndTarget>;

export const importCalls = {
  /** Compares the files with the target, value by value. */
  'imports/verify': call(filesAndTarget, { heavy: true }).returns<VerifyResult>(),
  /** The first rejected rows of each source of an import, finished or not. */
  'imports/rejects': call(z.object({ job: name, limit: z.int().positive().default(1000) })).returns<{
    sources: RejectedRows[];
  }>(),
};

export const importJobs = {
  import: job(
    filesAndTarget.extend({
      engine: z.enum(ENGINES).default('auto'),
      /** Every row is checked first, and nothing is written if more than this are rejected. */
      maxRejects: z.int().nonnegative().optional(),
      /** Deletes what has one of the mapping's labels or types and is in no source. */
      sync: z.boolean().optional(),
      /** A sync asks first if it would delete more than this percentage of a label or a type. */
      maxDeletePercent: z.number().min(0).max(100).optional(),
      /** Keeps what the import changes, so that it can be rolled back, also when it is done. */
      undoable: z.boolean().optional(),
      /** A saved embedding definition, which is run on the target afterwards. */
      embed: name.optional(),
      /** For `load-csv`: where this computer can write files that the server reads. */
      stagingFolder: filePath.optional(),
      /** For `load-csv`: the URL at which the server finds `stagingFolder`, unless that is its import folder. */
      stagingUrl: z.url().optional(),
      /** For `offline`: write the files and the neo4j-admin commands here, for the operator to run. */
      outputFolder: filePath.optional(),
    }),
  ).returns<ImportResult, ImportDetails>(),
};
