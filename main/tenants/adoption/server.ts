import { CATALOG_LABEL } from '@shared/bookkeeping';
import type { ParsedJobInput } from '@shared/contract';
import type { AdoptionProposal } from '@shared/contract/fleet';
import { errorInfo, errorText, inputError } from '@shared/errors';
import type { Route } from '@shared/route/schema';
import type { DatabaseStatus } from '@shared/servers';
import type { Context } from '@main/catalog/context';
import { leftoverError } from '@main/fleet/placements/leftovers';
import { getPlan, loadPlans } from '@main/fleet/plans';
import { loadRoute } from '@main/fleet/sets/sets';
import { ownerOf, targetsNamed } from '@main/fleet/targets';
import type { JobDefinition, PrepareOptions, Step } from '@main/jobs/definition';
import type { Connection } from '@main/neo4j/connection';
import { readServerFacts } from '../isolation/server-facts';
import { findLogins, type FoundLogins } from './logins';

type Input = ParsedJobInput<'server-adopt'>;
type Spec = AdoptionProposal & { plan: string };

interface Constituent {
  name: string;
  composite: string;
  database: string;
  url: string | null;
}

async function readConstituents(connection: Connection): Promise<Constituent[]> {
  if (!(await connection.capabilities()).composites) return [];
  return connection.system.read<Constituent>(
    'SHOW ALIASES FOR DATABASE YIELD name, composite, database, url WHERE composite IS NOT NULL RETURN name, composite, database, url',
  );
}

/** Why a database is no customer's, if it is not. */
async function objection(
  context: Context,
  connection: Connection,
  { name, type, status, isDefault }: DatabaseStatus,
): Promise<string | undefined> {
  const leftover = await leftoverError(context, { server: connection.name, database: name });
  if (leftover) return leftover.message;
  if (name.startsWith('heddle-scratch-')) return "It is one of Heddle's scratch databases.";
  if (status !== 'online') return `It is ${status}.`;
  if ((await targetsNamed(context, [name])).length > 0)
    return 'A tenant or a shard set on another server has its name.';
  if (type === 'composite') return undefined;
  const has = async (pattern: string): Promise<boolean> =>
    (await connection.database(name).read(`MATCH ${pattern} RETURN 1 LIMIT 1`)).length > 0;
  if (await has(`(:${CATALOG_LABEL})`)) return 'It is a catalog of Heddle.';
  return isDefault && !(await has('()')) ? 'It is the default database, and empty.' : undefined;
}

/** Nothing on a server says which keys a shard takes, and this claims the least. */
function routeByName(shards: string[]): Route {
  return { version: 1, kind: 'list', shards: Object.fromEntries(shards.map((shard) => [shard, [shard]])) };
}

async function propose(
  context: Context,
  { server, only, except, routes }: Input,
  options: PrepareOptions,
): Promise<AdoptionProposal> {
  const connection = await context.servers.connect(server);
  const [all, constituents] = [await connection.listDatabases(), await readConstituents(connection)];
  const stranger = [...(only ?? []), ...except, ...Object.keys(routes)].find(
    (one) => !all.some(({ name }) => name === one),
  );
  if (stranger !== undefined) {
    throw inputError(
      'database-not-found',
      `Server ${server} has no database ${stranger}.`,
      `See "heddle server test ${server}".`,
    );
  }
  const facts = (await connection.capabilities()).roles ? await readServerFacts(connection) : undefined;
  const loginsOf = (entry: string, databases: string[]): FoundLogins =>
    facts ? findLogins(facts, entry, databases, connection.username) : { users: [], leftAlone: [] };
  const proposal: AdoptionProposal = { server, tenants: [], shardSets: [], leftAlone: [] };
  const taken = new Set<string>();

  async function consider(database: DatabaseStatus): Promise<string | undefined> {
    const { name, type } = database;
    const holder = constituents.find((alias) => !alias.url && alias.database === name)?.composite;
    if (holder) return taken.has(name) ? undefined : `It is part of the composite ${holder}.`;
    const reason = await objection(context, connection, database);
    if (reason) return reason;
    const own = constituents.filter(({ composite }) => composite === name);
    const data = type === 'composite' ? own.filter(({ url }) => !url).map((alias) => alias.database) : [name];
    if (type === 'composite') {
      const shards = own.map((alias) => alias.name.slice(name.length + 1)).sort();
      if (shards.length === 0) return 'It has no constituents.';
      if (data.some((one) => taken.has(one))) return 'Another composite has one of its databases.';
      if (data.some((one) => except.includes(one))) return 'One of its databases is left out.';
      const guessed = !Object.hasOwn(routes, name);
      const route = guessed ? routeByName(shards) : await loadRoute({ routeFile: routes[name] });
      try {
        await options.previewJob('shards-adopt', { name, server, route });
      } catch (error) {
        if (!guessed || !errorInfo(error).badInput) throw error;
        return errorText(errorInfo(error));
      }
      proposal.shardSets.push({ name, shards, route, guessed });
    }
    const { users, leftAlone } = loginsOf(name, data);
    if (type !== 'composite' || users.length > 0)
      proposal.tenants.push({ name, database: name, sharded: type === 'composite', users });
    proposal.leftAlone.push(
      ...leftAlone.filter((one) => !proposal.leftAlone.some(({ kind, name }) => kind === 'user' && name === one.name)),
    );
    for (const one of data) taken.add(one);
    return undefined;
  }

  const wanted = all.filter(
    ({ name, type }) => type !== 'system' && (only?.includes(name) ?? true) && !except.includes(name),
  );
  for (const database of wanted.sort((one, other) => one.type.localeCompare(other.type))) {
    options.signal.throwIfAborted();
    if (await ownerOf(context, { server, database: database.name })) continue;
    const reason = await consider(database);
    if (reason) proposal.leftAlone.push({ kind: 'database', name: database.name, reason });
  }
  return proposal;
}

function stepsOf({ server, plan, shardSets, tenants }: Spec): Step[] {
  return [
    ...shardSets.map(({ name, route }): Step => ({
      id: `set/${name}`,
      title: `Adopt the composite ${name}`,
      statements: [],
      run: (job) => job.runJob('shards-adopt', { name, server, route }),
    })),
    ...tenants.map(({ database, users }): Step => ({
      id: `tenant/${database}`,
      title: `Make ${database} a tenant${users.length > 0 ? `, with ${users.map(({ name }) => name).join(', ')}` : ''}`,
      statements: [],
      run: (job) => job.runJob('tenant-take-over', { database, server, plan }),
    })),
  ];
}

const proposalOf = ({ server, tenants, shardSets, leftAlone }: Spec): AdoptionProposal => ({
  server,
  tenants,
  shardSets,
  leftAlone,
});

export const adoptServerJob: JobDefinition<Input, AdoptionProposal, AdoptionProposal, Spec> = {
  async prepare(context, input, options) {
    const plan = input.plan === undefined ? (await loadPlans(context))[0] : await getPlan(context, input.plan);
    return { ...(await propose(context, input, options)), plan: plan.name };
  },
  plan(_context, spec) {
    const { server, plan, tenants, shardSets } = spec;
    const guessed = shardSets.filter((set) => set.guessed).map(({ name }) => name);
    const loses =
      `These become tenants of plan ${plan}. No data or password changes, but their logins can no longer use LOAD CSV, ` +
      'and are suspended and dropped with their tenant.';
    return {
      title: `Adopt what server ${server} has`,
      locks: [`adoption of ${server}`],
      changesServers: [server],
      basis: [plan, tenants, shardSets],
      notices: guessed.map(
        (name) =>
          `The route of ${name} is not known, so each shard takes its own name as its key. Give the real one with --route ${name}=FILE.`,
      ),
      confirmation: tenants.length > 0 ? { loses, name: server } : undefined,
      steps: stepsOf(spec),
      result: () => proposalOf(spec),
    };
  },
  details: async (_context, spec) => proposalOf(spec),
};
