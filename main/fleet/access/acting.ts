import type { Access, Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { openTemporaryLogins } from './temporary-logins';
import type { Connection } from '@main/neo4j/connection';
import { mapConcurrently } from '@main/platform/concurrently';
import { serversOf } from './privileges';

const AT_ONCE = 4;

/** Work to be done on one server with certain roles. */
export interface Errand {
  server: string;
  /** Absent for a tenant without roles. */
  roles?: string[];
  homeDatabase?: string;
  isLockedOut?: boolean;
}

export function errandOf(
  { roles, server: home, database, state }: Tenant,
  access: Access,
  server: string = home,
): Errand {
  const homeDatabase = server === home ? database : undefined;
  return { server, roles: roles && [roles[access]], homeDatabase, isLockedOut: state === 'suspended' };
}

/**
 * Runs each errand under a short-lived login of its own. A server's logins are made and dropped together.
 * On a server without roles the login is the administrator's, as every login there is.
 */
export async function runErrands<Task extends Errand>(
  context: Context,
  errands: Task[],
  work: (connection: Connection, errand: Task) => Promise<unknown>,
): Promise<void> {
  for (const server of serversOf(errands)) {
    const own = errands.filter((errand) => errand.server === server);
    const administrator = await context.servers.connect(server);
    const hasRoles = (await administrator.capabilities()).roles;
    const limited = own.filter(({ roles }) => hasRoles && roles);
    const requests = limited.map(({ roles = [], homeDatabase, isLockedOut }) => ({ roles, homeDatabase, isLockedOut }));
    const { connections, close } = await openTemporaryLogins(context, server, requests);
    try {
      await mapConcurrently(own, AT_ONCE, (errand) =>
        work(connections[limited.indexOf(errand)] ?? administrator, errand),
      );
    } finally {
      await close();
    }
  }
}
