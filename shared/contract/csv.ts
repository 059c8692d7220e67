import { z } from 'zod';
import type { Inspection, SourcePreview } from '../csv/profile';
import { recordOf } from '../dictionaries';
import { mappingSchema, sourceSchema, type Mapping } from '../mapping/schema';
import type { Suggestion } from '../mapping/suggest';
import { call, filePath } from './define';

const location = z.union([z.string().regex(/^https?:\/\//i), filePath]);

const inlineSource = sourceSchema.extend({
  file: z.union([location, z.array(location).min(1)]),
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
  'mappings/suggest': call(z.object({ sources: z.array(inlineSource).min(1) }), { heavy: true }).returns<
    Suggestion & { previews: Record<string, SourcePreview> }
  >(),
  /** Reads a mapping file or a Data Importer model. Its paths come back absolute. */
  'mappings/open': call(z.object({ file: filePath })).returns<{ mapping: Mapping }>(),
  /** The mapping as the text of a file in `folder`. */
  'mappings/text': call(z.object({ mapping: inlineMapping, folder: filePath })).returns<{ text: string }>(),
  'mappings/save': call(z.object({ mapping: inlineMapping, file: filePath })).returns<{ file: string }>(),
};

export const csvJobs = {};
