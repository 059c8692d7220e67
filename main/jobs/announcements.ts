import type { EventType } from '@shared/agent/webhooks';
import type { JobKind } from '@shared/contract';
import type { FleetEvent } from '@main/catalog/events';

const TENANT_EVENTS: { [Kind in JobKind]?: EventType } = {
  'tenant-create': 'tenant.created',
  'tenant-create-many': 'tenant.created',
  'tenant-adopt': 'tenant.created',
  'tenant-take-over': 'tenant.created',
  'tenant-restore': 'tenant.created',
  'tenant-clone': 'tenant.created',
  'backup-restore': 'tenant.created',
  'backup-restore-in-place': 'tenant.moved',
  'tenant-suspend': 'tenant.suspended',
  'tenant-resume': 'tenant.resumed',
  'tenant-set-mode': 'tenant.mode-changed',
  'tenant-change-plan': 'tenant.plan-changed',
  'tenant-move': 'tenant.moved',
  'tenant-drop': 'tenant.dropped',
};

interface About {
  name: string;
  plan?: string;
  server?: string;
  health?: string;
}

/** What a job that is done has changed about tenants, told from its result. */
export async function tenantEvents(
  kind: string,
  job: string,
  readResult: () => Promise<unknown>,
): Promise<FleetEvent[]> {
  const type = TENANT_EVENTS[kind as JobKind];
  if (!type) return [];
  const result = (await readResult()) as About & { tenants?: About[] };
  return (result.tenants ?? [result]).map(({ name, plan, server, health }) => [
    type,
    { tenant: name, job, plan, server, health },
  ]);
}
