import { EVERY_DATABASE, type Reach } from '@shared/isolation';
import type { Context } from '@main/catalog/context';
import { runErrands, type Errand } from '@main/fleet/access/acting';
import { canBeEntered } from '@main/fleet/access/privileges';
import { attempt, ENTER } from '@main/fleet/provisioning/proof';
import { letsIn, type Privilege } from '@main/fleet/access/held-privileges';
import type { Connection } from '@main/neo4j/connection';
import { hasStatus } from '@main/neo4j/errors';
import { heldBy, homeOf, isOwn, usersOf, type Resident, type ServerFacts } from './server-facts';

const LOGINS_AT_ONCE = 50;

/** What one tenant reaches on one server. */
export interface Reaches {
  resident: Resident;
  all: boolean;
  byDatabase: Map<string, Reach>;
  /** The graphs in which a real login was let LOAD a file. */
  loadsIn: Set<string>;
}

type Login = Required<Pick<Errand, 'server' | 'roles'>> & Errand;

/** One login for each way in which the tenant's users are set up. Heddle keeps none of their passwords. */
function loginsOf(facts: ServerFacts, resident: Resident): Login[] {
  const { server } = facts;
  const { roles, database, server: home } = resident.tenant;
  const logins = usersOf(facts, resident).map((user) => ({
    server,
    roles: user.roles.filter((role) => role !== 'PUBLIC').sort(),
    homeDatabase: user.home ?? undefined,
  }));
  if (logins.length > 0) return [...new Map(logins.map((login) => [JSON.stringify(login), login])).values()];
  const homeDatabase = server === home ? database : resident.grounds[0].database;
  return [{ server, roles: facts.privileges.has(roles.owner) ? [roles.owner] : [], homeDatabase }];
}

function openedTo(facts: ServerFacts, { roles, homeDatabase }: Login): string[] {
  const named = (effect: Privilege['effect']): string[] =>
    heldBy(facts, ['PUBLIC', ...roles], effect)
      .filter(letsIn)
      .flatMap(({ scope, database }) => (scope === 'home' ? homeOf(facts, homeDatabase) : database) ?? []);
  const denied = named('DENY');
  return denied.includes(EVERY_DATABASE) ? [] : named('GRANT').filter((database) => !denied.includes(database));
}

/** Follows from the privileges alone. A role that no user holds yet counts too. */
export function predictReaches(facts: ServerFacts, resident: Resident): Reaches {
  const { server } = facts;
  const homeDatabase = resident.grounds[0].database;
  const ofRoles = Object.values(resident.tenant.roles).map((role) => ({ server, roles: [role], homeDatabase }));
  const opened = new Set([...loginsOf(facts, resident), ...ofRoles].flatMap((login) => openedTo(facts, login)));
  const all = opened.delete(EVERY_DATABASE);
  const names = new Set([...resident.grounds.filter(canBeEntered).map(({ database }) => database), ...opened]);
  const reaches = [...names].map((database) => {
    const reach = {
      server,
      database,
      own: isOwn(resident, database),
      reached: all || opened.has(database),
      probed: false,
    };
    return [database, reach] as const;
  });
  return { resident, all, byDatabase: new Map(reaches), loadsIn: new Set() };
}

const LOAD = "LOAD CSV FROM 'file:///heddle-isolation-probe.csv' AS row RETURN count(row) AS rows";

/** The file is not there, which a server tells only to a login that may load. */
async function tryLoading(connection: Connection, { resident, loadsIn }: Reaches): Promise<void> {
  const attempts = [
    ...resident.grounds
      .filter(({ holdsData }) => holdsData)
      .slice(0, 1)
      .map(({ database }) => [database, database, LOAD]),
    ...resident.remoteGraphs.map((graph) => [
      graph,
      resident.tenant.database,
      `CALL () { USE graph.byName($graph) ${LOAD} } RETURN rows`,
    ]),
  ];
  for (const [graph, database, cypher] of attempts) {
    const loads = await connection
      .database(database)
      .read(cypher, { graph })
      .then(
        () => true,
        (error: unknown) => hasStatus(error, 'ExternalResourceFailed'),
      );
    if (loads) loadsIn.add(graph);
  }
}

/**
 * Tries, by real login, each tenant's own databases, those that its privileges open, and those in `others`.
 * It corrects the predictions, and gives the attempts that came out against them.
 */
export async function probeReaches(
  context: Context,
  facts: ServerFacts,
  predictions: Reaches[],
  others: (resident: Resident) => string[],
  { signal, onProbed }: { signal: AbortSignal; onProbed(): void },
): Promise<{ resident: Resident; reach: Reach }[]> {
  const { server } = facts;
  const online = new Set(facts.databases.filter(({ status }) => status === 'online').map(({ name }) => name));
  const surprises: { resident: Resident; reach: Reach }[] = [];
  for (let start = 0; start < predictions.length; start += LOGINS_AT_ONCE) {
    const part = predictions
      .slice(start, start + LOGINS_AT_ONCE)
      .map((reaches) => ({ reaches, tried: new Map<string, boolean>() }));
    const errands = part.flatMap((entry) =>
      loginsOf(facts, entry.reaches.resident).map((login) => ({ ...login, ...entry })),
    );
    await runErrands(context, errands, async (connection, { reaches, tried }) => {
      for (const database of new Set([...reaches.byDatabase.keys(), ...others(reaches.resident)])) {
        signal.throwIfAborted();
        const outcome = online.has(database) ? await attempt(connection.database(database).read(ENTER)) : 'unavailable';
        if (outcome !== 'unavailable') tried.set(database, tried.get(database) === true || outcome === 'reached');
      }
      await tryLoading(connection, reaches);
    });
    for (const { reaches, tried } of part) {
      const { resident, byDatabase, all } = reaches;
      for (const [database, reached] of tried) {
        const own = isOwn(resident, database);
        const predicted = byDatabase.get(database)?.reached ?? all;
        // What only a role without users opens was not tried, and stays open.
        if (predicted && !reached && !own) continue;
        const reach = { server, database, own, reached, probed: true };
        byDatabase.set(database, reach);
        if (own ? !reached && resident.tenant.state !== 'suspended' : reached && !predicted)
          surprises.push({ resident, reach });
      }
      onProbed();
    }
  }
  return surprises;
}
