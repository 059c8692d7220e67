import { createHash } from 'node:crypto';
import path from 'node:path';
import type { ParsedJobInput } from '@shared/contract';
import { errorInfo } from '@shared/errors';
import type { CheckOutcome, ServerCheck } from '@shared/server-check';
import { roleNamesFor } from '@shared/tenant-names';
import type { Context } from '@main/catalog/context';
import { dropStatements } from '@main/fleet/placements/database-steps';
import { linkFor } from '@main/fleet/sets/links';
import { ownerOf } from '@main/fleet/targets';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';
import { isEmpty } from '@main/neo4j/contents';
import { requireRoom } from '@main/neo4j/database-room';
import { writeFileAtomically } from '@main/platform/files';
import { operatorName } from '@main/platform/processes';
import { administrationChecks } from './administration';
import type { Check, Scratch } from './check';
import { dataChecks, removeData } from './data';
import { reportOf } from './report';

interface CheckSpec extends Scratch {
  reportFile?: string;
}

type Verdict = Pick<CheckOutcome, 'state' | 'detail'>;

const SCRATCH_DATABASES = 3;

async function prepare(context: Context, input: ParsedJobInput<'server-check'>): Promise<CheckSpec> {
  const { name: server, reportFile, ...staging } = input;
  const connection = await context.servers.connect(server);
  const capabilities = await connection.capabilities();
  await requireRoom(connection, SCRATCH_DATABASES);
  // The same in the preview and in the run.
  const checker = `${(await context.catalog.location()).database}/${operatorName()}`;
  const name = `heddle-check-${createHash('sha256').update(checker).digest('hex').slice(0, 8)}`;
  const remoteAccess = { plaintext: !/^\w+\+s/.test(connection.address.uri), writes: false };
  const set = { name, server, remoteAccess };
  const [near, far] = ['near', 'far'].map((shard) => ({ name: shard, server, database: `${name}-${shard}` }));
  const only = { server, database: capabilities.defaultDatabase };
  const isFree = async (): Promise<boolean> =>
    !(await ownerOf(context, only)) && isEmpty(connection.database(only.database));
  return {
    server,
    capabilities,
    own: capabilities.databases ? { server, database: near.database } : (await isFree()) ? only : undefined,
    roles: roleNamesFor(name),
    set,
    shards: { near, far: { ...far, remote: await linkFor(context, set, far.name, server) } },
    staging,
    reportFile: reportFile && path.resolve(reportFile),
  };
}

async function outcomeOf({ name, lacking, run }: Check, job: RunningJob): Promise<Verdict> {
  if (lacking) return { state: 'unsupported', detail: lacking };
  // A database of the scratch name may be someone else's then.
  if (name !== 'databases' && job.recall<Verdict>('outcome/databases')?.state === 'failed') {
    return { state: 'failed', detail: 'It was not run, because the scratch databases failed.' };
  }
  try {
    return { state: 'passed', detail: await run(job) };
  } catch (error) {
    job.signal.throwIfAborted();
    const { code, message, neo4jCode } = errorInfo(error);
    return {
      state: code === 'unsupported' ? 'unsupported' : 'failed',
      detail: neo4jCode ? `${message} (${neo4jCode})` : message,
    };
  }
}

async function resultOf(
  job: RunningJob,
  { server, capabilities, reportFile }: CheckSpec,
  checks: Check[],
): Promise<ServerCheck> {
  const outcomes = checks.map(({ name, affects }) => ({ name, ...job.recall<Verdict>(`outcome/${name}`)!, affects }));
  const connection = await job.context.servers.connect(server);
  const members = (await connection.findDatabase('system'))?.members ?? [];
  const hosts = [
    new URL(connection.address.uri).hostname,
    ...members.map(({ address }) => address?.split(':')[0] ?? ''),
  ];
  const report = reportOf(capabilities, outcomes, [server, connection.username, job.context.home.jobs, ...hosts]);
  const file = reportFile ?? path.join(job.folder, 'server-check.md');
  await writeFileAtomically(file, report);
  return { server, checks: outcomes, report, reportFile: file };
}

export const checkJob: JobDefinition<ParsedJobInput<'server-check'>, ServerCheck, undefined, CheckSpec> = {
  prepare,
  plan(_context, spec) {
    const { server, capabilities, own, set, shards } = spec;
    const checks = [...administrationChecks(spec), ...dataChecks(spec)];
    const scratch = capabilities.databases
      ? [{ server, database: set.name, composite: true }, shards.near, shards.far]
      : [];
    const removeAll = async (job: RunningJob): Promise<void> => {
      await removeData(spec, job);
      for (const check of checks.toReversed()) if (!check.lacking) await check.remove?.(job);
    };
    // Whatever stops the job removes the scratch databases, so a resume begins again.
    const steps = checks.map((check): Step => ({
      id: check.name,
      title: check.lacking ? `Skip ${check.name}: ${check.lacking}` : check.title,
      statements: check.lacking ? [] : check.statements,
      repeatOnResume: true,
      run: async (job) => job.remember(`outcome/${check.name}`, await outcomeOf(check, job)),
    }));
    return {
      title: `Check server ${server}`,
      locks: (scratch.length > 0 ? scratch : own ? [own] : []).map(databaseLock),
      changesServers: [server],
      notices:
        own && scratch.length === 0
          ? [
              `Server ${server} cannot create databases, so the checks write a few nodes in its empty one, and delete them.`,
            ]
          : [],
      steps: [
        { ...steps[0], undo: removeAll, release: removeAll },
        ...steps.slice(1),
        {
          id: 'remove',
          title: 'Remove all that the checks have made',
          statements: scratch.flatMap(dropStatements),
          repeatOnResume: true,
          run: removeAll,
        },
      ],
      result: (job) => resultOf(job, spec, checks),
    };
  },
};
