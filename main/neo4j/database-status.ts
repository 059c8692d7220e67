import type { DateTime } from 'neo4j-driver';
import type { DatabaseStatus } from '@shared/servers';

export interface ShowDatabasesRow {
  name: string;
  type: string;
  access: string | null;
  address: string | null;
  currentStatus: string;
  requestedStatus: string;
  statusMessage: string | null;
  default: boolean;
  aliases: string[] | null;
  constituents: string[] | null;
  databaseID?: string | null;
  creationTime?: DateTime<bigint> | null;
}

/** These columns need no visit to each database's store, so listing stays quick with hundreds of them. */
export const STATUS_COLUMNS =
  'name, type, access, address, currentStatus, requestedStatus, statusMessage, default, aliases, constituents';

export const IDENTITY_COLUMNS = 'databaseID, creationTime';

/** A cluster gives one row for each member that hosts a database. The least healthy one speaks for it. */
export function gatherStatuses(rows: ShowDatabasesRow[]): DatabaseStatus[] {
  const statuses = new Map<string, DatabaseStatus>();
  for (const row of rows) {
    const known = statuses.get(row.name);
    if (known && (known.status !== 'online' || row.currentStatus === 'online')) continue;
    statuses.set(row.name, {
      name: row.name,
      type: row.type,
      status: row.currentStatus,
      requestedStatus: row.requestedStatus,
      statusMessage: row.statusMessage ?? '',
      readOnly: row.type !== 'composite' && row.access === 'read-only',
      isDefault: row.default,
      aliases: row.aliases ?? [],
      constituents: row.constituents ?? [],
      id: row.databaseID ?? known?.id,
      createdAt: row.creationTime?.toStandardDate().toISOString(),
    });
  }
  return [...statuses.values()];
}
