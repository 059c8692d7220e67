import type { Context } from '@main/catalog/context';
import { aboutTenant } from '@main/fleet/copies/about';
import { getPlan } from '@main/fleet/plans';
import type { TenantTarget } from '@main/fleet/targets';
import type { Source } from '@main/graph/file/writer';

/** What an export says of a tenant, and what the catalog knows of it besides. */
export async function aboutForBackup(context: Context, target: TenantTarget): Promise<Source['about']> {
  const { plan, subscription, fields, users, state, lapse } = target.tenant;
  // A suspension that the end of a subscription caused comes back with that subscription.
  const suspended = (state === 'suspended' && lapse?.stage !== 'suspended') || undefined;
  const account = { plan: await getPlan(context, plan), subscription, fields, users, suspended };
  return { ...(await aboutTenant(context, target)), account };
}
