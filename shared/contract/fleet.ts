import { z } from 'zod';
import { recordOf } from '../dictionaries';
import type { Route } from '../route/schema';
import type { TenantLogin, TenantUser } from '../tenant';
import { call, filePath, job } from './define';

const name = z.string().trim().min(1);

export interface FleetChange {
  action: 'add' | 'change' | 'remove';
  kind: 'server' | 'plan' | 'tenant' | 'route' | 'schedule';
  name: string;
  /** What differs, for a change. */
  details?: string;
}

export interface FleetDifference {
  /** Empty when the fleet already matches. */
  changes: FleetChange[];
  /** What the file lacks, and only `prune` removes. */
  extra: Pick<FleetChange, 'kind' | 'name'>[];
}

/** What a server has that no tenant or shard set owns, and what would become of it. */
export interface AdoptionProposal {
  server: string;
  tenants: { name: string; database: string; sharded: boolean; users: TenantUser[] }[];
  /** `guessed`: no route was given, so each shard takes its own name as its key. */
  shardSets: { name: string; shards: string[]; route: Route; guessed: boolean }[];
  leftAlone: { kind: 'database' | 'user'; name: string; reason: string }[];
}

export const fleetCalls = {
  'fleet/export': call(z.object({ file: filePath }), { heavy: true }).returns<
    { file: string } & Record<'servers' | 'plans' | 'tenants' | 'routes' | 'schedules', number>
  >(),
};

export const fleetJobs = {
  'fleet-apply': job(z.object({ file: filePath, prune: z.boolean().default(false) })).returns<
    FleetDifference & { logins: TenantLogin[] },
    FleetDifference
  >(),
  /** Without a plan, the cheapest. `routes` has a route file by composite. */
  'server-adopt': job(
    z.object({
      server: name,
      plan: name.optional(),
      only: z.array(name).optional(),
      except: z.array(name).default([]),
      routes: recordOf(name, filePath).default({}),
    }),
  ).returns<AdoptionProposal, AdoptionProposal>(),
  /** Makes a database or a shard set a tenant whose users are logins that exist. They keep their passwords. */
  'tenant-take-over': job(z.object({ database: name, server: name, plan: name })).returns<{
    name: string;
    users: TenantUser[];
  }>(),
};
