import type { Work } from '@shared/agent/work';
import type { BackupPolicy } from '@shared/backup-policy';
import type { BackupStatus } from '@shared/backup-status';
import { changesSeconds, hasPassed, isFullDue } from '@shared/backups';
import { periodSeconds } from '@shared/period';
import {
  backupStatusRecords,
  catalogBackupRecords,
  storeRecords,
  turnRecords,
  type BackupTurn,
} from '@main/catalog/backups';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { planRecords } from '@main/fleet/plans';
import { tenantTargets } from '@main/fleet/targets';
import { isSettled } from '@main/fleet/tenants';
import { hasIdentity } from '@main/platform/age';
import { digestOf } from './files/manifest';
import { placementOf } from './status';

/** Work that has failed, as on a server that is down, is not tried in every round. */
const RETRY_SECONDS = 300;
/** The catalog is backed up at least this often, and this soon after a tenant has come, gone or moved. */
const [CATALOG_SECONDS, CATALOG_SOON_SECONDS] = [3600, 60];

/** Something that a policy asks for now. Whichever agent takes its turn does it. */
export interface Due {
  turn: string;
  basis?: string;
  /** Between two turns from the same basis. */
  seconds: number;
  /** A job, or else the tenant whose changes are to be added. */
  work?: Work;
  changesOf?: string;
  /** Only an agent that has the key can do it. */
  needsKey?: boolean;
}

export function isFree({ basis, seconds }: Due, turn: BackupTurn | undefined, now: Date): boolean {
  return turn?.basis !== basis || hasPassed(seconds, turn?.at, now);
}

function dueFor(
  name: string,
  policy: BackupPolicy,
  status: BackupStatus | undefined,
  placement: string,
  needsKey: boolean,
  now: Date,
): Due[] {
  const { store, every, continuous, drill } = policy;
  const due: Due[] = [];
  const retry = (period: string): number => Math.min(periodSeconds(period), RETRY_SECONDS);
  if (isFullDue(policy, status, placement, now)) {
    const work = { kind: 'backup-run', input: { name, store, follow: Boolean(continuous) } };
    due.push({ turn: `full/${name}`, basis: `${store} ${placement} ${status?.backup}`, seconds: retry(every), work });
  }
  if (status?.store !== store) return due;
  if (continuous && status.isOpen && status.placement === placement)
    due.push({ turn: `changes/${name}`, seconds: changesSeconds(policy)!, changesOf: name });
  if (
    drill &&
    status.backup &&
    (!needsKey || hasIdentity()) &&
    hasPassed(periodSeconds(drill), status.lastDrill?.at, now)
  )
    due.push({
      turn: `drill/${name}`,
      seconds: retry(drill),
      work: { kind: 'backup-drill', input: { name, store } },
      needsKey,
    });
  return due;
}

async function dueForCatalog(
  { catalog }: Context,
  store: string,
  policies: BackupPolicy[],
  fleet: string,
  now: Date,
): Promise<Due[]> {
  const every = Math.min(CATALOG_SECONDS, ...policies.map((policy) => periodSeconds(policy.every)));
  const [name, last] = [`catalog/${store}`, await catalog.records(catalogBackupRecords).find(store)];
  const turn = await catalog.records(turnRecords).find(name);
  const isBehind = turn?.basis !== fleet || (last?.at ?? '') < turn.at;
  if (!hasPassed(isBehind ? Math.min(every, CATALOG_SOON_SECONDS) : every, last?.at, now)) return [];
  return [
    {
      turn: name,
      basis: fleet,
      seconds: Math.min(every, RETRY_SECONDS),
      work: { kind: 'backup-catalog', input: { store } },
    },
  ];
}

/** It asks no server but the catalog's, and reads a page of tenants at a time. */
export async function findDue(context: Context): Promise<Due[]> {
  const { catalog } = context;
  const plans = (await catalog.records(planRecords).list()).filter(({ backup }) => backup);
  if (plans.length === 0) return [];
  const [stores, now] = [await catalog.records(storeRecords).list(), await catalog.now()];
  const due: Due[] = [];
  let fleet = '';
  for (const { name: plan, backup: policy } of plans) {
    const needsKey = stores.some(({ name, recipients }) => name === policy!.store && recipients.length > 0);
    for await (const page of catalog.records(tenantRecords).pages({ by: ['plan', plan] })) {
      const targets = await tenantTargets(context, page.filter(isSettled));
      const found = await catalog.records(backupStatusRecords).findAll(targets.map(({ name }) => name));
      const [statuses, placements] = [new Map(found.map((status) => [status.name, status])), targets.map(placementOf)];
      due.push(
        ...targets.flatMap(({ name }, index) =>
          dueFor(name, policy!, statuses.get(name), placements[index], needsKey, now),
        ),
      );
      fleet = digestOf([fleet, placements]);
    }
  }
  for (const { name } of stores) {
    const policies = plans.flatMap(({ backup }) => (backup!.store === name ? backup! : []));
    if (policies.length > 0) due.unshift(...(await dueForCatalog(context, name, policies, fleet, now)));
  }
  const turns = new Map(
    (await catalog.records(turnRecords).findAll(due.map(({ turn }) => turn))).map((turn) => [turn.name, turn]),
  );
  const lastTry = ({ turn }: Due): string => turns.get(turn)?.at ?? '';
  // What has waited longest comes first, so that work which keeps failing starves nothing.
  return due
    .filter((one) => isFree(one, turns.get(one.turn), now))
    .sort((one, other) => lastTry(one).localeCompare(lastTry(other)));
}
