import type { BackupStatus } from '@shared/backup-status';
import { groupBy } from '@shared/collections';
import type { RunningQuery } from '@shared/contract/health';
import { errorInfo, errorText } from '@shared/errors';
import { SLOW_SECONDS, type Point } from '@shared/health';
import type { Plan } from '@shared/plan';
import { databaseKey, type DatabaseRef, type TargetDatabase } from '@shared/targets';
import { DAY_MS, totalSize, type GraphSize, type TenantHealth } from '@shared/tenant';
import { backupStatusRecords } from '@main/catalog/backups';
import type { Context } from '@main/catalog/context';
import { countRecords, type Count } from '@main/catalog/health';
import { healthOf } from '@main/fleet/health';
import { loadPlans } from '@main/fleet/plans';
import { catalogTargets, isSharded, shardTarget, type Target } from '@main/fleet/targets';
import { isSettled } from '@main/fleet/tenants';
import { sizeOf } from '@main/neo4j/size';
import { mapConcurrently } from '@main/platform/concurrently';
import { withinSeconds } from '@main/platform/deadline';
import { readStatuses, readTransactions, type MarkedStatus } from './activity';

/** How much a sample may cost. Counting is the only work that each database causes on its server. */
export interface Effort {
  /** No count begins after this long. The others keep their last one. */
  countMs: number;
  atOnce: number;
  answerSeconds: number;
  /** A shard with overlap copies is counted by a scan. */
  scans: boolean;
  signal?: AbortSignal;
}

export const EFFORTS = {
  glance: { countMs: 1000, atOnce: 2, answerSeconds: 7, scans: false },
  round: { countMs: 2000, atOnce: 1, answerSeconds: 40, scans: true },
  full: { countMs: Infinity, atOnce: 4, answerSeconds: 40, scans: true },
} satisfies Record<string, Effort>;

/** Within a budget, a scan waits for this many times its own duration before it is made again. */
const SCAN_REST = 100;

export interface DatabaseSample extends TargetDatabase, Pick<Point, 'running' | 'slow'> {
  health: TenantHealth;
  cause?: string;
  size?: GraphSize;
}

export interface TargetSample extends Omit<Target, 'databases'> {
  databases: DatabaseSample[];
  composite?: DatabaseSample;
  plan?: Plan;
  backup?: BackupStatus;
  /** Absent until each of its databases has been counted. */
  size?: GraphSize;
}

export interface Sample {
  at: Date;
  targets: TargetSample[];
  /** Those that hold any of the targets, with the cause where one does not answer. */
  servers: { name: string; fault?: string }[];
  uncounted: number;
}

export const isUp = ({ health }: Pick<DatabaseSample, 'health'>): boolean =>
  health === 'online' || health === 'read-only';
export const partsOf = ({ databases, composite }: TargetSample): DatabaseSample[] =>
  composite ? [...databases, composite] : databases;
export const needsScan = ({ shardSet }: Pick<Target, 'shardSet'>): boolean =>
  Boolean(shardSet && ('overlap' in shardSet.route || shardSet.notice));

interface ServerState {
  statuses: Map<string, MarkedStatus>;
  transactions: Map<string, RunningQuery[]>;
  fault?: string;
}

async function readServer(
  { servers }: Context,
  server: string,
  places: DatabaseRef[],
  { answerSeconds }: Effort,
): Promise<ServerState> {
  const state: ServerState = { statuses: new Map(), transactions: new Map() };
  let hasAnswered = false;
  const read = async (): Promise<void> => {
    const connection = await servers.connect(server);
    state.statuses = await readStatuses(connection, [...new Set(places.map(({ database }) => database))]);
    hasAnswered = true;
    state.transactions = groupBy(await readTransactions(connection), ({ database }) => database);
  };
  // A cluster that serves its databases is not down because one member keeps its transactions to itself.
  await withinSeconds(answerSeconds, `Server ${server}`, read()).catch((error: unknown) => {
    if (!hasAnswered) state.fault = errorText(errorInfo(error));
  });
  return { ...state };
}

/** Counts the databases that have had a commit since their last count, those that have waited longest first. */
async function recount(
  context: Context,
  targets: Target[],
  statusOf: (place: DatabaseRef) => MarkedStatus | undefined,
  effort: Effort,
): Promise<{ counts: Map<string, Count>; uncounted: number }> {
  const [records, now] = [context.catalog.records(countRecords), await context.catalog.now()];
  const places = targets.flatMap((target) =>
    target.databases.map((place) => ({ place, name: databaseKey(place), scans: needsScan(target) })),
  );
  const counts = new Map((await records.findAll(places.map(({ name }) => name))).map((count) => [count.name, count]));
  const ageOf = (name: string): number => now.getTime() - Date.parse(counts.get(name)?.at ?? '1970');
  const due = places
    .filter(({ place, name }) => {
      const status = statusOf(place);
      // A commit shows in the mark a moment before it does in the counts, so no count is trusted for ever.
      return (
        status?.status === 'online' && (!status.mark || status.mark !== counts.get(name)?.mark || ageOf(name) > DAY_MS)
      );
    })
    .sort((one, other) => ageOf(other.name) - ageOf(one.name));
  const [fresh, deadline]: [Count[], number] = [[], performance.now() + effort.countMs];
  await mapConcurrently(due, effort.atOnce, async ({ place, name, scans }) => {
    effort.signal?.throwIfAborted();
    const started = performance.now();
    const rests = effort.countMs < Infinity && ageOf(name) < SCAN_REST * (counts.get(name)?.ms ?? 0);
    if (started > deadline || (scans && (!effort.scans || rests))) return;
    try {
      const size = await sizeOf(await context.servers.database(place), scans);
      fresh.push({
        name,
        ...size,
        at: now.toISOString(),
        mark: statusOf(place)?.mark,
        ms: Math.round(performance.now() - started),
      });
    } catch (error) {
      context.log.error(`Database ${name} cannot be counted`, error);
    }
  });
  // The stored counts only save work, so a catalog that is saved as read-only does without them.
  await records.putAll(fresh).catch((error: unknown) => context.log.error('The counts were not stored', error));
  for (const count of fresh) counts.set(count.name, count);
  return { counts, uncounted: due.length - fresh.length };
}

/** Of the given targets, or else of all but the tenants that are half made or half dropped. */
export async function takeSample(context: Context, effort: Effort, only?: Target[]): Promise<Sample> {
  const { catalog } = context;
  const targets = only ?? (await catalogTargets(context)).filter(({ tenant }) => !tenant || isSettled(tenant));
  const byServer = groupBy(
    targets.flatMap(({ databases, entry }) => [...databases, entry]),
    ({ server }) => server,
  );
  const states = new Map(
    await Promise.all(
      [...byServer].map(
        async ([server, places]) => [server, await readServer(context, server, places, effort)] as const,
      ),
    ),
  );
  const statusOf = ({ server, database }: DatabaseRef): MarkedStatus | undefined =>
    states.get(server)!.statuses.get(database);
  const { counts, uncounted } = await recount(context, targets, statusOf, effort);
  const plans = new Map((targets.length > 0 ? await loadPlans(context) : []).map((plan) => [plan.name, plan]));
  const statuses = await catalog.records(backupStatusRecords).findAll(targets.map(({ name }) => name));
  const backups = new Map(statuses.map((status) => [status.name, status]));

  function sampleOf(place: TargetDatabase): DatabaseSample {
    const [{ fault, transactions }, count] = [states.get(place.server)!, counts.get(databaseKey(place))];
    const open = transactions.get(place.database) ?? [];
    return {
      ...place,
      health: fault ? 'unreachable' : healthOf(statusOf(place)),
      cause: statusOf(place)?.statusMessage || undefined,
      size: count && { nodes: count.nodes, relationships: count.relationships },
      running: open.length,
      slow: open.filter(({ seconds, job }) => seconds >= SLOW_SECONDS && !job).length,
    };
  }

  return {
    at: await catalog.now(),
    uncounted,
    servers: [...states].map(([name, { fault }]) => ({ name, fault })),
    targets: targets.map((target) => {
      const databases = target.databases.map(sampleOf);
      const sizes = databases.flatMap(({ size }) => size ?? []);
      return {
        ...target,
        databases,
        composite: target.shardSet && sampleOf(target.entry),
        plan: plans.get(target.tenant?.plan ?? ''),
        backup: backups.get(target.name),
        size: sizes.length === databases.length ? totalSize(sizes) : undefined,
      };
    }),
  };
}

/** Each shard of a set as a target of its own. */
export function shardSamples(target: TargetSample): TargetSample[] {
  if (!isSharded(target)) return [];
  return target.databases.map((shard) => ({
    ...shardTarget(target, shard),
    databases: [shard],
    composite: undefined,
    size: shard.size,
  }));
}

export function pointOf(target: TargetSample, at: Date): Point {
  const parts = partsOf(target);
  const sum = (field: 'running' | 'slow'): number => target.databases.reduce((total, part) => total + part[field], 0);
  return {
    at: at.toISOString(),
    ...target.size,
    running: sum('running'),
    slow: sum('slow'),
    up: Number(parts.every(isUp)),
  };
}
