import type { DatabaseRef } from '@shared/targets';
import type { Statement } from '@main/jobs/definition';
import type { Connection } from '@main/neo4j/connection';
import { ACCESS, canBeEntered, privilegeStatement, type Ground } from './privileges';

/** A role that is denied access to a database. Unlike a user's status, that binds LDAP and OIDC users too. */
export interface LockOut extends DatabaseRef {
  role: string;
}

export function lockOutsOf(roles: string[], grounds: Ground[]): LockOut[] {
  return grounds
    .filter(canBeEntered)
    .flatMap(({ server, database }) => roles.map((role) => ({ server, database, role })));
}

export function lockOutStatements(verb: 'DENY' | 'REVOKE DENY', lockOuts: LockOut[]): Statement[] {
  return lockOuts.map((lockOut) => privilegeStatement(verb, ACCESS, lockOut, lockOut.role));
}

/** Those that name a database. */
export async function readLockOuts({ name: server, system }: Connection, roles: string[]): Promise<LockOut[]> {
  const rows = await system.read<Omit<LockOut, 'server'>>(
    `SHOW PRIVILEGES YIELD access, action, graph, role
     WHERE role IN $roles AND access = 'DENIED' AND action = 'access' AND NOT graph IN ['*', 'HOME']
     RETURN graph AS database, role ORDER BY database, role`,
    { roles },
  );
  return rows.map((row) => ({ server, ...row }));
}
