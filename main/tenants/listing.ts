import { errorInfo } from '@shared/errors';
import type { Capabilities } from '@shared/servers';
import type { DatabaseRef } from '@shared/targets';
import {
  totalSize,
  type GraphSize,
  type Tenant,
  type TenantAction,
  type TenantDetail,
  type TenantHealth,
  type TenantSummary,
} from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { mapConcurrently } from '@main/platform/concurrently';
import { readHealth, worstHealth } from '@main/fleet/health';
import { databasesOf, getHolding, listHoldings, type Holding } from '@main/fleet/lookup';
import { sizeOf } from '@main/neo4j/size';

type Part = TenantDetail['databases'][number];

const placesOf = (holding: Holding): DatabaseRef[] => [holding.tenant, ...databasesOf(holding)];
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

async function inspect(
  context: Context,
  holdings: Holding[],
  sizes: boolean,
): Promise<(Holding & { health: TenantHealth; parts: Part[] })[]> {
  const healthOf = await readHealth(context, holdings.flatMap(placesOf));
  const inspected = holdings.map((holding) => ({
    ...holding,
    health: worstHealth(placesOf(holding).map(healthOf)),
    parts: databasesOf(holding).map((place): Part => ({ ...place, health: healthOf(place) })),
  }));
  if (sizes)
    await measure(
      context,
      inspected.flatMap(({ parts }) => parts),
    );
  return inspected;
}

export async function listTenants(context: Context, sizes: boolean): Promise<TenantSummary[]> {
  const inspected = await inspect(context, await listHoldings(context), sizes);
  return inspected.map(
    ({ tenant: { name, plan, state, server, database, subscription }, shardSet, health, parts }) => ({
      name,
      plan,
      state,
      server,
      database,
      expiresAt: subscription.expiresAt,
      shards: shardSet?.shards.length ?? 0,
      health,
      size: sizeOfAll(parts),
    }),
  );
}

function actionsOf(tenant: Tenant, health: TenantHealth, capabilities: Capabilities | undefined): TenantAction[] {
  if (tenant.state === 'onboarding' || tenant.state === 'dropping') return [];
  if (!capabilities) return ['renew'];
  const isActive = tenant.state === 'active';
  const allowed: Record<TenantAction, boolean> = {
    renew: true,
    'change-plan': health === 'online',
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
  const [{ tenant, health, parts }] = await inspect(context, [await getHolding(context, name)], true);
  const capabilities = await context.servers
    .connect(tenant.server)
    .then((connection) => connection.capabilities())
    .catch(() => undefined);
  const uri = await context.servers.get(tenant.server).then(
    (saved) => saved.uri,
    () => '',
  );
  const actions = actionsOf(tenant, health, capabilities);
  return { ...tenant, uri, health, size: sizeOfAll(parts), databases: parts, actions };
}
