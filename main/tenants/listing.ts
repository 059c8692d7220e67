import type { CallOutput, ParsedCallInput } from '@shared/contract';
import { errorInfo } from '@shared/errors';
import type { Capabilities } from '@shared/servers';
import type { DatabaseRef } from '@shared/targets';
import {
  TENANT_HEALTHS,
  totalSize,
  type GraphSize,
  type Tenant,
  type TenantAction,
  type TenantDetail,
  type TenantHealth,
} from '@shared/tenant';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { firstOf, wordsOf } from '@main/catalog/records';
import { mapConcurrently } from '@main/platform/concurrently';
import { readHealth, worstHealth } from '@main/fleet/health';
import { databasesOf, getHolding, type Holding } from '@main/fleet/lookup';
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

type Inspected = Holding & { name: string; health: TenantHealth; parts: Part[] };

async function inspect(context: Context, holdings: Holding[]): Promise<Inspected[]> {
  const healthOf = await readHealth(context, holdings.flatMap(placesOf));
  return holdings.map((holding) => ({
    ...holding,
    name: holding.tenant.name,
    health: worstHealth(placesOf(holding).map(healthOf)),
    parts: databasesOf(holding).map((place): Part => ({ ...place, health: healthOf(place) })),
  }));
}

export async function listTenants(
  context: Context,
  { limit, cursor, text, sizes }: ParsedCallInput<'tenants/list'>,
): Promise<CallOutput<'tenants/list'>> {
  const { catalog } = context;
  // The catalog does not know a tenant's health, so a word that names one is looked for here.
  const healthWords = wordsOf(text).filter((word) => (TENANT_HEALTHS as readonly string[]).includes(word));
  const words = wordsOf(text).filter((word) => !healthWords.includes(word));
  const matches = ({ tenant, health }: Inspected): boolean =>
    healthWords.every((word) => word === health || tenantRecords.text!(tenant).join(' ').toLowerCase().includes(word));
  async function* pages(): AsyncGenerator<Inspected[]> {
    for await (const tenants of catalog.records(tenantRecords).pages({ words, after: cursor }, limit)) {
      const sets = await catalog.records(shardSetRecords).findAll(tenants.flatMap(({ shardSet }) => shardSet ?? []));
      const holdings = tenants.map((tenant) => ({
        tenant,
        shardSet: sets.find(({ name }) => name === tenant.shardSet),
      }));
      yield (await inspect(context, holdings)).filter(matches);
    }
  }
  const { items, ...more } = await firstOf(pages(), limit);
  if (sizes)
    await measure(
      context,
      items.flatMap(({ parts }) => parts),
    );
  const tenants = items.map(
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
  return { tenants, ...more };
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
  const [{ tenant, health, parts }] = await inspect(context, [await getHolding(context, name)]);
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
  return { ...tenant, uri, health, size: sizeOfAll(parts), databases: parts, actions };
}
