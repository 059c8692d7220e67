import { errorInfo } from '@shared/errors';
import { constituentName, type Shard } from '@shared/shard-set';
import type { Access } from '@shared/tenant';
import { runErrands } from '@main/fleet/access/acting';
import { sendTogether } from '@main/fleet/access/administration';
import { lockOutsOf, lockOutStatements } from '@main/fleet/access/lock-out';
import { groundsOf } from '@main/fleet/access/privileges';
import { rolesStep } from '@main/fleet/access/role-steps';
import { fenceSteps } from '@main/fleet/fence';
import { modeStep } from '@main/fleet/modes';
import { createStep } from '@main/fleet/placements/database-steps';
import { attempt, ENTER } from '@main/fleet/provisioning/proof';
import { aliasSteps } from '@main/fleet/sets/links';
import type { RunningJob, Step } from '@main/jobs/definition';
import { askMembers } from '@main/neo4j/cluster';
import type { Connection } from '@main/neo4j/connection';
import { endTransactions } from '@main/neo4j/transactions';
import { demand, unsupported, type Check, type Scratch } from './check';

const WRITE = 'CREATE (probe) DELETE probe';
const LOAD = "LOAD CSV FROM 'file:///heddle-check.csv' AS row RETURN row";
const NO_DATABASES = 'The server cannot create databases.';

/** A check that is made of the very steps that Heddle's jobs run. */
function ofSteps(steps: Step[], then: Check['run']): Pick<Check, 'statements' | 'run' | 'remove'> {
  return {
    statements: steps.flatMap(({ statements }) => statements),
    async run(job) {
      for (const step of steps) await step.run?.(job);
      return then(job);
    },
    async remove(job) {
      for (const step of steps.toReversed()) await step.undo?.(job);
    },
  };
}

function actAs(
  { server, roles, shards }: Scratch,
  { context }: RunningJob,
  access: Access,
  work: (login: Connection) => Promise<unknown>,
): Promise<void> {
  return runErrands(context, [{ server, roles: [roles[access]], homeDatabase: shards.near.database }], work);
}

const isRefused = async (login: Connection, database: string, cypher: string): Promise<boolean> =>
  (await attempt(login.database(database).run(cypher))) === 'refused';

function databases({ server, capabilities, shards: { near, far }, set }: Scratch): Check {
  const places = [near, far].map(({ database }) => ({ server, database, owner: set.name }));
  const modes = (['read-only', 'read-write', 'stop', 'start'] as const).map((mode) => modeStep(mode, far));
  return {
    name: 'databases',
    title: 'Create two databases, and make one read-only, writable, stopped and started',
    affects: 'A database for each tenant, shards, and telling its own databases from others',
    lacking: !capabilities.databases && NO_DATABASES,
    ...ofSteps([createStep('databases', '', places), ...modes], async ({ context }) => {
      const found = await (await context.servers.connect(server)).findDatabase(near.database);
      demand(Boolean(found?.id && found.createdAt), 'A new database shows no id or no time of creation.');
      return 'New databases come online, show their ids, and follow each change of mode.';
    }),
  };
}

function members({ server, capabilities }: Scratch): Check {
  return {
    name: 'members',
    title: 'Reach each member of the cluster',
    affects: 'The fence, suspending a tenant and taking over a job, on a cluster',
    lacking: !capabilities.clustered && 'The server is no cluster.',
    statements: [],
    async run({ context }) {
      const connection = await context.servers.connect(server);
      const answers = await askMembers(connection, ({ system }) =>
        system.read('SHOW TRANSACTIONS YIELD transactionId'),
      );
      return `${answers.length} members answer at the addresses that they advertise.`;
    },
  };
}

function lacksRoles({ capabilities }: Scratch): Check['lacking'] {
  return capabilities.roles
    ? !capabilities.databases && NO_DATABASES
    : 'The server has no roles that this login can manage.';
}

function isolation(scratch: Scratch): Check {
  const { roles, shards } = scratch;
  const [own, other] = [shards.near.database, shards.far.database];
  const grounds = groundsOf(shards.near);
  const lockOuts = lockOutsOf([roles.owner], grounds);
  return {
    name: 'isolation',
    title: "Create a tenant's roles, and log in with them",
    affects: 'Onboarding, isolation and its proof, suspending a tenant, queries and served APIs',
    lacking: lacksRoles(scratch),
    ...ofSteps([rolesStep('roles', '', [{ roles, grounds }])], async (job) => {
      await actAs(scratch, job, 'reader', async (login) => {
        demand(await isRefused(login, own, WRITE), 'A reader can write.');
      });
      await actAs(scratch, job, 'owner', async (login) => {
        await login.database(own).run(WRITE);
        demand(await isRefused(login, other, ENTER), "A tenant can enter another's database.");
        demand(await isRefused(login, own, LOAD).catch(() => false), 'A tenant can LOAD files.');
        await sendTogether(job.context, lockOutStatements('DENY', lockOuts));
        const isLockedOut = await isRefused(login, own, ENTER);
        await sendTogether(job.context, lockOutStatements('REVOKE DENY', lockOuts));
        demand(isLockedOut, 'A suspended tenant can enter its database.');
      });
      return "A tenant writes in its own database, and is refused another's, LOAD, and its own while suspended.";
    }),
  };
}

function fence(scratch: Scratch): Check {
  const { server, shards } = scratch;
  const { database } = shards.near;
  const { raise, open } = fenceSteps({ databases: [{ server, database }] });
  const endsOpenWrite = (login: Connection, { context, signal }: RunningJob): Promise<boolean> =>
    login.database(database).session('WRITE', async (session) => {
      const transaction = session.beginTransaction();
      await transaction.run(WRITE);
      await endTransactions(await context.servers.connect(server), ({ username }) => username === login.username, {
        signal,
      });
      return transaction.commit().then(
        () => false,
        () => true,
      );
    });
  return {
    name: 'fence',
    title: 'Stop the writes to a database, and allow them again',
    affects: 'Exports, clones, moves and reshards',
    lacking: lacksRoles(scratch),
    statements: [],
    async run(job) {
      await actAs(scratch, job, 'writer', async (login) => {
        demand(await endsOpenWrite(login, job), 'A transaction that was terminated could still commit.');
        await raise[0].run?.(job);
        demand(await isRefused(login, database, WRITE), 'A writer can write past the fence.');
        await login.database(database).read(ENTER);
        await open[0].run?.(job);
        await login.database(database).run(WRITE);
      });
      return 'An open write is terminated, new ones are refused while reads go on, and they work again afterwards.';
    },
    remove: async (job) => open[0].run?.(job),
  };
}

function composites({ server, capabilities, set, shards: { near } }: Scratch): Check {
  const composite = createStep('composite', '', [{ server, database: set.name, owner: set.name, composite: true }]);
  return {
    name: 'composites',
    title: 'Create a composite database with an alias, and read and write through it',
    affects: 'Shard sets and sharded tenants',
    lacking: !capabilities.composites && 'The server has no composite databases.',
    ...ofSteps([composite, ...aliasSteps(set, [near])], async ({ context }) => {
      const through = await context.servers.database({ server, database: set.name });
      await through.run(`USE graph.byName($graph) ${WRITE}`, { graph: constituentName(set.name, near.name) });
      return 'A shard is read and written through its composite.';
    }),
  };
}

function remoteAliases({ capabilities, set }: Scratch, far: Shard): Check {
  const steps = ofSteps(aliasSteps(set, [far]), async () => 'A shard is read through a remote alias to this server.');
  return {
    name: 'remote-aliases',
    title: 'Reach a database through a remote alias',
    affects: 'Shards on another server than their composite',
    lacking: !capabilities.composites && 'The server has no composite databases.',
    ...steps,
    run: (job) =>
      steps.run(job).catch((error: unknown) => {
        const { message } = errorInfo(error);
        throw /keystore|encrypt/i.test(message) ? unsupported(`It needs a keystore. ${message}`) : error;
      }),
  };
}

export function administrationChecks(scratch: Scratch): Check[] {
  return [
    databases(scratch),
    members(scratch),
    isolation(scratch),
    fence(scratch),
    composites(scratch),
    remoteAliases(scratch, scratch.shards.far),
  ];
}
