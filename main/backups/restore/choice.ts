import { isDeepStrictEqual } from 'node:util';
import { backupAt, type BackupStore } from '@shared/backups';
import type { ParsedJobInput } from '@shared/contract';
import { HeddleError, inputError } from '@shared/errors';
import { parseInput, requireKnownVersion } from '@shared/formats';
import { isConstraint } from '@shared/schema/definitions';
import { backupStatusRecords, storeRecords } from '@main/catalog/backups';
import type { Context } from '@main/catalog/context';
import { getTenant } from '@main/fleet/tenants';
import { EXPORT_VERSION } from '@main/graph/file/format';
import { mapConcurrently } from '@main/platform/concurrently';
import { stateSchema, type State } from '../files/changes';
import {
  BACKUP_VERSION,
  partsOf,
  readFolder,
  shelfOf,
  tenantFolder,
  type Contents,
  type TenantManifest,
} from '../files/manifest';
import { partLines, verifyPart, type Part, type Shelf } from '../files/parts';
import { damagedError } from '../store/errors';
import { locationOf } from '../store/objects';
import { getStore, openStore, requirePresent } from '../store/stores';

/** One moment of one backup. Plain data, for a job's spec. */
export interface Choice {
  store: BackupStore;
  /** With only the changes that the moment needs. */
  backup: TenantManifest;
  at: string;
  notices: string[];
}

type Wanted = ParsedJobInput<'backup-restore-in-place'>;

function notFoundError({ name, at, backup }: Wanted, backups: TenantManifest[]): Error {
  if (backups.length === 0 || at === undefined) {
    const message = `There is no backup ${backup ? `${backup} ` : ''}of ${name}.`;
    return inputError('backup-not-found', message, 'See "heddle backup list", and name the store with --store.');
  }
  const before = backups
    .map(({ until }) => until)
    .filter((until) => Date.parse(until) < Date.parse(at))
    .sort()
    .at(-1);
  const after = backups
    .map(({ from }) => from)
    .filter((from) => Date.parse(from) > Date.parse(at))
    .sort()
    .at(0);
  const newer = after ? '' : ' "heddle backup run --changes" stores what has changed since.';
  const remedy = `The nearest that can be restored: ${[before, after].filter(Boolean).join(' and ')}.${newer}`;
  return inputError('moment-not-covered', `No backup of ${name} holds the moment ${at}.`, remedy);
}

/** "The latest" must never quietly become an older one. */
function requireNoLater(chosen: TenantManifest | undefined, { unread }: Contents): void {
  const later = unread.find(({ id }) => id > (chosen?.id ?? ''));
  if (later) throw HeddleError.from(later.error);
}

export async function chooseBackup(context: Context, wanted: Wanted, signal: AbortSignal): Promise<Choice> {
  const name = await getTenant(context, wanted.name).then(
    ({ tenant }) => tenant.name,
    () => wanted.name,
  );
  const status = await context.catalog.records(backupStatusRecords).find(name);
  const all = await context.catalog.records(storeRecords).list();
  const usual = wanted.backup ? [] : all.filter((store) => store.name === status?.store);
  const stores = wanted.store ? [await getStore(context, wanted.store)] : usual.length > 0 ? usual : all;
  const found = await mapConcurrently(stores, 4, async (store) => ({
    store,
    ...(await readFolder(await requirePresent(await openStore(store, signal)), tenantFolder(name))),
  }));
  const candidates = found.flatMap(({ backups }) => backups).filter(({ id }) => id === (wanted.backup ?? id));
  const chosen = backupAt(candidates, wanted.at);
  const isLatest = wanted.at === undefined && wanted.backup === undefined;
  if (isLatest || !chosen) for (const contents of found) requireNoLater(chosen, contents);
  const lost =
    isLatest &&
    found.find(({ store, backups }) => store.name === status?.store && status.backup! > (backups[0]?.id ?? ''));
  if (lost) throw damagedError(locationOf(lost.store, `${tenantFolder(name)}${status!.backup}.json`), 'is missing');
  if (!chosen) throw notFoundError({ ...wanted, name }, candidates);
  const { store, unfinished } = found.find(({ backups }) => backups.includes(chosen))!;
  const at = new Date(wanted.at ?? chosen.until).toISOString();
  const { drill: _drill, ...backup } = chosen;
  const later = isLatest ? unfinished.filter((id) => id > chosen.id) : [];
  return {
    store,
    at,
    backup: { ...backup, changes: backup.changes.filter(({ from }) => from < at) },
    notices: later.map((id) => `The later backup ${id} has no manifest: it is not finished, or that file is lost.`),
  };
}

/** The first line of a part, which also says whose part it is. */
async function stateIn(shelf: Shelf, part: Part, id: string, sequence?: number): Promise<State> {
  const location = locationOf(shelf.store, shelf.folder + part.file);
  for await (const line of partLines(shelf, part)) {
    const head = JSON.parse(line) as { version?: number; id?: string; sequence?: number };
    requireKnownVersion(location, head.version, sequence ? BACKUP_VERSION : EXPORT_VERSION);
    if (head.id === id && head.sequence === sequence)
      return parseInput(`The first line of ${location}`, stateSchema, head);
    break;
  }
  throw damagedError(location, 'belongs to another backup');
}

/** Nobody knows when between two states a constraint came or went, so only those of both are sure to hold. */
function stateBetween(earlier: State, later: State): State {
  const graphs = earlier.graphs.map(({ shard, schema, graphType }, index) => {
    const next = later.graphs[index];
    const holds = schema.filter(
      (one) => !isConstraint(one) || next.schema.some((other) => isDeepStrictEqual(one, other)),
    );
    return { shard, schema: holds, graphType: graphType === next.graphType ? graphType : undefined };
  });
  return { ...earlier, graphs };
}

/** Checks every part that the moment needs, and gives the tenant's state then. */
export async function checkChoice({ store, backup, at }: Choice, signal: AbortSignal): Promise<State> {
  const shelf = shelfOf(await openStore(store, signal), backup);
  await mapConcurrently(partsOf(backup), 4, (part) => verifyPart(shelf, part));
  const after = (count: number): Promise<State> =>
    count === 0 ? stateIn(shelf, backup.full, backup.id) : stateIn(shelf, backup.changes[count - 1], backup.id, count);
  const { length } = backup.changes;
  const last = await after(length);
  return length > 0 && at < backup.changes[length - 1].until ? stateBetween(await after(length - 1), last) : last;
}
