import type { csvCalls, csvJobs } from '@shared/contract/csv';
import type { Context } from '@main/catalog/context';
import { isMappingFile, mappingText, openMapping, saveMapping } from '@main/sources/mapping-file';
import { inspectSource, previewSource, type ProfileOptions } from '@main/sources/profile/profile';
import { PREVIEW_ROWS, suggestFor } from '@main/sources/profile/suggest';
import { loginOf, passwordAccount } from '@main/sources/sql/postgres-login';
import type { Definitions, HandlerOptions, Handlers } from '../bindings';

function reading({ secrets }: Context, { signal, progress }: HandlerOptions): ProfileOptions {
  return {
    signal,
    findPassword: (account, variable) => secrets.find(account, variable),
    onRows: (done, fraction) => progress({ unit: 'rows', done, fraction }),
  };
}

export const calls: Handlers<typeof csvCalls> = {
  'csv/inspect': (context, { source, rows }, options) => inspectSource(source, rows, reading(context, options)),
  'csv/preview': (context, { source }, options) => previewSource(source, PREVIEW_ROWS, reading(context, options)),
  'mappings/suggest': (context, { sources, shardBy }, options) =>
    suggestFor(sources, { ...reading(context, options), shardBy }),
  'mappings/recognise': async (_context, { file }) => ({ isMapping: await isMappingFile(file) }),
  'mappings/open': (_context, { file }) => openMapping(file),
  'mappings/text': async (_context, { mapping, folder }) => ({ text: await mappingText(mapping, folder) }),
  'mappings/save': async (_context, { mapping, file }) => {
    await saveMapping(mapping, file);
    return { file };
  },
  'sources/set-password': async ({ secrets }, { url, password }) => {
    const account = passwordAccount(loginOf(url));
    if (password !== '') return { kept: await secrets.save(account, password) };
    await secrets.remove(account);
    return {};
  },
};

export const jobs: Definitions<typeof csvJobs> = {};
