import type { FileFilters } from '@renderer/app/desktop';
import type { Tone } from '@renderer/app/toasts';
import { formatCount } from '@renderer/components/format';
import { LOCAL_SERVER } from '@shared/targets';
import { daysLeft, type GraphSize, type TenantHealth } from '@shared/tenant';

const ENDING_SOON_DAYS = 30;

export const EXPORT_FILES: FileFilters = [{ name: 'Heddle exports', extensions: ['heddle'] }];

export const HEALTH_TONES: Record<TenantHealth, Tone> = {
  online: 'success',
  'read-only': 'warning',
  stopped: 'warning',
  faulty: 'error',
  missing: 'error',
  unreachable: 'error',
};

export const tenantPath = (name: string): string => `/tenants/${encodeURIComponent(name)}`;

export function expiryTone(expiresAt: string): Tone | undefined {
  const days = daysLeft(expiresAt);
  return days <= 0 ? 'error' : days <= ENDING_SOON_DAYS ? 'warning' : undefined;
}

export function timeLeftText(expiresAt: string): string {
  const days = daysLeft(expiresAt);
  return days > 0 ? `${formatCount(days, 'day')} left` : 'Ended';
}

export function sizeText({ nodes, relationships }: GraphSize): string {
  return `${formatCount(nodes, 'node')} and ${formatCount(relationships, 'relationship')}`;
}

export const serverArguments = (server: string): string[] => (server === LOCAL_SERVER ? [] : ['--server', server]);

export const exportFileName = (database: string): string =>
  `${database}-${new Date().toISOString().slice(0, 10)}.heddle`;

export const fieldArguments = (fields: Record<string, unknown> = {}): string[] =>
  Object.entries(fields).flatMap(([key, value]) => ['--field', `${key}=${value}`]);
