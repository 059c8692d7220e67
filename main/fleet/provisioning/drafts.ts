import { inputError } from '@shared/errors';
import type { FieldValues } from '@shared/fields';
import { requiredLabels } from '@shared/placement';
import type { Plan } from '@shared/plan';
import { shardNames } from '@shared/route/router';
import type { ShardSet } from '@shared/shard-set';
import type { DatabaseRef } from '@shared/targets';
import { subscribe, type Tenant, type TenantNames } from '@shared/tenant';
import { checkTenantName, databaseNameFor, roleNamesFor, tenantKey } from '@shared/tenant-names';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { requireRoom } from '@main/neo4j/database-room';
import { takenError } from '../access/new-names';
import { groundsOf, serversOf, withRoles, type Ground } from '../access/privileges';
import { requireEmptyServer } from '../placements/database-steps';
import { leftoverError } from '../placements/leftovers';
import { prepareSet, type SetRequest, type SetSpec } from '../sets/create';
import { isSameDatabase, ownerOf, placeOf, shardSetTarget, targetsNamed, tenantTargets } from '../targets';
import { isSettled, unfinishedError } from '../tenants';
import { Placer } from './placer';
import { Survey, type ServerNames } from './survey';

/** Some of them may be unfinished. */
const NEIGHBOURS_READ = 5;

/** A tenant that has been checked against the world and is yet to be made. */
export interface Draft {
  tenant: Tenant;
  setSpec?: SetSpec;
  /** Where its roles get grants. */
  grounds: Ground[];
  /** What its proof must be refused: the catalog and another tenant. */
  outOfBounds: DatabaseRef[];
  /** Why its server was chosen, where Heddle chose it. */
  choice?: string;
}

export interface TenantRequest {
  name: string;
  plan: Plan;
  server: string;
  shards?: Pick<SetRequest, 'route' | 'placements' | 'plaintext' | 'moving'>;
  /** A database that exists. */
  adopt?: string;
  /** With `adopt`: it gets no user, and roles by whichever name is free. `set` is the shard set that `adopt` names. */
  takeOver?: { set?: ShardSet };
  /** Checked already. */
  fields?: FieldValues;
  /** It takes the place of a tenant that is on that server already, so the server's capacity and labels do not refuse it. */
  replaces?: boolean;
}

export function tenantExistsError(tenant: Tenant): Error {
  return tenant.state === 'onboarding'
    ? unfinishedError(tenant)
    : inputError('tenant-exists', `There is a tenant named ${tenant.name} already.`, 'Choose another name.');
}

/** Checks new tenants against the catalog, their servers and each other. It changes nothing. */
export class Drafter {
  private readonly survey: Survey;
  private readonly placer: Placer;
  /** The one before each new tenant on its server, which its proof tries to reach. */
  private readonly lastOnServer = new Map<string, DatabaseRef>();
  private readonly drafts: Draft[] = [];

  /** `moving` names a tenant that is to be made again on another server, and so does not stand in its own way. */
  constructor(
    private readonly context: Context,
    private readonly moving?: string,
  ) {
    this.survey = new Survey(context);
    this.placer = new Placer(context);
  }

  async names({ name, server, adopt, takeOver }: Omit<TenantRequest, 'plan'>, sharded: boolean): Promise<TenantNames> {
    checkTenantName(name);
    const drafted = this.drafts.find(({ tenant }) => tenantKey(tenant.name) === tenantKey(name));
    if (drafted) throw tenantExistsError({ ...drafted.tenant, state: 'active' });
    const namesake = (await targetsNamed(this.context, [name])).find((target) => target.name !== this.moving);
    if (namesake?.tenant) throw tenantExistsError(namesake.tenant);
    if (namesake && !takeOver?.set)
      throw inputError('shard-set-exists', `There is a shard set named ${name}.`, 'Choose another name.');

    const onServer = await this.survey.of(server);
    const { databases: canCreate, roles: hasRoles, defaultDatabase } = onServer.capabilities;
    const isNew = canCreate && adopt === undefined;
    const clash = (stem: string): Error | undefined => this.clash(stem, isNew, server, onServer);
    const isTaken = (candidate: string): boolean => clash(candidate) !== undefined;
    const usual = databaseNameFor(name, isTaken, sharded);
    const stem = takeOver && isTaken(usual) ? databaseNameFor(`${name} tenant`, isTaken) : usual;
    const database = adopt ?? (canCreate ? stem : defaultDatabase);
    if (!isNew && !sharded) await this.requireUnowned({ server, database }, canCreate, adopt === undefined);
    const refusal = clash(stem);
    if (refusal)
      throw (isNew && onServer.databases.has(stem) && (await this.ownedError({ server, database: stem }))) || refusal;
    return { database, user: stem, roles: hasRoles ? roleNamesFor(stem) : undefined };
  }

  async add(request: TenantRequest): Promise<Draft> {
    const { name, plan, shards, adopt, takeOver, fields } = request;
    const moved = this.moving ? await this.context.catalog.records(tenantRecords).find(this.moving) : undefined;
    const labels = requiredLabels(plan, moved?.fields ?? fields);
    const needs = { labels, databases: shards ? shardNames(shards.route).length : 1 };
    const { server, why: choice } = await this.placer.choose(request.server, name, needs);
    const { database, user, roles } = await this.names({ ...request, server }, Boolean(shards ?? takeOver?.set));
    const onServer = await this.survey.of(server);
    const setSpec = takeOver?.set
      ? { set: { ...takeOver.set, tenant: name }, notices: [] }
      : shards && (await prepareSet(this.context, { ...shards, name: database, server, tenant: name }));
    const tenant: Tenant = {
      name,
      server,
      database,
      shardSet: setSpec?.set.name,
      plan: plan.name,
      state: 'onboarding',
      roles,
      users: takeOver ? [] : [{ name: user, access: 'owner' }],
      fields,
      subscription: subscribe(plan, await this.context.catalog.now()),
      scriptsRun: adopt ? [] : plan.scripts,
      job: '',
      wholeServer: !onServer.capabilities.databases || undefined,
      adopted: adopt !== undefined || undefined,
    };
    if (adopt === undefined && !request.replaces)
      await this.placer.admit(name, setSpec?.set.shards ?? [tenant], labels);
    const grounds = roles ? await this.reserveRoles(tenant, groundsOf(tenant, setSpec?.set)) : [];
    const outOfBounds: DatabaseRef[] = [];
    for (const at of serversOf(grounds)) {
      const others = [await this.context.catalog.location(), await this.neighbourOn(at)];
      outOfBounds.push(...others.filter((place): place is DatabaseRef => place?.server === at));
    }
    onServer.databases.add(database);
    onServer.users.add(user);
    this.lastOnServer.set(server, { server, database });
    const draft = { tenant, setSpec, grounds, outOfBounds, choice };
    this.drafts.push(draft);
    return draft;
  }

  /** The drafts, once their servers are known to have room for them all. */
  async finish(): Promise<Draft[]> {
    const needing = this.drafts.filter(needsDatabase).map(({ tenant }) => tenant);
    for (const server of serversOf(needing)) {
      const wanted = needing.filter((tenant) => tenant.server === server).length;
      await requireRoom(await this.context.servers.connect(server), wanted);
    }
    return this.drafts;
  }

  private clash(stem: string, isNew: boolean, server: string, onServer: ServerNames): Error | undefined {
    if (isNew && onServer.databases.has(stem)) return takenError('database', stem, server);
    if (onServer.users.has(stem)) return takenError('user', stem, server);
    const role = Object.values(roleNamesFor(stem)).find((name) => onServer.roles.has(name));
    return role === undefined ? undefined : takenError('role', role, server);
  }

  private async ownerOf(place: DatabaseRef): Promise<string | undefined> {
    const drafted = this.drafts.find(({ tenant }) => isSameDatabase(tenant, place));
    return drafted ? `tenant ${drafted.tenant.name}` : ownerOf(this.context, place, this.moving);
  }

  private async ownedError(place: DatabaseRef): Promise<Error | undefined> {
    const owner = await this.ownerOf(place);
    if (!owner) return leftoverError(this.context, place);
    return inputError('database-exists', `Database ${place.database} belongs to ${owner}.`, 'Choose another name.');
  }

  private async neighbourOn(server: string): Promise<DatabaseRef | undefined> {
    if (this.lastOnServer.has(server)) return this.lastOnServer.get(server);
    const { catalog } = this.context;
    const last = { by: ['server', server] as ['server', string], descending: true };
    const tenants = (await catalog.records(tenantRecords).page(NEIGHBOURS_READ, last)).filter(isSettled);
    const targets = [
      ...(await tenantTargets(this.context, tenants)),
      ...(await catalog.records(shardSetRecords).page(1, last)).map(shardSetTarget),
    ];
    const others = targets.filter(({ name, shardSet }) => !this.moving || (shardSet?.tenant ?? name) !== this.moving);
    const neighbour = others.flatMap(({ databases }) => databases).find((place) => place.server === server);
    return neighbour && placeOf(neighbour);
  }

  private async requireUnowned(place: DatabaseRef, canCreate: boolean, mustBeEmpty: boolean): Promise<void> {
    const owner = await this.ownerOf(place);
    if (owner && canCreate) {
      throw inputError('database-owned', `Database ${place.database} belongs to ${owner}.`, 'Choose another database.');
    }
    if (owner) {
      const message = `Server ${place.server} cannot create databases, and its only one belongs to ${owner}.`;
      throw inputError('server-in-use', message, 'One tenant takes the whole of such a server. Use another.');
    }
    if (mustBeEmpty)
      await requireEmptyServer(this.context, place).catch(async (error: unknown) => {
        throw (await leftoverError(this.context, place)) ?? error;
      });
  }

  private async reserveRoles({ roles }: Tenant, wanted: Ground[]): Promise<Ground[]> {
    const grounds = wanted.length === 1 ? wanted : await withRoles(this.context, wanted);
    for (const server of serversOf(grounds)) {
      const onServer = await this.survey.of(server);
      for (const role of Object.values(roles ?? {})) {
        if (onServer.roles.has(role)) throw takenError('role', role, server);
        onServer.roles.add(role);
      }
    }
    return grounds;
  }
}

function needsDatabase({ tenant }: Draft): boolean {
  return !tenant.shardSet && !tenant.wholeServer && !tenant.adopted;
}
