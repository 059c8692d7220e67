import { setTimeout as sleep } from 'node:timers/promises';
import { HeddleError } from '@shared/errors';
import { askMembers } from './cluster';
import type { Connection } from './connection';

const POLL_MS = 100;
const GIVE_UP_AFTER_MS = 120_000;

export interface OpenTransaction {
  /** Each member of a cluster lists only its own transactions, and numbers them by itself. */
  member: string;
  transactionId: string;
  database: string;
  username: string;
  status: string;
  metaData: Record<string, unknown> | null;
}

export const transactionKey = ({ member, transactionId }: OpenTransaction): string => `${member} ${transactionId}`;

async function openOn({ system, address }: Connection): Promise<OpenTransaction[]> {
  const rows = await system.read<OpenTransaction>(
    'SHOW TRANSACTIONS YIELD transactionId, database, username, status, metaData',
  );
  // A terminated transaction stays listed until its client speaks again, and can no longer commit.
  return rows.filter(({ status }) => !status.startsWith('Terminated')).map((row) => ({ ...row, member: address.uri }));
}

export async function openTransactions(connection: Connection): Promise<OpenTransaction[]> {
  return (await askMembers(connection, openOn)).flat();
}

export interface Patience {
  graceMs?: number;
  /** Those that outlast the grace are left running. */
  spares?: boolean;
  signal?: AbortSignal;
}

async function endOn(
  member: Connection,
  isConcerned: (transaction: OpenTransaction) => boolean,
  { graceMs = 0, spares, signal }: Patience,
): Promise<boolean> {
  const startedAt = Date.now();
  let ids = (await openOn(member)).filter(isConcerned).map(({ transactionId }) => transactionId);
  while (ids.length > 0) {
    const waited = Date.now() - startedAt;
    if (waited > graceMs + GIVE_UP_AFTER_MS) {
      throw new HeddleError('transaction-stuck', `Transaction ${ids[0]} on server ${member.name} does not end.`, {
        remedy: 'Close the client that holds it, then resume.',
      });
    }
    if (waited >= graceMs && spares) return false;
    if (waited >= graceMs) await member.system.run('TERMINATE TRANSACTIONS $ids', { ids });
    await sleep(Math.min(waited / 2, POLL_MS), undefined, { signal });
    const open = new Set((await openOn(member)).map(({ transactionId }) => transactionId));
    ids = ids.filter((id) => open.has(id));
  }
  return true;
}

/**
 * A transaction keeps the privileges that it began with. On each member, this gives those that are open now `graceMs`
 * to finish, then terminates them. False if any was spared.
 */
export async function endTransactions(
  connection: Connection,
  isConcerned: (transaction: OpenTransaction) => boolean,
  patience: Patience = {},
): Promise<boolean> {
  return (await askMembers(connection, (member) => endOn(member, isConcerned, patience))).every(Boolean);
}
