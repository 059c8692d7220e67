import type { ShardSet } from '@shared/shard-set';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import type { Fenced, Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import { Journal } from '@main/jobs/journal';
import { databaseLock, lockedDatabases } from '@main/jobs/lock-names';
import { holdRecords, isFinished, jobRecords, type JobRecord } from '@main/jobs/records';
import { MANAGE_SCHEMA, WRITE } from '../access/privileges';
import { denialKey, fenceRecords, type Denial, type Fence } from '../fence';
import type { Draft } from '../provisioning/drafts';
import { catalogTargets, isSameDatabase, placeOf, targetsAt, type TenantRecords } from '../targets';
import { claimRecords, ownedBy, setDatabases, sight, type Claim, type Evidence, type Owned } from './claims';
import { leftDatabases, leftoverOwner, leftoverRecords, type LeftoverRecord } from './leftovers';

// The first release knew databases by name. What its jobs recorded is the evidence from which their claims are made.

/** The parts of its specs that matter here. */
interface ReleasedSpec extends Partial<TenantRecords> {
  drafts?: Draft[];
  receiver?: { draft: Draft };
  scratch?: Tenant;
  set?: ShardSet;
  before?: ShardSet;
  after?: ShardSet;
  drop?: boolean;
  dropSource?: boolean;
  source?: ReleasedSpec;
  writeStop?: { databases: DatabaseRef[]; denials: Denial[] };
  guarded?: DatabaseRef[];
  backup?: ReleasedSpec;
  work?: ReleasedSpec;
  data?: ReleasedSpec;
}

type StoppedTenant = Tenant & Fenced;
type Made = Owned & { adopted?: boolean; user?: string; shard?: string };

const upgradeRecords = defineCollection<{ name: string }>('Upgrade');
const PLACING = /^(tenant-(create|create-many|adopt|restore|clone|move)|shards-(create|adopt|change|roll)|plan-try)$/;
export const DISPLACING = /^(tenant-(move|drop)|shards-(change|roll|drop))$/;
/** A composite has no id and no data, so its time is allowed for a server whose clock differs from the catalog's. */
const CLOCK_SKEW_MS = 600_000;

function madeInSet(set: ShardSet, adopted?: boolean): Made[] {
  return ownedBy({ shardSet: set }).map((place) => {
    const shard = set.shards.find((one) => isSameDatabase(one, place));
    return { ...place, adopted, shard: shard?.name, user: shard?.wholeServer ? shard.remote?.user : undefined };
  });
}

function madeBy({ kind }: JobRecord, spec: ReleasedSpec): Made[] {
  const { before, after, scratch } = spec;
  if (kind === 'shards-adopt') return madeInSet(spec as unknown as ShardSet, true);
  if (spec.set) return madeInSet(spec.set);
  if (before && after)
    return madeInSet(after).filter((made) => !ownedBy({ shardSet: before }).some((old) => isSameDatabase(old, made)));
  if (scratch) return ownedBy({ tenant: scratch });
  return (spec.drafts ?? [spec.receiver!.draft]).flatMap(({ tenant, setSpec }) =>
    setSpec
      ? madeInSet(setSpec.set)
      : [{ ...ownedBy({ tenant })[0], adopted: tenant.adopted, user: tenant.users[0]?.name }],
  );
}

function evidenceOf(job: JobRecord, journal: Journal, made: Made, isComposite: boolean): Evidence {
  const shifted = (time: string, by: number): string => new Date(Date.parse(time) + by).toISOString();
  // A killed job lived for up to a heartbeat after its last one.
  const end = ['running', 'interrupted'].includes(job.state) ? shifted(job.heartbeatAt, 2000) : job.endedAt!;
  if (made.adopted || made.wholeServer) return { until: end, user: made.user };
  const skew = isComposite ? CLOCK_SKEW_MS : 0;
  const recorded = journal.keys().filter((key) => /^memory\/database.*\/ids$/.test(key));
  const ids = recorded.map((key) => journal.get<Record<string, string> | null>(key)?.[made.database]);
  const id = [...ids, journal.get(`memory/shard/${made.shard}`)].find((one) => typeof one === 'string');
  return { id, from: shifted(job.startedAt, -skew), until: shifted(end, skew) };
}

function leftBy({ kind, name, state }: JobRecord, spec: ReleasedSpec): LeftoverRecord[] {
  const { before, after, source } = spec;
  if (state !== 'done') return [];
  if (kind === 'tenant-move' && !spec.dropSource) return leftDatabases(source!, 'old-copy', ownedBy(source!), name);
  if (kind !== 'shards-roll' || spec.drop) return [];
  const detached = before!.shards.filter((shard) => !after!.shards.some((kept) => isSameDatabase(kept, shard)));
  return leftDatabases({ shardSet: before }, 'detached-shard', setDatabases(before!, detached), name);
}

/** The fence that a job raised and has not opened. */
async function standingFence({ catalog }: Context, job: JobRecord, journal: Journal): Promise<Fence[]> {
  const spec = journal.get<ReleasedSpec>('spec')!;
  if (['pending', 'undone'].includes(journal.stepState('stop-writes')) || journal.stepState('allow-writes') === 'done')
    return [];
  const stop = (spec.work ?? spec.data ?? spec).writeStop;
  const places = stop?.databases ?? (spec.source ?? spec.backup ?? spec).guarded ?? [];
  const targets = await targetsAt(
    { catalog },
    places.map(({ database }) => database),
  );
  const target = targets.find(({ databases }) => databases.some((own) => isSameDatabase(own, places[0])));
  const tenant: StoppedTenant | undefined = target?.tenant;
  const roles = tenant?.writesStoppedBy?.includes(job.name) ? tenant.roles : undefined;
  return places.flatMap((place) => {
    const own = roles
      ? [
          { ...WRITE, role: roles.writer },
          ...[WRITE, ...MANAGE_SCHEMA].map((grant) => ({ ...grant, role: roles.owner })),
        ]
      : [];
    const denials = [
      ...(stop?.denials.filter((denial) => isSameDatabase(denial, place)) ?? []),
      ...own.map(({ role, action }) => ({ ...placeOf(place), role, action })),
    ].filter((denial) => !tenant?.standingDenials?.includes(denialKey(denial)));
    return denials.length > 0 ? [{ name: databaseKey(place), holders: [job.name], denials }] : [];
  });
}

/** The databases that a job moved, resharded or dropped. */
function displacedBy(spec: ReleasedSpec): DatabaseRef[] {
  const shardSet = spec.before ?? spec.set;
  return ownedBy(shardSet ? { shardSet } : (spec.source ?? spec));
}

/** Only adds, so it is safe to repeat, as after a restore of an old catalog file. */
export async function upgradeReleasedRecords(context: Context): Promise<void> {
  const { catalog } = context;
  const [claims, leftovers] = [new Map<string, Claim>(), new Map<string, LeftoverRecord>()];
  const unfinished = new Set<string>();
  for await (const page of catalog.records(jobRecords).pages()) {
    for (const job of page.filter(({ version, state }) => version === 1 && state !== 'rolled-back')) {
      if (isFinished(job.state) && !PLACING.test(job.kind)) continue;
      const journal = await Journal.load(catalog, job.name);
      const spec = journal.get<ReleasedSpec>('spec');
      if (!spec) continue;
      if (!isFinished(job.state)) {
        const fences = await standingFence(context, job, journal);
        await catalog.records(fenceRecords).createAll(fences);
        if (fences.length > 0 || spec.scratch) await catalog.records(holdRecords).put({ name: job.name });
        unfinished.add(job.name);
      }
      if (!PLACING.test(job.kind)) continue;
      for (const made of madeBy(job, spec)) {
        const [name, { owner }] = [databaseKey(made), made];
        claims.set(name, {
          name,
          owner,
          job: job.name,
          evidence: evidenceOf(job, journal, made, owner.startsWith('shard set') && !made.shard),
        });
        leftovers.delete(name);
      }
      for (const leftover of leftBy(job, spec)) leftovers.set(databaseKey(leftover as DatabaseRef), leftover);
    }
  }
  const owned = new Set(claims.size > 0 ? (await catalogTargets(context)).flatMap(ownedBy).map(databaseKey) : []);
  const kept = [...claims.values()].flatMap((claim) => {
    const leftover = leftovers.get(claim.name);
    if (owned.has(claim.name) || unfinished.has(claim.job)) return [claim];
    return leftover ? [{ ...claim, owner: leftoverOwner(leftover) }] : [];
  });
  await catalog.records(claimRecords).createAll(kept);
  await catalog.records(leftoverRecords).createAll([...leftovers.values()]);
}

export async function upgradeOnce(context: Context): Promise<void> {
  const records = context.catalog.records(upgradeRecords);
  if (await records.find('claims')) return;
  await upgradeReleasedRecords(context);
  await records.put({ name: 'claims' });
}

/** A job that kept its locks while it stood still has had nothing happen to it but what its claims show. */
export async function changesSince(context: Context, job: JobRecord, locks: string[]): Promise<string[]> {
  if (job.keepsLocks || job.rollingBack || job.kind === 'plan-try') return [];
  const changes = (await sight(context, lockedDatabases(locks)))
    .filter(({ found }) => !found || (found.createdAt ?? '') > job.startedAt)
    .map(({ place }) => `${databaseLock(place)} was dropped or replaced`);
  for await (const page of context.catalog.records(jobRecords).pages({ after: job.name })) {
    for (const later of page.filter(({ kind, state }) => DISPLACING.test(kind) && state !== 'rolled-back')) {
      const spec = (await Journal.load(context.catalog, later.name)).get<ReleasedSpec>('spec')!;
      if (displacedBy(spec).some((place) => locks.includes(databaseLock(place))))
        changes.push(`job ${later.name} (${later.title}) has run since`);
    }
  }
  return changes;
}
