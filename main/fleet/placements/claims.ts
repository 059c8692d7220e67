import { groupBy } from '@shared/collections';
import { inputError } from '@shared/errors';
import type { DatabaseStatus } from '@shared/servers';
import type { Shard, ShardSet } from '@shared/shard-set';
import { shellCommand } from '@shared/shell';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import type { RunningJob } from '@main/jobs/definition';
import { setLock, tenantLock } from '@main/jobs/lock-names';
import type { Connection } from '@main/neo4j/connection';
import { listUserNames } from '../access/administration';
import { compositeOf } from '../sets/sets';
import type { Target } from '../targets';

/** A database that the catalog gives to a tenant or a shard set. `owner` is the name of that one's lock. */
export interface Owned extends DatabaseRef {
  owner: string;
  /** It is the only one of its server, so it is emptied and not dropped. */
  wholeServer?: boolean;
}

/** What tells a database from another of its name. */
interface Identity {
  serverId?: string;
  /** A composite or a stopped database shows no id, and an offline import gives a new one. Its time stays. */
  id?: string;
  createdAt?: string;
}

/** What the first release, which recorded no identities, left in its jobs about a database. */
export interface Evidence {
  id?: string;
  /** When it can have been created. An adopted one has no lower bound. */
  from?: string;
  until: string;
  /** A login that Heddle made on that server. */
  user?: string;
}

/** Heddle's proof that it made or adopted a database. */
export interface Claim {
  /** `server/database`. */
  name: string;
  owner: string;
  job: string;
  identity?: Identity;
  /** Stands in for the identity until the database is first seen. */
  evidence?: Evidence;
}

export const claimRecords = defineCollection<Claim>('Claim');

/** What a server has under a name, beside what the catalog claims there. */
export interface Sighting<Place extends DatabaseRef = DatabaseRef> {
  place: Place;
  serverId?: string;
  /** For an alias, its target. */
  found?: DatabaseStatus;
  claim?: Claim;
}

/** The system database is born with its DBMS, and is the same on every member of a cluster. */
async function serverIdOf(connection: Connection): Promise<string | undefined> {
  return (await connection.findDatabase('system'))?.id;
}

async function fitsEvidence(
  connection: Connection,
  { id, from = '', until, user }: Evidence,
  found: DatabaseStatus,
): Promise<boolean> {
  if (id !== undefined && id === found.id) return true;
  const isInTime = found.createdAt !== undefined && found.createdAt >= from && found.createdAt <= until;
  return isInTime && (user === undefined || (await listUserNames(connection)).includes(user));
}

export async function sight<Place extends DatabaseRef>(context: Context, places: Place[]): Promise<Sighting<Place>[]> {
  const records = context.catalog.records(claimRecords);
  const claims = new Map((await records.findAll(places.map(databaseKey))).map((claim) => [claim.name, claim]));
  const sightings: Sighting<Place>[] = [];
  for (const [server, here] of groupBy(places, (place) => place.server)) {
    const connection = await context.servers.connect(server);
    const [serverId, statuses] = await Promise.all([
      serverIdOf(connection),
      connection.findDatabases(here.map(({ database }) => database)),
    ]);
    for (const place of here) {
      const sighting = { place, serverId, found: statuses.get(place.database), claim: claims.get(databaseKey(place)) };
      const { claim, found } = sighting;
      if (claim?.evidence && found && (await fitsEvidence(connection, claim.evidence, found))) {
        const proven = { evidence: undefined, identity: identityOf(sighting) };
        sighting.claim = await records.update(claim.name, (stored) =>
          stored.evidence ? { ...stored, ...proven } : stored,
        );
      }
      sightings.push(sighting);
    }
  }
  return sightings;
}

export function identityOf({ serverId, found }: Sighting): Identity {
  return { serverId, id: found?.id, createdAt: found?.createdAt };
}

export function isOnAnotherServer({ claim, serverId }: Sighting): boolean {
  return claim?.identity !== undefined && claim.identity.serverId !== serverId;
}

export function standingOf(sighting: Sighting<Owned>): 'own' | 'missing' | 'foreign' {
  const { place, claim, found } = sighting;
  if (isOnAnotherServer(sighting)) return 'foreign';
  if (!found) return 'missing';
  const agrees = (field: 'id' | 'createdAt'): boolean =>
    found[field] !== undefined && found[field] === claim?.identity?.[field];
  return claim?.owner === place.owner && (agrees('createdAt') || agrees('id')) ? 'own' : 'foreign';
}

export const isForeign = (sighting: Sighting<Owned>): boolean => standingOf(sighting) === 'foreign';

/** The one way in which a database becomes Heddle's. */
export function recordClaims({ context, id: job }: RunningJob, sightings: Sighting<Owned>[]): Promise<void> {
  const claims = sightings.map((one) => ({
    name: databaseKey(one.place),
    owner: one.place.owner,
    job,
    identity: identityOf(one),
  }));
  return context.catalog.records(claimRecords).putAll(claims);
}

/** Gives databases up, and leaves them as they are. */
export async function releaseClaims({ catalog }: Context, places: Owned[]): Promise<void> {
  const owners = new Map(places.map((place) => [databaseKey(place), place.owner]));
  const claims = await catalog.records(claimRecords).findAll([...owners.keys()]);
  await catalog
    .records(claimRecords)
    .remove(...claims.filter(({ name, owner }) => owners.get(name) === owner).map(({ name }) => name));
}

export function setDatabases(set: Pick<ShardSet, 'name'>, shards: Shard[]): Owned[] {
  return shards.map(({ server, database, wholeServer }) => ({ server, database, wholeServer, owner: setLock(set) }));
}

/** A target's databases, the composite first. A plain database is nobody's. */
export function ownedBy({ tenant, shardSet }: Pick<Target, 'tenant' | 'shardSet'>): Owned[] {
  if (shardSet)
    return [{ ...compositeOf(shardSet), owner: setLock(shardSet) }, ...setDatabases(shardSet, shardSet.shards)];
  if (!tenant) return [];
  return [
    { server: tenant.server, database: tenant.database, wholeServer: tenant.wholeServer, owner: tenantLock(tenant) },
  ];
}

export function notOursError(sighting: Sighting, target?: Target): Error {
  const { server, database } = sighting.place;
  const message = isOnAnotherServer(sighting)
    ? `Server ${server} is not the Neo4j on which Heddle made or adopted database ${database}, so it is left alone.`
    : `Database ${database} on server ${server} is not the one that Heddle made or adopted, so it is left alone.`;
  const address = isOnAnotherServer(sighting) ? "Check the server's address. " : '';
  if (!target) return inputError('not-ours', message, `${address}Find out whose it is.`);
  const name = shellCommand([target.tenant?.name ?? target.shardSet?.name ?? target.name]);
  const drop = `heddle ${target.tenant ? 'tenant' : 'shards'} drop ${name} --keep-data`;
  return inputError(
    'not-ours',
    message,
    `${address}If it does hold the data of ${name}, as after a restore, run "heddle claim ${name}". If not, forget ${name} with "${drop}".`,
  );
}
