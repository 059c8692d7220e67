import path from 'node:path';
import type { DemoResult } from '@shared/contract/demo';
import { COPY_LABEL } from '@shared/bookkeeping';
import { inputError } from '@shared/errors';
import { LOCAL_SERVER } from '@shared/targets';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import { defineCollection } from '@main/catalog/records';
import { runQuery } from '@main/explore/query';
import { withView } from '@main/fleet/views/view';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { writeFileAtomically } from '@main/platform/files';
import { sampleFiles } from './sample';

/** Says that the names of a demo are the demo's, so that running it again may use what is there. */
const demoRecords = defineCollection<{ name: string }>('Demo');

const TENANTS = { harbour: 'gold', orchard: 'silver', meadow: 'bronze' };

const ACROSS_SHARDS = `UNWIND graph.names() AS shard
CALL (shard) {
  USE graph.byName(shard)
  MATCH (parcel:Parcel) WHERE NOT parcel:${COPY_LABEL}
  RETURN count(parcel) AS parcels, sum(parcel.grams) / 1000 AS kilograms
}
WITH * WHERE parcels > 0
RETURN shard, parcels, kilograms ORDER BY shard`;

interface DemoSpec extends Pick<DemoResult, 'tenants' | 'shardSet' | 'folder'> {
  /** What an earlier demo made. */
  existing: string[];
}

type RowCounts = Pick<DemoResult, 'read' | 'written' | 'rejected'>;

async function importSample(job: RunningJob, { shardSet, folder }: DemoSpec): Promise<void> {
  const { sources } = await job.runJob('import', { mapping: path.join(folder, 'mapping.yaml'), target: shardSet });
  const total = (field: keyof RowCounts): number =>
    Object.values(sources).reduce((sum, source) => sum + source[field], 0);
  await job.remember('rows', { read: total('read'), written: total('written'), rejected: total('rejected') });
}

function demoSteps(spec: DemoSpec): Step[] {
  const { tenants, shardSet, folder, existing } = spec;
  const creations: Step[] = [
    ...tenants.map(({ name, plan }) => ({
      id: name,
      title: `Onboard ${name} on the ${plan} plan, and prove that it is isolated`,
      statements: [],
      run: (job: RunningJob) => job.runJob('tenant-create', { name, plan }),
    })),
    {
      id: shardSet,
      title: `Create the shard set ${shardSet}: a shard for each month, and one for the depots`,
      statements: [],
      run: (job) => job.runJob('shards-create', { name: shardSet, routeFile: path.join(folder, 'route.yaml') }),
    },
  ];
  return [
    {
      id: 'write sample',
      title: 'Write the sample files',
      statements: [],
      run: async ({ context }) => {
        await context.catalog.records(demoRecords).put({ name: shardSet });
        for (const [name, text] of Object.entries(sampleFiles()))
          await writeFileAtomically(path.join(folder, name), text);
      },
    },
    ...creations.filter(({ id }) => !existing.includes(id)),
    {
      id: 'import sample',
      title: 'Import the depots and parcels',
      statements: [],
      run: (job) => importSample(job, spec),
    },
    {
      id: 'query shards',
      title: 'Query across the shards',
      statements: [{ server: LOCAL_SERVER, database: shardSet, cypher: ACROSS_SHARDS }],
      run: async (job) => {
        const { columns, rows } = await withView(job.context, { target: shardSet }, 'reader', (view) =>
          runQuery(view, { cypher: ACROSS_SHARDS }),
        );
        await job.remember('query', { cypher: ACROSS_SHARDS, columns, rows });
      },
    },
  ];
}

/** The main job on the bundled sample. Onboarding, the shard set and the import are each a job of their own. */
export const demo: JobDefinition<{ name: string }, DemoResult, undefined, DemoSpec> = {
  async prepare(context, { name: shardSet }) {
    const tenants = Object.entries(TENANTS).map(([name, plan]) => ({ name: `${shardSet}-${name}`, plan }));
    const names = [shardSet, ...tenants.map(({ name }) => name)];
    const found = [
      ...(await context.catalog.records(tenantRecords).findAll(names)),
      ...(await context.catalog.records(shardSetRecords).findAll(names)),
    ];
    if (found.length > 0 && !(await context.catalog.records(demoRecords).find(shardSet))) {
      throw inputError(
        'name-taken',
        `${found[0].name} exists, and no demo made it.`,
        'Give the demo another name, with --name.',
      );
    }
    const existing = found.filter((one) => !('state' in one) || one.state !== 'onboarding').map(({ name }) => name);
    return { tenants, shardSet, folder: path.join(context.home.root, 'sample'), existing };
  },

  plan: (_context, spec) => ({
    title: 'Run the demo',
    locks: [`demo ${spec.shardSet}`],
    steps: demoSteps(spec),
    result: (job) => ({
      tenants: spec.tenants,
      shardSet: spec.shardSet,
      folder: spec.folder,
      ...(job.recall('rows') as RowCounts),
      query: job.recall('query') as DemoResult['query'],
    }),
  }),
};
