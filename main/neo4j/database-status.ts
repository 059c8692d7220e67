import type { DateTime } from 'neo4j-driver';
import { groupBy } from '@shared/collections';
import { isServing, type DatabaseStatus } from '@shared/servers';

export interface ShowDatabasesRow {
  name: string;
  type: string;
  access: string | null;
  address: string | null;
  writer: boolean | null;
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
  'name, type, access, address, writer, currentStatus, requestedStatus, statusMessage, default, aliases, constituents';

export const IDENTITY_COLUMNS = 'databaseID, creationTime';

/** A cluster gives one row for each member that hosts a database. One that serves it speaks for it, or else one that is up. */
export function gatherStatuses(all: ShowDatabasesRow[]): DatabaseStatus[] {
  return [...groupBy(all, ({ name }) => name).values()].map((rows) => {
    const serving = rows.find(({ currentStatus }) => isServing({ status: currentStatus }));
    const up = rows.filter(({ currentStatus }) => currentStatus !== 'unknown');
    const row = serving ?? up.find(({ statusMessage }) => statusMessage) ?? up[0] ?? rows[0];
    const members = rows.map(({ address, currentStatus, writer }) => ({
      address,
      status: currentStatus,
      isLeader: writer === true,
    }));
    return {
      name: row.name,
      type: row.type,
      status: serving ? 'online' : row.currentStatus,
      requestedStatus: row.requestedStatus,
      statusMessage: row.statusMessage ?? '',
      readOnly: row.type !== 'composite' && row.access === 'read-only',
      isDefault: row.default,
      aliases: row.aliases ?? [],
      constituents: row.constituents ?? [],
      id: rows.find(({ databaseID }) => databaseID)?.databaseID ?? undefined,
      createdAt: rows
        .find(({ creationTime }) => creationTime)
        ?.creationTime?.toStandardDate()
        .toISOString(),
      ...(rows.length > 1 && { members }),
    };
  });
}
