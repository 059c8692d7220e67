import { inputError } from '@shared/errors';
import type { Plan } from '@shared/plan';
import type { DatabaseRef } from '@shared/targets';
import { subscribe, type Tenant, type TenantNames } from '@shared/tenant';
import { checkTenantName, databaseNameFor, roleNamesFor, tenantKey } from '@shared/tenant-names';
import type { Context } from '@main/catalog/context';
import { catalogTargets, isSameDatabase, type Target } from '../targets';
import { isEmpty } from '@main/neo4j/contents';
import { requireRoom } from '@main/neo4j/database-room';
import { prepareSet, type SetRequest, type SetSpec } from '../sets/create';
import { takenError } from './claims';
import { serverInUseError } from './database-steps';
import { unfinishedError } from '../lookup';
import { groundsOf, serversOf, withRoles, type Ground } from '../access/privileges';
import { Survey, type ServerNames } from './survey';

/** A tenant that has been checked against the world and is yet to be made. */
export interface Draft {
  tenant: Tenant;
  setSpec?: SetSpec;
  /** Where its roles get grants. */
  grounds: Ground[];
  /** What its proof must be refused: the catalog and another tenant. */
  outOfBounds: DatabaseRef[];
}

export interface TenantRequest {
  name: string;
  plan: Plan;
  server: string;
  shards?: Pick<SetRequest, 'route' | 'placements' | 'plaintext' | 'moving'>;
  /** A database that exists. */
  adopt?: string;
}

export function tenantExistsError(tenant: Tenant): Error {
  return tenant.state === 'onboarding'
    ? unfinishedError(tenant)
    : inputError('tenant-exists', `There is a tenant named ${tenant.name} already.`, 'Choose another name.');
}

/** Checks new tenants against the catalog, their servers and each other. It changes nothing. */
export class Drafter {
  private readonly survey: Survey;
  private readonly byKey = new Map<string, Target>();
  private readonly lastOnServer = new Map<string, DatabaseRef>();
  private readonly drafts: Draft[] = [];

  private constructor(
    private readonly context: Context,
    private readonly targets: Target[],
    private readonly catalog: DatabaseRef,
    private readonly now: Date,
  ) {
    this.survey = new Survey(context);
    for (const target of targets) {
      for (const name of [target.name, target.shardSet?.name ?? target.name]) this.byKey.set(tenantKey(name), target);
      if (target.tenant?.state === 'onboarding') continue;
      for (const { server, database } of target.databases) this.lastOnServer.set(server, { server, database });
    }
  }

  /** `moving` names a tenant that is to be made again on another server, and so does not stand in its own way. */
  static async open(context: Context, moving?: string): Promise<Drafter> {
    const targets = (await catalogTargets(context)).filter(({ tenant }) => !moving || tenant?.name !== moving);
    return new Drafter(context, targets, await context.catalog.location(), await context.catalog.now());
  }

  async names({ name, server, adopt }: Omit<TenantRequest, 'plan'>, sharded: boolean): Promise<TenantNames> {
    checkTenantName(name);
    const namesake = this.byKey.get(tenantKey(name));
    if (namesake?.tenant) throw tenantExistsError(namesake.tenant);
    if (namesake) throw inputError('shard-set-exists', `There is a shard set named ${name}.`, 'Choose another name.');

    const onServer = await this.survey.of(server);
    const { databases: canCreate, roles: hasRoles, defaultDatabase } = onServer.capabilities;
    const isNew = canCreate && adopt === undefined;
    const clash = (stem: string): Error | undefined => this.clash(stem, isNew, server, onServer);
    const stem = databaseNameFor(name, (candidate) => clash(candidate) !== undefined, sharded);
    const database = adopt ?? (canCreate ? stem : defaultDatabase);
    if (!isNew && !sharded) await this.requireUnowned({ server, database }, canCreate, adopt === undefined);
    const refusal = clash(stem);
    if (refusal) throw refusal;
    return { database, user: stem, roles: hasRoles ? roleNamesFor(stem) : undefined };
  }

  async add(request: TenantRequest): Promise<Draft> {
    const { name, plan, server, shards, adopt } = request;
    const { database, user, roles } = await this.names(request, shards !== undefined);
    const onServer = await this.survey.of(server);
    const setSpec = shards && (await prepareSet(this.context, { ...shards, name: database, server, tenant: name }));
    const tenant: Tenant = {
      name,
      server,
      database,
      shardSet: setSpec?.set.name,
      plan: plan.name,
      state: 'onboarding',
      roles,
      users: [{ name: user, access: 'owner' }],
      subscription: subscribe(plan, this.now),
      scriptsRun: adopt ? [] : plan.scripts,
      job: '',
      wholeServer: !onServer.capabilities.databases || undefined,
      adopted: adopt !== undefined || undefined,
    };
    const grounds = roles ? await this.reserveRoles(tenant, groundsOf(tenant, setSpec?.set)) : [];
    const outOfBounds = serversOf(grounds).flatMap((at) =>
      [this.catalog, this.lastOnServer.get(at)].filter((place): place is DatabaseRef => place?.server === at),
    );
    onServer.databases.add(database);
    onServer.users.add(user);
    const entry = { server, database };
    const target: Target = { name, kind: 'tenant', tenant: { ...tenant, state: 'active' }, databases: [entry], entry };
    this.byKey.set(tenantKey(name), target);
    this.targets.push(target);
    this.lastOnServer.set(server, entry);
    const draft = { tenant, setSpec, grounds, outOfBounds };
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
    if (isNew && onServer.databases.has(stem)) {
      const owner = this.ownerOf({ server, database: stem });
      if (!owner) return takenError('database', stem, server);
      return inputError('database-exists', `Database ${stem} belongs to ${owner}.`, 'Choose another name.');
    }
    if (onServer.users.has(stem)) return takenError('user', stem, server);
    const role = Object.values(roleNamesFor(stem)).find((name) => onServer.roles.has(name));
    return role === undefined ? undefined : takenError('role', role, server);
  }

  private ownerOf(place: DatabaseRef): string | undefined {
    if (isSameDatabase(place, this.catalog)) return 'the catalog';
    const owner = this.targets.find(({ entry, databases }) =>
      [entry, ...databases].some((own) => isSameDatabase(own, place)),
    );
    return owner && `${owner.tenant ? 'tenant' : 'shard set'} ${owner.name}`;
  }

  private async requireUnowned(place: DatabaseRef, canCreate: boolean, mustBeEmpty: boolean): Promise<void> {
    const owner = this.ownerOf(place);
    if (owner && canCreate) {
      throw inputError('database-owned', `Database ${place.database} belongs to ${owner}.`, 'Choose another database.');
    }
    if (owner) {
      const message = `Server ${place.server} cannot create databases, and its only one belongs to ${owner}.`;
      throw inputError('server-in-use', message, 'One tenant takes the whole of such a server. Use another.');
    }
    if (mustBeEmpty && !(await isEmpty(await this.context.servers.database(place)))) throw serverInUseError(place);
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

export function needsDatabase({ tenant }: Draft): boolean {
  return !tenant.shardSet && !tenant.wholeServer && !tenant.adopted;
}
