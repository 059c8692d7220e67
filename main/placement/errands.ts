import fs from 'node:fs/promises';
import path from 'node:path';
import type { JobInput } from '@shared/contract';
import type { MovingOptions, PlannedMove } from '@shared/contract/placement';
import { HeddleError } from '@shared/errors';
import type { ShardSet } from '@shared/shard-set';
import type { TenantLogin } from '@shared/tenant';
import { loginsCsvText } from '@shared/tenant-logins';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { RunningJob } from '@main/jobs/definition';
import { whenFree } from '@main/jobs/locks';

/** For a backup or an import that holds a tenant when its turn comes. */
const WAIT_SECONDS = 600;

/** The work of one child job: a tenant's move, or those of some shards of one set. */
export interface Errand {
  kind: 'tenant' | 'shards';
  name: string;
  /** The tenant's onboarding, which tells it from a later one of its name. */
  job?: string;
  moves: (PlannedMove & { shard?: string })[];
}

export function tenantMoveInput(
  name: string,
  { to, passwords }: Pick<PlannedMove, 'to' | 'passwords'>,
  options: MovingOptions,
): JobInput<'tenant-move'> {
  const { dropSource, rate, maxPauseMs, loginsFile } = options;
  return { name, server: to, dropSource, rate, maxPauseMs, loginsFile: passwords === 'kept' ? loginsFile : undefined };
}

export function shardsMoveInput(
  { name, route, server }: ShardSet,
  moves: Pick<Errand['moves'][number], 'shard' | 'to'>[],
  { rate, maxPauseMs }: MovingOptions,
): JobInput<'shards-change'> {
  const servers = { ...route.servers, ...Object.fromEntries(moves.map(({ shard, to }) => [shard, to])) };
  const elsewhere = Object.entries(servers).filter(([, place]) => place !== server);
  return {
    name,
    route: { ...route, servers: elsewhere.length > 0 ? Object.fromEntries(elsewhere) : undefined },
    rate,
    maxPauseMs,
  };
}

/** A drain takes long and holds no tenant before its turn, so each is looked at again then. */
async function requireAsPreviewed(
  { context: { catalog } }: RunningJob,
  { kind, name, job, moves }: Errand,
): Promise<void> {
  const tenant = kind === 'tenant' ? await catalog.records(tenantRecords).find(name) : undefined;
  const set = kind === 'shards' ? await catalog.records(shardSetRecords).find(name) : undefined;
  const isInPlace = ({ shard, from }: Errand['moves'][number]): boolean =>
    set
      ? set.shards.some((one) => one.name === shard && one.server === from)
      : tenant?.server === from && tenant.job === job;
  if (moves.every(isInPlace)) return;
  throw new HeddleError('job-outdated', `${name} was moved or dropped after this job began, so it is left as it is.`, {
    remedy: 'Abandon this job, and start it anew for what is left.',
  });
}

/** Makes the file if it is missing. Of two lines for one user, the later counts. */
export async function appendLogins(file: string, logins: TenantLogin[]): Promise<void> {
  await fs.mkdir(path.dirname(file), { recursive: true });
  const handle = await fs.open(file, 'a', 0o600);
  try {
    const isEmpty = (await handle.stat()).size === 0;
    await handle.appendFile(loginsCsvText(logins).slice(isEmpty ? 0 : loginsCsvText([]).length));
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Runs the child job, or goes on with the one that an earlier run began. */
export async function runErrand(
  job: RunningJob,
  errand: Errand,
  options: MovingOptions,
): Promise<{ logins: TenantLogin[]; hasLateWrites: boolean }> {
  const { kind, name, moves } = errand;
  const key = `${kind}/${name}`;
  return whenFree(job.context, { waitSeconds: WAIT_SECONDS, signal: job.signal }, async () => {
    if (!job.hasChild(kind === 'tenant' ? 'tenant-move' : 'shards-change', key)) await requireAsPreviewed(job, errand);
    if (kind === 'tenant') {
      const { users, keptPasswords, lateWrites } = await job.runJob(
        'tenant-move',
        tenantMoveInput(name, moves[0], options),
        key,
      );
      return { logins: keptPasswords ? [] : users, hasLateWrites: Boolean(lateWrites?.count) };
    }
    const set = await job.context.catalog.records(shardSetRecords).get(name);
    const { lateWrites, stranded } = await job.runJob('shards-change', shardsMoveInput(set, moves, options), key);
    return { logins: [], hasLateWrites: Boolean(lateWrites?.count || stranded) };
  });
}
