import type { Duration } from 'neo4j-driver';
import { groupBy } from '@shared/collections';
import type { RunningQuery } from '@shared/contract/health';
import type { DatabaseStatus } from '@shared/servers';
import { askMembers } from '@main/neo4j/cluster';
import type { Connection } from '@main/neo4j/connection';
import { gatherStatuses, STATUS_COLUMNS, type ShowDatabasesRow } from '@main/neo4j/database-status';

// What a server says about all of its databases at once. Neither statement is planned for each database.

const ASKED_BY_NAME = 8;
const LONGEST_QUERY = 2000;
const COLUMNS = `${STATUS_COLUMNS}, databaseID, lastCommittedTxn`;

type MarkedRow = ShowDatabasesRow & { lastCommittedTxn: bigint | null };

/** `mark` changes with every commit. It is absent where the server does not tell. */
export type MarkedStatus = DatabaseStatus & { mark?: string };

export async function readStatuses({ system }: Connection, names: string[]): Promise<Map<string, MarkedStatus>> {
  const asked =
    names.length > ASKED_BY_NAME
      ? [system.read<MarkedRow>(`SHOW DATABASES YIELD ${COLUMNS}`)]
      : names.map((name) => system.read<MarkedRow>(`SHOW DATABASE $name YIELD ${COLUMNS}`, { name }));
  const byName = groupBy((await Promise.all(asked)).flat(), ({ name }) => name);
  return new Map(
    [...byName].map(([name, rows]) => {
      const [status] = gatherStatuses(rows);
      // A count may come from a member that lags, so each member's progress is part of the mark.
      const commits = rows.flatMap(({ lastCommittedTxn }) => lastCommittedTxn ?? []).sort();
      return [name, { ...status, mark: commits.length > 0 ? [status.id, ...commits].join(' ') : undefined }];
    }),
  );
}

interface TransactionRow {
  transactionId: string;
  database: string;
  username: string;
  status: string;
  metaData: Record<string, unknown> | null;
  currentQuery: string | null;
  startTime: unknown;
  elapsedTime: Duration<bigint> | null;
}

async function transactionsOn({ system, address, name: server }: Connection): Promise<RunningQuery[]> {
  const rows = await system.read<TransactionRow>(
    'SHOW TRANSACTIONS YIELD transactionId, database, username, status, metaData, currentQuery, startTime, elapsedTime',
  );
  // A terminated transaction stays listed until its client speaks again.
  return rows
    .filter(({ status }) => !status.startsWith('Terminated'))
    .map(({ transactionId, database, username, status, metaData, currentQuery, startTime, elapsedTime }) => ({
      id: transactionId,
      server,
      database,
      member: address.uri,
      user: username,
      query: (currentQuery ?? '').slice(0, LONGEST_QUERY),
      status,
      startedAt: String(startTime),
      seconds: Number(elapsedTime?.days ?? 0) * 86_400 + Number(elapsedTime?.seconds ?? 0),
      job: typeof metaData?.heddleJob === 'string' ? metaData.heddleJob : undefined,
    }));
}

export async function readTransactions(connection: Connection): Promise<RunningQuery[]> {
  return (await askMembers(connection, transactionsOn)).flat();
}
