import { groupBy, unique } from '@shared/collections';
import { errorInfo } from '@shared/errors';
import type { Confirmation } from '@shared/jobs';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import type { Fenced } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import type { RunningJob, Statement, Step } from '@main/jobs/definition';
import { isFinished, jobRecords } from '@main/jobs/records';
import type { Connection } from '@main/neo4j/connection';
import { endTransactions, type OpenTransaction, type Patience } from '@main/neo4j/transactions';
import { together } from '@main/platform/together';
import { sendTogether } from './access/administration';
import { MANAGE_SCHEMA, privilegeStatement, serversOf, withRoles, WRITE, type Grant } from './access/privileges';
import { placeOf, type Target } from './targets';

/** Open transactions get this long to finish. */
const GRACE_MS = 10_000;

export interface Denial extends DatabaseRef {
  role: string;
  /** `WRITE` where it is absent. */
  action?: string;
}

/** The stop of all writes to one database. It is recorded before it is raised, so that a crash leaves it visible. */
export interface Fence {
  /** `server/database`. */
  name: string;
  /** Jobs. The last one to leave opens it. */
  holders: string[];
  since?: string;
  denials: Denial[];
  /** What an operator had denied before, which outlives the fence. */
  standing?: string[];
}

export const fenceRecords = defineCollection<Fence>('Fence');

/** Whose writes a job will stop. Plain data, for its spec. */
export interface FencePlan {
  databases: DatabaseRef[];
  denials?: Denial[];
  /** Servers where privileges cannot stop writers, so that the operator must. */
  unguarded?: string[];
  /** Roles that can write and can be denied nothing, as those of Aura's console. */
  immutable?: string[];
}

interface PrivilegeRow {
  access: string;
  action: string;
  graph: string;
  role: string;
}

/** For each thing that a fence denies: its name in `SHOW PRIVILEGES`, then the names of the other grants that allow it. */
const FENCED: [Grant, string[]][] = [
  [
    WRITE,
    [
      'write',
      'merge',
      'create_element',
      'delete_element',
      'set_label',
      'remove_label',
      'set_property',
      'graph_actions',
    ],
  ],
  [MANAGE_SCHEMA[0], ['index', 'create_index', 'drop_index', 'database_actions']],
  [MANAGE_SCHEMA[1], ['constraint', 'create_constraint', 'drop_constraint', 'database_actions']],
];

const fenced = ({ action = WRITE.action }: Denial): (typeof FENCED)[number] =>
  FENCED.find(([grant]) => grant.action === action)!;
export const denialKey = (denial: Denial): string =>
  JSON.stringify([denial.server, denial.database, denial.role, fenced(denial)[0].action]);
const statementsOf = (verb: 'DENY' | 'REVOKE DENY', denials: Denial[]): Statement[] =>
  denials.map((denial) => privilegeStatement(verb, fenced(denial)[0], denial, denial.role));

function readPrivileges({ system }: Connection, places: DatabaseRef[]): Promise<PrivilegeRow[]> {
  return system.read<PrivilegeRow>(
    'SHOW PRIVILEGES YIELD access, action, graph, role WHERE graph IN $graphs RETURN access, action, graph, role',
    { graphs: ['*', 'HOME', ...places.map(({ database }) => database)] },
  );
}

function isInForce(privileges: PrivilegeRow[], denial: Denial): boolean {
  const [, [name]] = fenced(denial);
  return privileges.some(
    ({ access, action, graph, role }) =>
      access === 'DENIED' && action === name && graph === denial.database && role === denial.role,
  );
}

/** Covers every role that can write, but for those of Heddle's own login. A read-only database would stop Heddle too. */
async function denialsOn(
  { servers, catalog }: Context,
  server: string,
  places: DatabaseRef[],
): Promise<Record<'denials' | 'standing', Denial[]> & { immutable: string[] }> {
  const connection = await servers.connect(server);
  const [{ roles: spared }] = await connection.system.read<{ roles: string[] }>('SHOW CURRENT USER YIELD roles');
  const fixed = await connection.system.read<{ role: string }>(
    'SHOW ROLES YIELD role, immutable WHERE immutable RETURN role',
  );
  const privileges = await readPrivileges(connection, places);
  const fences = await catalog.records(fenceRecords).findAll(places.map(databaseKey));
  const ours = new Set(fences.flatMap(({ denials }) => denials.map(denialKey)));
  const writers = places.flatMap(({ database }) =>
    FENCED.flatMap(([{ action }, allowing]) => {
      const grants = privileges.filter(
        (one) =>
          one.access === 'GRANTED' && allowing.includes(one.action) && [database, '*', 'HOME'].includes(one.graph),
      );
      return unique(grants.map(({ role }) => role))
        .filter((role) => !spared.includes(role))
        .sort()
        .map((role) => ({ server, database, role, action }));
    }),
  );
  const immutable = fixed.map(({ role }) => role).filter((role) => writers.some((writer) => writer.role === role));
  const wanted = writers.filter(({ role }) => !immutable.includes(role));
  const standing = wanted.filter((denial) => !ours.has(denialKey(denial)) && isInForce(privileges, denial));
  return { denials: wanted.filter((denial) => !standing.includes(denial)), standing, immutable };
}

async function guardable(context: Context, databases: DatabaseRef[]): Promise<Map<string, DatabaseRef[]>> {
  const byServer = groupBy(await withRoles(context, databases), ({ server }) => server);
  for (const server of byServer.keys()) if ((await context.servers.get(server)).readOnly) byServer.delete(server);
  return byServer;
}

export async function planFence(context: Context, places: DatabaseRef[]): Promise<Required<FencePlan>> {
  const byServer = await guardable(context, places.map(placeOf));
  const found = await Promise.all([...byServer].map(([server, here]) => denialsOn(context, server, here)));
  return {
    databases: [...byServer.values()].flat(),
    denials: found.flatMap(({ denials }) => denials),
    immutable: unique(found.flatMap(({ immutable }) => immutable)),
    unguarded: serversOf(places).filter((server) => !byServer.has(server)),
  };
}

/** Records a fence, and gives the statements that raise it. */
async function record({ context, id }: RunningJob, byServer: Map<string, DatabaseRef[]>): Promise<Statement[]> {
  const statements: Statement[] = [];
  for (const [server, places] of byServer) {
    const { denials, standing } = await denialsOn(context, server, places);
    const now = (await context.catalog.now()).toISOString();
    await context.catalog.transaction(async (store) => {
      const records = store.records(fenceRecords);
      const raised = await records.findAll(places.map(databaseKey));
      await records.putAll(
        places.map((place) => {
          const earlier = raised.find(({ name }) => name === databaseKey(place));
          const all = [...(earlier?.denials ?? []), ...denials.filter(({ database }) => database === place.database)];
          const each = new Map(all.map((denial) => [denialKey(denial), denial]));
          return {
            name: databaseKey(place),
            holders: unique([...(earlier?.holders ?? []), id]),
            since: earlier?.since ?? now,
            denials: [...each.values()],
            standing: standing.filter(({ database }) => database === place.database).map(denialKey),
          };
        }),
      );
    });
    statements.push(...statementsOf('DENY', denials));
  }
  return statements;
}

/** A transaction that began before a DENY may still write. False if one was spared. */
async function endWriters(
  { context, signal }: RunningJob,
  byServer: Map<string, DatabaseRef[]>,
  patience: Patience,
): Promise<boolean> {
  const endOn = async ([server, places]: [string, DatabaseRef[]]): Promise<boolean> => {
    const connection = await context.servers.connect(server);
    const mayWrite = ({ database, username }: OpenTransaction): boolean =>
      places.some((place) => place.database === database) && username !== '' && username !== connection.username;
    return endTransactions(connection, mayWrite, { ...patience, signal });
  };
  return (await Promise.all([...byServer].map(endOn))).every(Boolean);
}

async function openOn({ context, id }: RunningJob, server: string, places: DatabaseRef[]): Promise<void> {
  const { catalog } = context;
  const records = catalog.records(fenceRecords);
  const held = (await records.findAll(places.map(databaseKey))).filter(({ holders }) => holders.includes(id));
  const others = await catalog
    .records(jobRecords)
    .findAll(held.flatMap(({ holders }) => holders.filter((job) => job !== id)));
  const staying = others.filter(({ state }) => !isFinished(state)).map(({ name }) => name);
  const fences = held.map((fence) => ({ ...fence, holders: fence.holders.filter((job) => staying.includes(job)) }));
  const opening = fences.filter(({ holders }) => holders.length === 0);
  if (opening.length > 0) {
    const privileges = await readPrivileges(await context.servers.connect(server), places);
    // Cypher 25 refuses to revoke where the role or the database is gone.
    const due = opening.flatMap(({ denials }) => denials).filter((denial) => isInForce(privileges, denial));
    await sendTogether(context, statementsOf('REVOKE DENY', due));
  }
  await records.putAll(fences.filter((fence) => !opening.includes(fence)));
  await records.remove(...opening.map(({ name }) => name));
}

/** A role can be dropped between the reading of its privileges and the statement that names it. */
function twice<T>(work: () => Promise<T>): Promise<T> {
  return work().catch((error: unknown) => (errorInfo(error).code === 'neo4j' ? work() : Promise.reject(error)));
}

/** Raises and opens a fence, and measures for how long it has stopped writes. */
export class Gate {
  private closedAt?: number;
  private longestMs = 0;

  constructor(private readonly databases: DatabaseRef[] = []) {}

  get closedForMs(): number {
    return this.closedAt === undefined ? 0 : performance.now() - this.closedAt;
  }

  get pauseMs(): number {
    return Math.round(Math.max(this.longestMs, this.closedForMs));
  }

  /** False if a transaction that may write is still open. */
  async close(job: RunningJob, patience: Patience = { graceMs: GRACE_MS }): Promise<boolean> {
    const byServer = await guardable(job.context, this.databases);
    await twice(async () => {
      const statements = await record(job, byServer);
      this.closedAt ??= performance.now();
      await sendTogether(job.context, statements);
    });
    return endWriters(job, byServer, patience);
  }

  /** A server that is down does not keep the fence up on the others. */
  async open(job: RunningJob, only = this.databases): Promise<void> {
    await together(
      [...groupBy(only, ({ server }) => server)].map(([server, places]) => twice(() => openOn(job, server, places))),
    );
    this.bypass();
  }

  /** The writers go elsewhere from now on. */
  bypass(): void {
    [this.longestMs, this.closedAt] = [this.pauseMs, undefined];
  }
}

export const denyStatements = ({ denials = [] }: FencePlan): Statement[] => statementsOf('DENY', denials);

/**
 * The two steps that go around the work. A job that stops before its point of no return opens the fence, and a resume
 * raises it again unless `isOver`, so the work between must notice what was written meanwhile.
 */
export function fenceSteps(
  fence: FencePlan | undefined,
  isOver?: (job: RunningJob) => unknown,
): Record<'raise' | 'open', Step[]> & { gate: Gate } {
  const gate = new Gate(fence?.databases);
  if (!fence?.databases.length) return { gate, raise: [], open: [] };
  const { denials = [] } = fence;
  const release = (job: RunningJob): Promise<void> => gate.open(job);
  return {
    gate,
    raise: [
      {
        id: 'stop-writes',
        title: 'Stop writes',
        statements: denyStatements(fence),
        adapts: true,
        repeatOnResume: 'until-no-return',
        run: async (job) => isOver?.(job) || gate.close(job),
        undo: release,
        release,
      },
    ],
    open: [
      {
        id: 'allow-writes',
        title: 'Allow writes again',
        statements: statementsOf('REVOKE DENY', denials),
        adapts: true,
        repeatOnResume: true,
        run: release,
      },
    ],
  };
}

export function fenceNotices(fence: FencePlan | undefined, name: string, until: string): string[] {
  if (!fence?.databases.length) return [];
  const others = fence.immutable?.length ? ` and holders of the immutable ${fence.immutable.join(', ')}` : '';
  return [
    `${name} can be read but not written to until ${until}. Administrators${others} are not stopped, and must not write meanwhile.`,
  ];
}

export function fenceConfirmation(fence: FencePlan | undefined, name: string): Confirmation | undefined {
  if (!fence?.unguarded?.length) return undefined;
  const loses = `Heddle cannot stop the writers of ${name} on server ${fence.unguarded.join(', ')}. Stop them yourself: what they write during this job can be lost.`;
  return { name, loses };
}

/** Gives what fences a target at present: nothing, where it is open. */
export async function readFences({ catalog }: Context): Promise<(target: Pick<Target, 'databases'>) => Fenced> {
  const fences = new Map((await catalog.records(fenceRecords).list()).map((fence) => [fence.name, fence]));
  return ({ databases }) => {
    const raised = databases.flatMap((place) => fences.get(databaseKey(place)) ?? []);
    if (raised.length === 0) return {};
    return {
      writesStoppedBy: unique(raised.flatMap(({ holders }) => holders)),
      standingDenials: raised.flatMap(({ standing = [] }) => standing),
    };
  };
}
