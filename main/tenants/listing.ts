import type { CallOutput, ParsedCallInput } from '@shared/contract';
import { errorInfo } from '@shared/errors';
import type { Capabilities } from '@shared/servers';
import type { DatabaseRef } from '@shared/targets';
import {
  TENANT_HEALTHS,
  totalSize,
  type Fenced,
  type GraphSize,
  type Tenant,
  type TenantAction,
  type TenantDetail,
  type TenantHealth,
} from '@shared/tenant';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { firstOf, wordsOf } from '@main/catalog/records';
import { readFences } from '@main/fleet/fence';
import { readHealth, worstHealth } from '@main/fleet/health';
import { listLeftovers } from '@main/fleet/placements/jobs';
import { upgradeOnce } from '@main/fleet/placements/upgrade';
import { tenantTargets, type Target, type TenantTarget } from '@main/fleet/targets';
import { getTenant } from '@main/fleet/tenants';
import { sizeOf } from '@main/neo4j/size';
import { mapConcurrently } from '@main/platform/concurrently';

type Part = TenantDetail['databases'][number];

const placesOf = ({ entry, databases }: Target): DatabaseRef[] => [entry, ...databases];
const isReadable = (health: TenantHealth): boolean => health === 'online' || health === 'read-only';

async function measure(context: Context, parts: Part[]): Promise<void> {
  await mapConcurrently(
    parts.filter(({ health }) => isReadable(health)),
    4,
    async (part) => {
      try {
        part.size = await sizeOf(await context.servers.database(part), part.shard !== undefined);
      } catch (error) {
        part.error = errorInfo(error);
      }
    },
  );
}

function sizeOfAll(parts: Part[]): GraphSize | undefined {
  const sizes = parts.flatMap(({ size }) => size ?? []);
  return sizes.length === parts.length ? totalSize(sizes) : undefined;
}

type Inspected = TenantTarget & Fenced & { health: TenantHealth; parts: Part[] };

async function inspect(context: Context, targets: TenantTarget[]): Promise<Inspected[]> {
  // The fences of the first release are found by the upgrade.
  await upgradeOnce(context);
  const [healthOf, fencesOn] = await Promise.all([readHealth(context, targets.flatMap(placesOf)), readFences(context)]);
  return targets.map((target) => ({
    ...target,
    ...fencesOn(target),
    health: worstHealth(placesOf(target).map(healthOf)),
    parts: target.databases.map((place): Part => ({ ...place, health: healthOf(place) })),
  }));
}

export async function listTenants(
  context: Context,
  { limit, cursor, text, sizes, name: only }: ParsedCallInput<'tenants/list'>,
): Promise<CallOutput<'tenants/list'>> {
  const { catalog } = context;
  // The catalog does not know a tenant's health, so a word that names one is looked for here.
  const healthWords = wordsOf(text).filter((word) => (TENANT_HEALTHS as readonly string[]).includes(word));
  const words = wordsOf(text).filter((word) => !healthWords.includes(word));
  const matches = ({ tenant, health }: Inspected): boolean =>
    healthWords.every((word) => word === health || tenantRecords.text!(tenant).join(' ').toLowerCase().includes(word));
  const exactly = only === undefined ? {} : { from: only, until: `${only}\0` };
  async function* pages(): AsyncGenerator<Inspected[]> {
    for await (const tenants of catalog.records(tenantRecords).pages({ words, after: cursor, ...exactly }, limit)) {
      yield (await inspect(context, await tenantTargets(context, tenants))).filter(matches);
    }
  }
  const { items, ...more } = await firstOf(pages(), limit);
  if (sizes)
    await measure(
      context,
      items.flatMap(({ parts }) => parts),
    );
  const tenants = items.map(
    ({
      tenant: { name, plan, state, server, database, subscription, fields, lapse },
      shardSet,
      health,
      writesStoppedBy,
      parts,
    }) => ({
      name,
      plan,
      state,
      server,
      database,
      expiresAt: subscription.expiresAt,
      lapse,
      fields,
      shards: shardSet?.shards.length ?? 0,
      health,
      writesStoppedBy,
      size: sizeOfAll(parts),
    }),
  );
  return { tenants, ...more };
}

function actionsOf(tenant: Tenant, health: TenantHealth, capabilities: Capabilities | undefined): TenantAction[] {
  if (tenant.state === 'onboarding' || tenant.state === 'dropping') return [];
  if (!capabilities) return ['renew'];
  const isActive = tenant.state === 'active';
  const allowed: Record<TenantAction, boolean> = {
    renew: true,
    'change-plan': health === 'online' || (health === 'read-only' && tenant.overLimit?.madeReadOnly !== undefined),
    users: isActive,
    suspend: isActive && capabilities.roles,
    resume: !isActive,
    'read-only': capabilities.databases && health === 'online',
    'read-write': capabilities.databases && health === 'read-only',
    stop: capabilities.databases && isReadable(health),
    start: capabilities.databases && (health === 'stopped' || health === 'faulty'),
    export: isReadable(health),
    clone: isReadable(health),
    move: isActive && isReadable(health),
    drop: true,
  };
  return (Object.keys(allowed) as TenantAction[]).filter((action) => allowed[action]);
}

export async function showTenant(context: Context, name: string): Promise<TenantDetail> {
  const [{ tenant, health, writesStoppedBy, standingDenials, parts }] = await inspect(context, [
    await getTenant(context, name),
  ]);
  await measure(context, parts);
  const capabilities = await context.servers
    .connect(tenant.server)
    .then((connection) => connection.capabilities())
    .catch(() => undefined);
  const uri = await context.servers.get(tenant.server).then(
    (saved) => saved.uri,
    () => '',
  );
  const actions = actionsOf(tenant, health, capabilities);
  const leftovers = await listLeftovers(context, tenant.name);
  return {
    ...tenant,
    uri,
    health,
    writesStoppedBy,
    standingDenials,
    size: sizeOfAll(parts),
    databases: parts,
    leftovers,
    actions,
  };
}
