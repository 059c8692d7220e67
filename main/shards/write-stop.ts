import type { Confirmation } from '@shared/jobs';
import type { Shard, ShardSet } from '@shared/shard-set';
import type { DatabaseRef } from '@shared/targets';
import type { Tenant } from '@shared/tenant';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import type { RunningJob, Statement, Step } from '@main/jobs/definition';
import { sendTogether } from '@main/fleet/access/administration';
import { privilegeStatement, serversOf, withRoles, WRITE } from '@main/fleet/access/privileges';
import {
  allowWrites,
  allowWritesStep,
  stopWrites,
  stopWritesStep,
  unguardedServers,
  waitOutWriters,
} from '@main/fleet/write-stop';
import { placeOf } from '@main/fleet/sets/sets';

interface Denial extends DatabaseRef {
  role: string;
}

/** Whose writes a job stops. It is plain, so the job can record it. */
export interface WriteStop {
  tenant?: Tenant;
  databases: DatabaseRef[];
  /** For the roles besides the tenant's that may write there. */
  denials: Denial[];
  /** Servers where only the operator can stop writers. */
  unguarded: string[];
}

interface Privilege {
  access: string;
  action: string;
  graph: string;
  role: string;
}

const WRITING_ACTIONS = [
  'write',
  'merge',
  'create_element',
  'delete_element',
  'set_label',
  'remove_label',
  'set_property',
  'graph_actions',
];

/** A role that Heddle's own login holds is left out, and so is one that the operator has denied already. */
async function otherWriters(
  context: Context,
  server: string,
  databases: DatabaseRef[],
  tenant?: Tenant,
): Promise<Denial[]> {
  const { system } = await context.servers.connect(server);
  const [{ roles: own }] = await system.read<{ roles: string[] }>('SHOW CURRENT USER YIELD roles');
  const spared = [...own, ...Object.values(tenant?.roles ?? {})];
  const privileges = (await system.read<Privilege>('SHOW PRIVILEGES YIELD access, action, graph, role')).filter(
    ({ action, role }) => WRITING_ACTIONS.includes(action) && !spared.includes(role),
  );
  return databases.flatMap(({ database }) => {
    const granted = privileges.filter(
      ({ access, graph }) => access === 'GRANTED' && [database, '*', 'HOME'].includes(graph),
    );
    const denied = privileges.filter(
      ({ access, action, graph }) => access === 'DENIED' && action === 'write' && graph === database,
    );
    const roles = [...new Set(granted.map(({ role }) => role))].filter(
      (role) => !denied.some((other) => other.role === role),
    );
    return roles.map((role) => ({ server, database, role }));
  });
}

export function tenantOf({ catalog }: Context, { tenant }: ShardSet): Promise<Tenant | undefined> {
  return tenant === undefined ? Promise.resolve(undefined) : catalog.records(tenantRecords).find(tenant);
}

export async function planWriteStop(context: Context, set: ShardSet, shards: Shard[] = set.shards): Promise<WriteStop> {
  const [tenant, databases] = [await tenantOf(context, set), shards.map(placeOf)];
  const guarded = await withRoles(context, databases);
  const denials: Denial[] = [];
  for (const server of serversOf(guarded)) {
    denials.push(
      ...(await otherWriters(
        context,
        server,
        guarded.filter((place) => place.server === server),
        tenant,
      )),
    );
  }
  const unguarded = serversOf(databases).filter((server) => !serversOf(guarded).includes(server));
  return {
    tenant,
    databases,
    denials,
    unguarded: tenant ? await unguardedServers(context, tenant, databases) : unguarded,
  };
}

export function writeStopConfirmation({ unguarded }: WriteStop, name: string): Confirmation | undefined {
  if (unguarded.length === 0) return undefined;
  const loses = `Server ${unguarded.join(', ')} has no privileges with which to stop writes. Stop every writer of ${name} yourself: what they write during this job can be lost.`;
  return { loses, name };
}

export const WRITE_STOP_NOTICE =
  'Writes are stopped while this job runs, except those of administrators: they must not write meanwhile.';

function statementsOf(verb: 'DENY' | 'REVOKE DENY', denials: Denial[]): Statement[] {
  return denials.map((denial) => privilegeStatement(verb, WRITE, denial, denial.role));
}

async function allow(job: RunningJob, { tenant, databases, denials }: WriteStop): Promise<void> {
  for (const server of serversOf(denials)) {
    // Cypher 25 refuses to revoke where the role or the database is gone, so this revokes what is still there.
    const { system } = await job.context.servers.connect(server);
    const standing = await system.read<Privilege>(
      "SHOW PRIVILEGES YIELD access, graph, role WHERE access = 'DENIED' RETURN graph, role",
    );
    const due = denials.filter(
      (denial) =>
        denial.server === server &&
        standing.some(({ graph, role }) => graph === denial.database && role === denial.role),
    );
    await sendTogether(job.context, statementsOf('REVOKE DENY', due));
  }
  if (tenant) await allowWrites(job, tenant, databases);
}

/** The two steps that go around the work. Undoing the first allows writes again. */
export function writeStopSteps(stop: WriteStop): { stop: Step; allow: Step } {
  const { tenant, databases, denials } = stop;
  const shown = (step: typeof stopWritesStep): Statement[] => (tenant ? step('', tenant, databases).statements : []);
  return {
    stop: {
      id: 'stop-writes',
      title: 'Stop writes',
      statements: [...statementsOf('DENY', denials), ...shown(stopWritesStep)],
      async run(job) {
        await sendTogether(job.context, statementsOf('DENY', denials));
        if (tenant) await stopWrites(job, tenant, databases);
        else await waitOutWriters(job, await withRoles(job.context, databases));
      },
      undo: (job) => allow(job, stop),
    },
    allow: {
      id: 'allow-writes',
      title: 'Allow writes again',
      statements: [...statementsOf('REVOKE DENY', denials), ...shown(allowWritesStep)],
      run: (job) => allow(job, stop),
    },
  };
}
