import { z } from 'zod';
import type { Inspection, SourcePreview } from '../csv/profile';
import { recordOf } from '../dictionaries';
import { sqlitePath } from '../mapping/databases';
import { mappingSchema, sourceSchema, sqlSchema, type Mapping } from '../mapping/schema';
import type { Suggestion } from '../mapping/suggest';
import { call, filePath } from './define';

const location = z.union([z.string().regex(/^(https?|s3):\/\//i), filePath]);

/** The file of a SQLite database is a path like any other. */
const databaseUrl = z
  .string()
  .min(1)
  .check(({ value }) => void filePath.safeParse(sqlitePath(value)));

const inlineSource = sourceSchema.extend({
  file: z.union([location, z.array(location)]).default([]),
  sql: sqlSchema.extend({ url: databaseUrl.optional() }).optional(),
  headerFile: location.optional(),
});

/** A mapping that is passed as data. Its files count as paths that the operator must have picked. */
export const inlineMapping = mappingSchema.extend({ sources: recordOf(z.string().min(1), inlineSource) });

export const csvCalls = {
  /** The dialect and profile of a source, and its first rows converted to the detected types. */
  'csv/inspect': call(
    z.object({ source: inlineSource, rows: z.union([z.int().nonnegative(), z.literal('all')]).default(10) }),
    { heavy: true },
  ).returns<Inspection>(),
  /** The dialect and profile of a source, and its first rows as the file has them. */
  'csv/preview': call(z.object({ source: inlineSource }), { heavy: true }).returns<SourcePreview>(),
  /** A workbook without `sheet` stands for all its sheets, and a database without a table or a query for all its tables. */
  'mappings/suggest': call(z.object({ sources: z.array(inlineSource).min(1), shardBy: z.string().min(1).optional() }), {
    heavy: true,
  }).returns<Suggestion & { previews: Record<string, SourcePreview> }>(),
  /** Tells a mapping or a Data Importer model from data, which may be JSON or a zip archive too. */
  'mappings/recognise': call(z.object({ file: filePath })).returns<{ isMapping: boolean }>(),
  /** Keeps a PostgreSQL password in the keychain, or until Heddle closes where there is none. An empty one removes it. */
  'sources/set-password': call(z.object({ url: z.string().min(1), password: z.string() })).returns<{
    kept?: 'keychain' | 'session';
  }>(),
  /** Reads a mapping file or a Data Importer model. Its paths come back absolute, and `notes` name what is left out. */
  'mappings/open': call(z.object({ file: filePath })).returns<{ mapping: Mapping; notes: string[] }>(),
  /** The mapping as the text of a file in `folder`. */
  'mappings/text': call(z.object({ mapping: inlineMapping, folder: filePath })).returns<{ text: string }>(),
  'mappings/save': call(z.object({ mapping: inlineMapping, file: filePath })).returns<{ file: string }>(),
};

export const csvJobs = {};
