import type { embeddingCalls, embeddingJobs } from '@shared/contract/embeddings';
import { LOCAL_MODELS } from '@shared/embeddings/model';
import { resolveTarget } from '@main/fleet/targets';
import { embedJob, savedEmbedJob } from '@main/search/embeddings/backfill/backfill';
import { listChoices } from '@main/search/embeddings/choices';
import { coverageOf } from '@main/search/embeddings/coverage';
import { findDefinitions, scopeOfFields } from '@main/fleet/carried/embeddings';
import { linkJob, removeLinkJob } from '@main/search/links/jobs';
import { saveKey } from '@main/search/providers/keys';
import { installModel } from '@main/search/providers/model-files';
import { linkRecords } from '@main/fleet/carried/embedding-records';
import { removeEmbeddingJob } from '@main/search/embeddings/removal';
import { withView } from '@main/fleet/views/view';
import { evaluateSearch } from '@main/search/evaluation';
import { listSearchable } from '@main/search/indexes';
import { searchTarget } from '@main/search/search';
import type { Definitions, Handlers } from '../bindings';

export const calls: Handlers<typeof embeddingCalls> = {
  'embeddings/list': async (context, input) => ({ definitions: await findDefinitions(context, input) }),
  'embeddings/coverage': coverageOf,
  'embeddings/choices': (context, input) => listChoices(context, scopeOfFields(input)),
  'embeddings/install-model': async ({ home }, { folder, precision, model }, options) => ({
    folder: (await installModel(home.models, precision, options, folder, LOCAL_MODELS[model])).folder,
  }),
  'embeddings/save-key': (context, { url, key }) => saveKey(context, url, key),
  'search/subjects': async (context, { target, server }) => ({
    subjects: await listSearchable(context, await resolveTarget(context, target, server)),
  }),
  'search/run': (context, input, options) =>
    withView(context, input, 'reader', async (view) => ({
      results: await searchTarget(view, input.queries, input, options),
    })),
  'search/evaluate': (context, input, options) =>
    withView(context, input, 'reader', (view) => evaluateSearch(view, input, options)),
  'links/list': async ({ catalog }) => ({ links: await catalog.records(linkRecords).list() }),
};

export const jobs: Definitions<typeof embeddingJobs> = {
  embed: embedJob,
  'embed-saved': savedEmbedJob,
  'embed-remove': removeEmbeddingJob,
  link: linkJob,
  'link-remove': removeLinkJob,
};
