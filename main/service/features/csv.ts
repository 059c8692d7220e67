import type { csvCalls, csvJobs } from '@shared/contract/csv';
import { loadMapping, mappingText, saveMapping } from '@main/sources/mapping-file';
import { inspectSource, profileSource, type ProfileOptions } from '@main/sources/profile/profile';
import { PREVIEW_ROWS, suggestFor } from '@main/sources/profile/suggest';
import type { Definitions, HandlerOptions, Handlers } from '../bindings';

function reporting({ signal, progress }: HandlerOptions): ProfileOptions {
  return { signal, onRows: (done, fraction) => progress({ unit: 'rows', done, fraction }) };
}

export const calls: Handlers<typeof csvCalls> = {
  'csv/inspect': (_context, { source, rows }, options) => inspectSource(source, rows, reporting(options)),
  'csv/preview': async (_context, { source }, options) =>
    (await profileSource(source, PREVIEW_ROWS, reporting(options))).preview,
  'mappings/suggest': (_context, { sources }, options) => suggestFor(sources, reporting(options)),
  'mappings/open': async (_context, { file }) => ({ mapping: await loadMapping(file) }),
  'mappings/text': async (_context, { mapping, folder }) => ({ text: await mappingText(mapping, folder) }),
  'mappings/save': async (_context, { mapping, file }) => {
    await saveMapping(mapping, file);
    return { file };
  },
};

export const jobs: Definitions<typeof csvJobs> = {};
