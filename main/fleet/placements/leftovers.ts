import { existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import os from 'node:os';
import { inputError } from '@shared/errors';
import { leftoverText, type Leftover } from '@shared/leftovers';
import type { Shard } from '@shared/shard-set';
import { shellCommand } from '@shared/shell';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import type { RunningJob, Step } from '@main/jobs/definition';
import { setLock, tenantLock } from '@main/jobs/lock-names';
import { dropLoginStatements, executeAll } from '../sets/links';
import { isSameDatabase, type Target } from '../targets';
import { claimRecords, isOnAnotherServer, releaseClaims, sight, type Owned } from './claims';
import { dropOwn, dropStatements } from './database-steps';

/** What a job has left behind, on the record of the tenant or the shard set whose data it holds. */
export interface LeftoverRecord extends Leftover {
  /** The owner's lock, then what it is. */
  name: string;
  shard?: Shard;
  wholeServer?: boolean;
}

export const leftoverRecords = defineCollection<LeftoverRecord>('Leftover');

type Owner = Pick<Target, 'tenant' | 'shardSet'>;

const prefixOf = (lock: string): string => `${encodeURIComponent(lock)}/`;
const lockOf = ({ tenant, shardSet }: Owner): string => (tenant ? tenantLock(tenant) : setLock(shardSet!));

/** Under a claim of its own, so that a later database of that name, which is live, is never taken for it. */
export const leftoverOwner = ({ name }: Pick<LeftoverRecord, 'name'>): string => `leftover ${name}`;

export function leftoverOf(owner: Owner, what: Omit<LeftoverRecord, 'name' | 'target'>): LeftoverRecord {
  const key = what.file ?? databaseKey(what as DatabaseRef);
  return { ...what, name: prefixOf(lockOf(owner)) + key, target: (owner.tenant ?? owner.shardSet!).name };
}

export function leftDatabases(owner: Owner, kind: Leftover['kind'], places: Owned[], job: string): LeftoverRecord[] {
  return places.map(({ server, database, wholeServer }) => {
    const shard = owner.shardSet?.shards.find((one) => isSameDatabase(one, { server, database }));
    return leftoverOf(owner, { kind, job, server, database, wholeServer, shard });
  });
}

/** For databases that leave a target and stay on their server. */
export function leaveBehind(
  { context, id }: RunningJob,
  owner: Owner,
  kind: Leftover['kind'],
  places: Owned[],
): Promise<void> {
  return context.catalog.transaction(async (store) => {
    for (const leftover of leftDatabases(owner, kind, places, id)) {
      const claim = await store.records(claimRecords).find(databaseKey(leftover as DatabaseRef));
      if (!claim) continue;
      await store.records(claimRecords).put({ ...claim, owner: leftoverOwner(leftover) });
      await store.records(leftoverRecords).put(leftover);
    }
  });
}

export function ownedLeftovers(leftovers: LeftoverRecord[]): Owned[] {
  return leftovers.flatMap(({ server, database, wholeServer, name }) =>
    server && database ? [{ server, database, wholeServer, owner: leftoverOwner({ name }) }] : [],
  );
}

/** Those of a tenant or a set of this name, even one that is gone, or else all. One that has a new owner is not listed. */
export async function findLeftovers({ catalog }: Context, name?: string): Promise<LeftoverRecord[]> {
  const locks = name === undefined ? [undefined] : [tenantLock({ name }), setLock({ name: name.toLowerCase() })];
  const lists = locks.map((lock) => catalog.records(leftoverRecords).list({ prefix: lock && prefixOf(lock) }));
  const all = (await Promise.all(lists)).flat();
  const claims = await catalog.records(claimRecords).findAll(ownedLeftovers(all).map(databaseKey));
  const isGone = ({ file, host }: LeftoverRecord): boolean => host === os.hostname() && !existsSync(file!);
  return all.filter((one) => (one.file ? !isGone(one) : claims.some(({ owner }) => owner === leftoverOwner(one))));
}

async function remove(job: RunningJob, leftover: LeftoverRecord): Promise<void> {
  const [place] = ownedLeftovers([leftover]);
  if (!place && leftover.host === os.hostname()) await fs.rm(leftover.file!, { force: true });
  else if (!place) job.notice(`${leftoverText(leftover)} cannot be reached from here. Delete it there.`);
  else if (await dropOwn(job, place))
    job.notice(`${leftoverText(leftover)} has been replaced by another, which is left alone.`);
  else if (leftover.shard) await executeAll(job, dropLoginStatements(leftover.shard));
}

/** With `keepData` they are only taken off the record. */
export function removeLeftoverSteps(leftovers: LeftoverRecord[], keepData: boolean): Step[] {
  return leftovers.map((leftover) => ({
    id: `leftover/${leftover.name}`,
    title: `${keepData ? 'Forget' : 'Remove'} ${leftoverText(leftover)}`,
    statements: keepData ? [] : ownedLeftovers([leftover]).flatMap(dropStatements),
    async run(job) {
      if (!keepData) await remove(job, leftover);
      await releaseClaims(job.context, ownedLeftovers([leftover]));
      await job.context.catalog.records(leftoverRecords).remove(leftover.name);
    },
  }));
}

/** Refuses before anything changes, so that no copy of a customer's data stays behind unnoticed. */
export async function requireRemovable(context: Context, leftovers: LeftoverRecord[]): Promise<void> {
  for (const leftover of leftovers) {
    const [sighting] = await sight(context, ownedLeftovers([leftover])).catch(() => [undefined]);
    if (leftover.file || (sighting && !isOnAnotherServer(sighting))) continue;
    throw inputError(
      'leftover-unreachable',
      `Heddle cannot reach ${leftoverText(leftover)}.`,
      `Start that server. If it is gone for good, run "heddle leftovers remove ${shellCommand([leftover.target])} --keep-data".`,
    );
  }
}

/** For a name that is taken: the remedy, if a job left that database behind. */
export async function leftoverError({ catalog }: Context, place: DatabaseRef): Promise<Error | undefined> {
  const claim = await catalog.records(claimRecords).find(databaseKey(place));
  const leftover = claim && (await catalog.records(leftoverRecords).find(claim.owner.replace(/^leftover /, '')));
  if (!leftover) return undefined;
  const remedy = `Remove it with "heddle leftovers remove ${shellCommand([leftover.target])}".`;
  return inputError('database-exists', `${leftover.target} still has ${leftoverText(leftover)}.`, remedy);
}
