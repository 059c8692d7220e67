import type { exploreCalls, exploreJobs } from '@shared/contract/explore';
import { audited } from '@main/catalog/audit';
import { countGraph } from '@main/explore/counts';
import { changeEntity, createNode, createRelationship, deleteEntity } from '@main/apis/edits';
import { describe, locate } from '@main/fleet/views/entities';
import { neighboursOf } from '@main/fleet/views/neighbours';
import { pageOfNodes } from '@main/explore/nodes';
import { runQuery } from '@main/explore/query';
import { exportQuery } from '@main/explore/query-export';
import { readHistory, rememberQuery, savedQueryRecords, writeHistory } from '@main/explore/query-library';
import { withView } from '@main/fleet/views/view';
import type { Definitions, Handlers } from '../bindings';

export const calls: Handlers<typeof exploreCalls> = {
  'query/run': async (context, input, { signal }) => {
    const result = await withView(context, input, input.write ? 'owner' : 'reader', (view) =>
      runQuery(view, { ...input, signal }),
    );
    await rememberQuery(context, input.target, input.cypher);
    return result;
  },
  'query/export': (context, { file, ...input }, { signal, progress }) =>
    withView(context, input, 'reader', async (view) => ({
      file,
      ...(await exportQuery(view, { ...input, signal }, file, (done) => progress({ unit: 'rows', done }))),
    })),
  'query/library': async (context) => ({
    history: await readHistory(context),
    saved: await context.catalog.records(savedQueryRecords).list(),
  }),
  'query/save': ({ catalog }, query) =>
    audited(catalog, { action: 'query-save', what: `Save query ${query.name}` }, async () => {
      await catalog.records(savedQueryRecords).put(query);
      return query;
    }),
  'query/remove': ({ catalog }, { name }) =>
    audited(catalog, { action: 'query-remove', what: `Remove saved query ${name}` }, async () => {
      await catalog.records(savedQueryRecords).get(name);
      await catalog.records(savedQueryRecords).remove(name);
      return { name };
    }),
  'query/clear-history': async (context) => {
    const cleared = (await readHistory(context)).length;
    await writeHistory(context, []);
    return { cleared };
  },

  'explore/counts': (context, input) => withView(context, input, 'reader', countGraph),
  'explore/nodes': (context, input) => withView(context, input, 'reader', (view) => pageOfNodes(view, input)),
  'explore/neighbours': (context, input) =>
    withView(context, input, 'reader', (view) => neighboursOf(view, input.id, input.limit)),
  'explore/entity': (context, input) =>
    withView(context, input, 'reader', async (view) => describe(view, await locate(view, input))),
  'explore/create-node': (context, input) =>
    withView(context, input, 'writer', (view) => createNode(view, input.labels, input.properties)),
  'explore/create-relationship': (context, input) =>
    withView(context, input, 'writer', (view) => createRelationship(view, input)),
  'explore/change': (context, input) =>
    withView(context, input, 'writer', (view) => changeEntity(view, input, input.properties)),
  'explore/delete': (context, input) =>
    withView(context, input, 'writer', (view) => deleteEntity(view, input, input.detach)),
};

export const jobs: Definitions<typeof exploreJobs> = {};
