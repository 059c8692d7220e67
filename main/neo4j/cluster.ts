import { setTimeout as sleep } from 'node:timers/promises';
import { errorInfo, HeddleError } from '@shared/errors';
import { isRouted, isServing, type Member } from '@shared/servers';
import type { Connection } from './connection';
import { hasStatus, isUnreachable } from './errors';

/** Long enough for a cluster to notice that a member has gone. */
const MEMBER_GONE_WITHIN_MS = 30_000;

function reach(connection: Connection, members: Member[]): Connection[] {
  return members.filter(isServing).flatMap(({ address }) => (address ? connection.member(address) : []));
}

/** A connection to each member that is up. A single server is its own only member. */
async function membersOf(connection: Connection): Promise<Connection[]> {
  const members = (await connection.release()).clustered && (await connection.findDatabase('system'))?.members;
  return members ? reach(connection, members) : [connection];
}

/** For what a member knows only of itself. One that the cluster calls online must answer. */
export async function askMembers<T>(connection: Connection, ask: (member: Connection) => Promise<T>): Promise<T[]> {
  for (const deadline = Date.now() + MEMBER_GONE_WITHIN_MS; ; await sleep(500)) {
    const members = await membersOf(connection);
    try {
      return await Promise.all(members.map(ask));
    } catch (error) {
      if (members.includes(connection) || !isUnreachable(error)) throw error;
      if (Date.now() < deadline) continue;
      const message = `A member of cluster ${connection.name} is online and does not answer. ${errorInfo(error).message}`;
      throw new HeddleError('member-unreachable', message, {
        remedy: 'Let this computer reach the address that each member advertises, then resume.',
        cause: error,
      });
    }
  }
}

/** A login is checked before any bookmark is, so each member is given time to learn of new users and passwords. */
export async function awaitMembers(connection: Connection): Promise<void> {
  const members = (await membersOf(connection)).filter((member) => member !== connection);
  await Promise.allSettled(members.map(({ system }) => system.read('SHOW CURRENT USER YIELD user')));
}

/** The bookmark of this transaction is the member's position, which later reads wait for. */
function takePosition(connection: Connection, database: string): Promise<unknown> {
  return connection.database(database).run(database === 'system' ? 'SHOW CURRENT USER YIELD user' : 'RETURN 1');
}

/**
 * Makes the next reads see all that anyone has committed, although a member that lags may answer them. Outside a job,
 * a database without a leader is read as it is.
 */
export async function catchUp(connection: Connection, database: string, inJob: boolean): Promise<void> {
  if (connection.address.readOnly) return;
  if (isRouted(connection.address.uri)) {
    try {
      return void (await takePosition(connection, database));
    } catch (error) {
      if (!hasStatus(error, 'SessionExpired')) throw error;
    }
  }
  if (!inJob || database === 'system' || !(await connection.release()).clustered) return;
  const found = await connection.findDatabase(database);
  if (found?.type !== 'standard' || found.status !== 'online') return;
  const { members = [] } = await connection.waitUntilOnline(database);
  // A read-only database has no leader, so the member that is furthest ahead counts.
  const leaders = members.filter(({ isLeader }) => isLeader);
  for (const member of reach(connection, leaders.length > 0 ? leaders : members)) await takePosition(member, database);
}
