import type { Drill } from '@shared/backups';
import type { JobResult, ParsedJobInput } from '@shared/contract';
import { errorInfo, inputError } from '@shared/errors';
import { totalSize } from '@shared/tenant';
import { databaseNameFor, tenantKey } from '@shared/tenant-names';
import { backupStatusRecords } from '@main/catalog/backups';
import { tenantRecords } from '@main/catalog/collections';
import { loadSteps } from '@main/fleet/copies/load-steps';
import { createStep, type NewDatabase } from '@main/fleet/placements/database-steps';
import { LOAD_EXAMPLES } from '@main/graph/file/loader';
import type { JobDefinition, RunningJob } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';
import { requireRoom } from '@main/neo4j/database-room';
import type { State } from '../files/changes';
import { digestOf, writeDrill } from '../files/manifest';
import { cleanUp } from '../scratch';
import { openStore } from '../store/stores';
import { usualServer } from './as-new';
import { ASSEMBLED, assembleStep } from './assemble';
import { checkChoice, chooseBackup, type Choice } from './choice';

type Result = JobResult<'backup-drill'>;

const [BEGUN, VERDICT] = ['drill/begun', 'drill/verdict'];
/** These say that the backup cannot be restored. Any other error says only that the drill could not be held. */
const VERDICTS = ['backup-damaged', 'export-damaged', 'cipher-damaged', 'wrong-key', 'restore-differs'];

interface DrillSpec {
  name: string;
  choice?: Choice;
  state?: State;
  scratch: NewDatabase[];
  /** What is wrong with the backup, where that showed before anything was loaded. */
  error?: string;
  /** That says nothing against the backup, so retention must not hear of it. */
  isWrongKey?: boolean;
  /** How long that check took. */
  seconds: number;
}

function verdictOf(error: unknown): string {
  const { code, message, neo4jCode } = errorInfo(error);
  if (VERDICTS.includes(code) || neo4jCode?.includes('Constraint')) return message;
  throw error;
}

const scratchStep = ({ scratch }: DrillSpec): ReturnType<typeof createStep> =>
  createStep('scratch', 'Create the scratch databases', scratch);

async function removeTraces(job: RunningJob, spec: DrillSpec): Promise<void> {
  if (spec.scratch.length > 0) await scratchStep(spec).undo!(job);
  await cleanUp(job);
}

/** The steps of a restore, each time from the start, since half a drill would time nothing. */
async function rehearse(job: RunningJob, spec: DrillSpec): Promise<Drill> {
  const { choice, state, scratch } = spec;
  if (job.recall(BEGUN)) await removeTraces(job, spec);
  await job.remember(BEGUN, true);
  const startedAt = performance.now();
  let { error } = spec;
  try {
    const loading = (): ReturnType<typeof loadSteps> =>
      loadSteps({ databases: scratch, graphs: state!.graphs, ...ASSEMBLED });
    if (!error) for (const { run } of [assembleStep(choice!, state!), scratchStep(spec), ...loading()]) await run!(job);
  } catch (thrown) {
    error = verdictOf(thrown);
  }
  const seconds = Math.round(spec.seconds * 100 + (performance.now() - startedAt) / 10) / 100;
  return { at: (await job.context.catalog.now()).toISOString(), restored: !error, seconds, error };
}

async function record(job: RunningJob, { name, choice, isWrongKey }: DrillSpec): Promise<void> {
  const [{ catalog }, drill] = [job.context, job.recall<Drill>(VERDICT)!];
  await catalog
    .records(backupStatusRecords)
    .updateAll([name], (status) =>
      status.store === (choice?.store.name ?? status.store)
        ? { ...status, lastDrill: { ...drill, backup: choice?.backup.id } }
        : status,
    );
  if (!choice || choice.store.readOnly || isWrongKey) return;
  // An error can quote a customer's values, and this file is not encrypted.
  const told = drill.error && choice.store.recipients.length > 0 ? { ...drill, error: `See job ${job.id}.` } : drill;
  await writeDrill(await openStore(choice.store, job.signal), choice.backup, told).catch((error: unknown) =>
    job.notice(`The store was not told of the drill: ${errorInfo(error).message}`),
  );
}

export const drillJob: JobDefinition<ParsedJobInput<'backup-drill'>, Result, undefined, DrillSpec> = {
  async prepare(context, { server: given, ...wanted }, { signal }) {
    const [tenant] = await context.catalog.records(tenantRecords).findBy('name', [tenantKey(wanted.name)]);
    const [spec, startedAt]: [DrillSpec, number] = [
      { name: tenant?.name ?? wanted.name, scratch: [], seconds: 0 },
      performance.now(),
    ];
    try {
      spec.choice = await chooseBackup(context, wanted, signal);
      spec.name = spec.choice.backup.tenant;
      spec.state = await checkChoice(spec.choice, signal);
    } catch (error) {
      return { ...spec, error: verdictOf(error), isWrongKey: errorInfo(error).code === 'wrong-key' };
    }
    const server = given ?? tenant?.server ?? (await usualServer(context, spec.choice));
    const connection = await context.servers.connect(server);
    if (!(await connection.capabilities()).databases)
      throw inputError(
        'unsupported',
        `Server ${server} cannot create a scratch database.`,
        'Name another with --server.',
      );
    await requireRoom(connection, spec.state.graphs.length);
    const stem = `${databaseNameFor(spec.name).slice(0, 40)}-drill-${digestOf(tenantKey(spec.name)).slice(0, 6)}`;
    const scratch = spec.state.graphs.map((_graph, index) => ({
      server,
      database: `${stem}-${index + 1}`,
      owner: `drill of ${spec.name}`,
    }));
    return { ...spec, scratch, seconds: (performance.now() - startedAt) / 1000 };
  },

  plan(_context, spec) {
    const { name, choice, scratch } = spec;
    const remove = (job: RunningJob): Promise<void> => removeTraces(job, spec);
    return {
      title: `Drill the restore of ${name}`,
      particulars: choice && `Backup ${choice.backup.id} in store ${choice.store.name}`,
      locks: [`drill of ${tenantKey(name)}`, ...scratch.map(databaseLock)],
      basis: choice?.backup.id,
      notices: choice?.notices,
      steps: [
        {
          id: 'rehearse',
          title: 'Restore into scratch databases, and compare them with the backup',
          statements: scratch.flatMap(({ server, database }, index) => [
            scratchStep(spec).statements[index],
            ...LOAD_EXAMPLES.map((cypher) => ({ server, database, cypher })),
          ]),
          run: async (job) => job.recall(VERDICT) ?? job.remember(VERDICT, await rehearse(job, spec)),
          undo: remove,
          release: remove,
        },
        { id: 'record', title: 'Record the outcome', statements: [], run: (job) => record(job, spec) },
        { id: 'remove', title: 'Drop the scratch databases', statements: [], run: remove },
      ],
      result(job) {
        const drill = job.recall<Drill>(VERDICT)!;
        return {
          name,
          ...drill,
          backup: choice?.backup.id,
          asOf: choice?.at,
          ...(drill.restored && totalSize(ASSEMBLED.endsOf(job))),
        };
      },
      cleanUp,
    };
  },
};
