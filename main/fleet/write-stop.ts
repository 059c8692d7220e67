import type { DatabaseRef } from '@shared/targets';
import type { Tenant } from '@shared/tenant';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import type { RunningJob, Statement, Step } from '@main/jobs/definition';
import { sendTogether } from './access/administration';
import { parsePrivilege } from './access/held-privileges';
import { MANAGE_SCHEMA, privilegeStatement, serversOf, withRoles, WRITE } from './access/privileges';
import { endTransactions, type OpenTransaction } from './access/transactions';

const GRACE_MS = 10_000;

const denialKey = ({ server, database }: DatabaseRef, role: string, action: string): string =>
  JSON.stringify([server, database, role, action]);

function denials(
  verb: 'DENY' | 'REVOKE DENY',
  { roles }: Tenant,
  databases: DatabaseRef[],
  except: string[] = [],
): Statement[] {
  if (!roles) return [];
  const denied = [
    { role: roles.writer, grant: WRITE },
    ...[WRITE, ...MANAGE_SCHEMA].map((grant) => ({ role: roles.owner, grant })),
  ];
  return databases.flatMap((place) =>
    denied
      .filter(({ role, grant }) => !except.includes(denialKey(place, role, grant.action)))
      .map(({ role, grant }) => privilegeStatement(verb, grant, place, role)),
  );
}

async function readDenials({ servers }: Context, { roles }: Tenant, guarded: DatabaseRef[]): Promise<string[]> {
  const keys: string[] = [];
  for (const server of serversOf(guarded)) {
    const { system } = await servers.connect(server);
    for (const role of roles ? [roles.writer, roles.owner] : []) {
      const rows = await system.read<{ command: string }>('SHOW ROLE $role PRIVILEGES AS COMMANDS', { role });
      for (const { effect, database, action } of rows.map(({ command }) => parsePrivilege(command))) {
        if (effect === 'DENY' && database) keys.push(denialKey({ server, database }, role, action));
      }
    }
  }
  return keys;
}

async function guardable(context: Context, { roles }: Tenant, databases: DatabaseRef[]): Promise<DatabaseRef[]> {
  const readOnly = (await context.servers.list()).filter((saved) => saved.readOnly).map(({ name }) => name);
  return roles ? (await withRoles(context, databases)).filter(({ server }) => !readOnly.includes(server)) : [];
}

/** The servers where privileges cannot stop this tenant's writers, so that the operator must. */
export async function unguardedServers(context: Context, tenant: Tenant, databases: DatabaseRef[]): Promise<string[]> {
  const guarded = serversOf(await guardable(context, tenant, databases));
  return serversOf(databases).filter((server) => !guarded.includes(server));
}

export async function stopWrites(job: RunningJob, tenant: Tenant, databases: DatabaseRef[]): Promise<void> {
  const { context, id } = job;
  const guarded = await guardable(context, tenant, databases);
  if (guarded.length === 0) return;
  const standing = await readDenials(context, tenant, guarded);
  await context.catalog.records(tenantRecords).update(tenant.name, (record) => ({
    ...record,
    standingDenials: record.writesStoppedBy ? record.standingDenials : standing,
    writesStoppedBy: [...new Set([...(record.writesStoppedBy ?? []), id])],
  }));
  await sendTogether(context, denials('DENY', tenant, guarded));
  await waitOutWriters(job, guarded);
}

/** A transaction that began before a DENY may still write. */
export async function waitOutWriters({ context, signal }: RunningJob, guarded: DatabaseRef[]): Promise<void> {
  for (const server of serversOf(guarded)) {
    const connection = await context.servers.connect(server);
    const names = guarded.filter((place) => place.server === server).map(({ database }) => database);
    const isConcerned = ({ database, username }: OpenTransaction): boolean =>
      names.includes(database) && username !== '' && username !== connection.username;
    await endTransactions(connection, isConcerned, { graceMs: GRACE_MS, signal });
  }
}

/** Writes stay stopped for as long as another job needs them to be. */
export async function allowWrites(
  { context, id }: RunningJob,
  tenant: Tenant,
  databases: DatabaseRef[],
): Promise<void> {
  const records = context.catalog.records(tenantRecords);
  const { writesStoppedBy: stoppedBy = [], standingDenials } = (await records.find(tenant.name)) ?? {};
  if (!stoppedBy.includes(id)) return;
  if (stoppedBy.length === 1) {
    const guarded = await guardable(context, tenant, databases);
    for (const server of serversOf(guarded)) {
      // Cypher 25 refuses to revoke on a database that has been dropped meanwhile.
      const names = (await (await context.servers.connect(server)).listDatabases()).map(({ name }) => name);
      const left = guarded.filter((place) => place.server === server && names.includes(place.database));
      await sendTogether(context, denials('REVOKE DENY', tenant, left, standingDenials));
    }
  }
  await records.update(tenant.name, (record) => {
    const others = record.writesStoppedBy?.filter((job) => job !== id) ?? [];
    if (others.length > 0) return { ...record, writesStoppedBy: others };
    return { ...record, writesStoppedBy: undefined, standingDenials: undefined };
  });
}

/** Denies the tenant's roles writes, and waits out open transactions. A read-only database would stop Heddle too. */
export function stopWritesStep(id: string, tenant: Tenant, databases: DatabaseRef[]): Step {
  return {
    id,
    title: `Stop the writes of ${tenant.name}`,
    statements: denials('DENY', tenant, databases),
    run: (job) => stopWrites(job, tenant, databases),
    undo: (job) => allowWrites(job, tenant, databases),
  };
}

export function allowWritesStep(id: string, tenant: Tenant, databases: DatabaseRef[]): Step {
  return {
    id,
    title: `Let ${tenant.name} write again`,
    statements: denials('REVOKE DENY', tenant, databases),
    run: (job) => allowWrites(job, tenant, databases),
  };
}
