import { randomBytes } from 'node:crypto';
import { CHECKPOINT_LABEL } from '@shared/bookkeeping';
import { errorInfo, HeddleError } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import { backupStatusRecords } from '@main/catalog/backups';
import type { Context } from '@main/catalog/context';
import type { TenantTarget } from '@main/fleet/targets';
import { getSettledTenant } from '@main/fleet/tenants';
import type { FeedEvent } from '@main/graph/feed/feed';
import { describeGraph } from '@main/graph/schema/whole';
import { jobRecords } from '@main/jobs/records';
import { hasStatus } from '@main/neo4j/errors';
import { CHANGES_FORMAT, changeText, type State } from '../files/changes';
import {
  BACKUP_VERSION,
  digestOf,
  readManifest,
  shelfOf,
  tenantFolder,
  writeManifest,
  type TenantManifest,
} from '../files/manifest';
import { gzipped, joined, putPart } from '../files/parts';
import { placementOf, recordChanges } from '../status';
import type { OpenStore } from '../store/objects';
import { openForWriting } from '../store/stores';
import { aboutForBackup } from './state';

export const READ_CHANGES = `CALL db.cdc.query($cursor) YIELD id, metadata, event
RETURN id, metadata.txCommitTime.epochMillis AS at, metadata.txMetadata.heddleJob AS job, event`;

/** While one of these writes, the databases hold what no route explains, also if the job is then rolled back. */
const RELAYING_JOBS = ['shards-change', 'shards-repair', 'tenant-move'];

interface Row {
  id: string;
  at: bigint;
  job: string | null;
  event: FeedEvent;
}

const relaidError = (): Error =>
  new HeddleError('tenant-relaid', 'The tenant is no longer where its backup was taken.');

export async function currentCursor({ servers }: Context, place: DatabaseRef): Promise<string> {
  return (await (await servers.database(place)).read<{ id: string }>('CALL db.cdc.current() YIELD id RETURN id'))[0].id;
}

async function clockOf({ servers }: Context, place: DatabaseRef): Promise<number> {
  return Number((await (await servers.database(place)).read<{ now: bigint }>('RETURN timestamp() AS now'))[0].now);
}

async function readState(context: Context, target: TenantTarget): Promise<State> {
  const graphs: State['graphs'] = [];
  for (const place of target.databases)
    graphs.push(await describeGraph(await context.servers.database(place), place.shard));
  return { ...(await aboutForBackup(context, target)), graphs };
}

/** A moment with the state that the tenant had then, since the feed tells nothing of indexes and constraints. */
async function takeMoment(context: Context, target: TenantTarget, knownDigest: string): Promise<[number, State]> {
  for (;;) {
    const moment = await clockOf(context, target.databases[0]);
    const state = await readState(context, target);
    if (digestOf(state) === knownDigest) return [moment, state];
    knownDigest = digestOf(state);
  }
}

/** Moves `cursors` on as it goes. Transactions stay whole, since all changes of one have the same time. */
async function* readChanges(
  context: Context,
  { databases }: TenantTarget,
  cursors: string[],
  moment: number,
  signal: AbortSignal,
): AsyncGenerator<string> {
  const harmless = new Set<string>();
  for (const [graph, place] of databases.entries()) {
    let current: string | undefined = await currentCursor(context, place);
    const rows = (await context.servers.database(place)).stream<Row>(READ_CHANGES, { cursor: cursors[graph] });
    for await (const { id, at, job, event } of rows) {
      signal.throwIfAborted();
      current = undefined;
      if (at > moment) break;
      // A move removes its checkpoint when it ends, which may be long after a backup at the new place.
      if (job && !harmless.has(job) && !event.state.before?.labels?.includes(CHECKPOINT_LABEL)) {
        const kind = (await context.catalog.records(jobRecords).find(job))?.kind ?? '';
        if (RELAYING_JOBS.includes(kind)) throw relaidError();
        harmless.add(job);
      }
      cursors[graph] = id;
      yield changeText({ graph, at: Number(at), event });
    }
    // An idle database's cursor must move too, or pruning its log would look like a gap.
    if (current) cursors[graph] = current;
  }
}

async function extended(
  context: Context,
  store: OpenStore,
  backup: TenantManifest,
  signal: AbortSignal,
  upTo: number,
): Promise<TenantManifest> {
  const requireInPlace = async (): Promise<TenantTarget> => {
    const target = await getSettledTenant(context, backup.tenant);
    if (placementOf(target) === backup.placement) return target;
    throw relaidError();
  };
  const [now, state] = await takeMoment(context, await requireInPlace(), backup.stateDigest);
  const moment = Math.min(now, upTo);
  if (moment <= Date.parse(backup.until)) return backup;
  const [cursors, until, stateDigest] = [[...backup.cursors!], new Date(moment).toISOString(), digestOf(state)];
  // Asked again after the moment: the feed of a place that the tenant has left would only fall silent.
  const lines = readChanges(context, await requireInPlace(), cursors, moment, signal);
  const first = await lines.next();
  if (first.done && stateDigest === backup.stateDigest) return { ...backup, cursors, until };
  const sequence = backup.changes.length + 1;
  let changes = 0;
  async function* text(): AsyncGenerator<string> {
    yield JSON.stringify({ format: CHANGES_FORMAT, version: BACKUP_VERSION, id: backup.id, sequence, ...state });
    for (let next = first; !next.done; next = await lines.next(), changes++) yield next.value;
  }
  const name = `changes-${String(sequence).padStart(6, '0')}-${randomBytes(3).toString('hex')}.jsonl.gz`;
  const part = await putPart(shelfOf(store, backup), name, gzipped(joined(text()))).finally(() =>
    lines.return(undefined),
  );
  return {
    ...backup,
    cursors,
    until,
    stateDigest,
    changes: [...backup.changes, { ...part, from: backup.until, until, changes }],
  };
}

function endOf(error: unknown): TenantManifest['ended'] {
  if (hasStatus(error, 'InvalidIdentifier', 'ScanFailure', 'Disabled')) return 'gap';
  if (errorInfo(error).code === 'tenant-relaid') return 'placement';
  throw error;
}

/** Stores what has changed since a backup's `until`. Where the changes do not go on, it marks the backup as `ended`. */
export async function addChanges(
  context: Context,
  store: OpenStore,
  tenant: string,
  id: string,
  signal: AbortSignal,
  upTo = Infinity,
): Promise<{ backup: TenantManifest; changes: number }> {
  const read = (): Promise<TenantManifest> => readManifest(store, tenantFolder(tenant), id);
  for (let before = await read(); before.cursors;) {
    const known = before;
    const backup = await extended(context, store, known, signal, upTo).catch((error: unknown): TenantManifest => ({
      ...known,
      cursors: undefined,
      ended: endOf(error),
    }));
    const added = backup.changes.at(known.changes.length);
    before = await read();
    if (digestOf(before) === digestOf(known)) {
      await writeManifest(store, backup);
      await recordChanges(context, backup);
      return { backup, changes: added?.changes ?? 0 };
    }
    // Another process has added changes meanwhile, so this one goes on from those.
    if (added) await store.objects.remove(shelfOf(store, backup).folder + added.file);
  }
  const backup = await read();
  await recordChanges(context, backup);
  return { backup, changes: 0 };
}

export async function addLatestChanges(
  context: Context,
  { name }: { name: string },
  { signal }: { signal: AbortSignal },
): Promise<{ changes: number }> {
  const records = context.catalog.records(backupStatusRecords);
  const status = await records.find(name);
  if (!status?.isOpen) return { changes: 0 };
  const store = await openForWriting(context, status.store, signal);
  try {
    return { changes: (await addChanges(context, store, name, status.backup!, signal)).changes };
  } catch (error) {
    // A backup whose manifest is lost takes no more changes, so a full one is due.
    if (errorInfo(error).code === 'backup-damaged')
      await records.updateAll([name], (now) =>
        now.backup === status.backup ? { ...now, isOpen: false, hasEnded: true } : now,
      );
    throw error;
  }
}
