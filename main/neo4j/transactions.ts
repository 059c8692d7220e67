import { setTimeout as sleep } from 'node:timers/promises';
import { HeddleError } from '@shared/errors';
import type { Connection } from './connection';

const POLL_MS = 100;
const GIVE_UP_AFTER_MS = 120_000;

export interface OpenTransaction {
  transactionId: string;
  database: string;
  username: string;
  status: string;
  metaData: Record<string, unknown> | null;
}

export async function openTransactions({ system }: Connection): Promise<OpenTransaction[]> {
  const rows = await system.read<OpenTransaction>(
    'SHOW TRANSACTIONS YIELD transactionId, database, username, status, metaData',
  );
  // A terminated transaction stays listed until its client speaks again, and can no longer commit.
  return rows.filter(({ status }) => !status.startsWith('Terminated'));
}

/**
 * A transaction keeps the privileges that it began with. This gives those that are open now `graceMs` to finish,
 * then terminates them. In a cluster it sees only the member that answers.
 */
export async function endTransactions(
  connection: Connection,
  isConcerned: (transaction: OpenTransaction) => boolean,
  { graceMs = 0, signal }: { graceMs?: number; signal?: AbortSignal } = {},
): Promise<void> {
  const startedAt = Date.now();
  let ids = (await openTransactions(connection)).filter(isConcerned).map(({ transactionId }) => transactionId);
  while (ids.length > 0) {
    const waited = Date.now() - startedAt;
    if (waited > graceMs + GIVE_UP_AFTER_MS) {
      throw new HeddleError('transaction-stuck', `Transaction ${ids[0]} on server ${connection.name} does not end.`, {
        remedy: 'Close the client that holds it, then resume.',
      });
    }
    if (waited >= graceMs) await connection.system.run('TERMINATE TRANSACTIONS $ids', { ids });
    await sleep(POLL_MS, undefined, { signal });
    const open = new Set((await openTransactions(connection)).map(({ transactionId }) => transactionId));
    ids = ids.filter((id) => open.has(id));
  }
}
