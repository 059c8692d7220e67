import path from 'node:path';
import type { CallOutput } from '@shared/contract';
import { FLEET_FILE_VERSION, type Fleet } from '@shared/fleet-file';
import { LOCAL_SERVER } from '@shared/targets';
import { scheduleRecords } from '@main/catalog/automation';
import { serverRecords, serverSettingRecords, shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { loadPlans } from '@main/fleet/plans';
import { isSettled } from '@main/fleet/tenants';
import { writeFileAtomically } from '@main/platform/files';

/** The fleet as a file has it: in a fixed order, and with nothing that changes by itself or is secret. */
export async function readFleet(context: Context): Promise<Fleet> {
  const { catalog } = context;
  const [own, shared, plans, tenants, sets, schedules, settings] = await Promise.all([
    context.servers.list(),
    catalog.records(serverRecords).list(),
    loadPlans(context),
    catalog.records(tenantRecords).list(),
    catalog.records(shardSetRecords).list(),
    catalog.records(scheduleRecords).list(),
    catalog.records(serverSettingRecords).list(),
  ]);
  const servers = new Map([...shared, ...own].map((server) => [server.name, server]));
  const routes = new Map(sets.map(({ name, route }) => [name, route]));
  servers.delete(LOCAL_SERVER);
  return {
    version: FLEET_FILE_VERSION,
    servers: [...servers.keys()].sort().map((name) => {
      const { uri, username, colour } = servers.get(name)!;
      const { capacity, labels } = settings.find((stated) => stated.name === name) ?? {};
      return { name, uri, username, colour, capacity, labels };
    }),
    plans,
    tenants: tenants.filter(isSettled).map(({ name, plan, server, state, lapse, fields, shardSet }) => ({
      name,
      plan,
      server,
      suspended: (state === 'suspended' && !lapse?.suspended) || undefined,
      fields,
      route: routes.get(shardSet ?? ''),
    })),
    routes: sets.filter(({ tenant }) => !tenant).map(({ name, server, route }) => ({ name, server, route })),
    schedules: schedules.map(({ name, cron, zone, missed, paused, command }) => ({
      name,
      cron,
      zone,
      missed,
      paused,
      command,
    })),
  };
}

export async function exportFleet(context: Context, given: string): Promise<CallOutput<'fleet/export'>> {
  const [file, fleet, { stringify }] = [path.resolve(given), await readFleet(context), await import('yaml')];
  const text = file.toLowerCase().endsWith('.json')
    ? `${JSON.stringify(fleet, null, 2)}\n`
    : stringify(fleet, { lineWidth: 0, aliasDuplicateObjects: false });
  await writeFileAtomically(file, text);
  const { servers, plans, tenants, routes, schedules } = fleet;
  return {
    file,
    servers: servers.length,
    plans: plans.length,
    tenants: tenants.length,
    routes: routes.length,
    schedules: schedules.length,
  };
}
