import type { Context } from '@main/catalog/context';
import type { RunningJob, Statement, Step } from '@main/jobs/definition';
import { awaitMembers } from '@main/neo4j/cluster';
import type { Connection } from '@main/neo4j/connection';

/** Sends administration statements in one transaction for each server, so that a server takes all or none. */
export async function sendTogether({ servers }: Context, statements: Statement[]): Promise<void> {
  for (const server of new Set(statements.map((statement) => statement.server))) {
    const own = statements.filter((statement) => statement.server === server);
    const connection = await servers.connect(server);
    await connection.system.transaction(async (transaction) => {
      for (const { cypher, parameters, secrets } of own) await transaction.run(cypher, { ...parameters, ...secrets });
    });
    await awaitMembers(connection);
  }
}

/** A step of administration statements that are safe to repeat. */
export function administrationStep(id: string, title: string, statements: Statement[], undoing?: Statement[]): Step {
  return {
    id,
    title,
    statements,
    run: ({ context }: RunningJob) => sendTogether(context, statements),
    undo: undoing && (({ context }: RunningJob) => sendTogether(context, undoing)),
  };
}

export interface ServerUser {
  user: string;
  /** Empty on a server without roles. */
  roles: string[];
  suspended: boolean;
  home: string | null;
}

export async function listUsers({ system }: Connection): Promise<ServerUser[]> {
  const rows = await system.read<ServerUser>('SHOW USERS YIELD user, roles, suspended, home');
  return rows.map((row) => ({ ...row, roles: row.roles ?? [], suspended: row.suspended === true }));
}

export async function listUserNames({ system }: Connection): Promise<string[]> {
  return (await system.read<{ user: string }>('SHOW USERS YIELD user')).map(({ user }) => user);
}

export async function listRoles(connection: Connection): Promise<string[]> {
  if (!(await connection.capabilities()).roles) return [];
  return (await connection.system.read<{ role: string }>('SHOW ROLES YIELD role')).map(({ role }) => role);
}

/** Databases and aliases share one namespace. */
export async function listDatabaseNames(connection: Connection): Promise<string[]> {
  const names = (await connection.listDatabases()).flatMap(({ name, aliases }) => [name, ...aliases]);
  if (!(await connection.capabilities()).composites) return names;
  const aliases = await connection.system.read<{ name: string }>('SHOW ALIASES FOR DATABASE YIELD name');
  return [...names, ...aliases.map(({ name }) => name)];
}
