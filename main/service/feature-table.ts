import { agentCalls } from '@shared/contract/agent';
import { apiCalls, apiJobs } from '@shared/contract/apis';
import { auditCalls, auditJobs } from '@shared/contract/audit';
import { backupCalls, backupJobs } from '@shared/contract/backups';
import { csvCalls, csvJobs } from '@shared/contract/csv';
import { demoJobs } from '@shared/contract/demo';
import { embeddingCalls, embeddingJobs } from '@shared/contract/embeddings';
import { exploreCalls, exploreJobs } from '@shared/contract/explore';
import { fleetCalls, fleetJobs } from '@shared/contract/fleet';
import { healthCalls, healthJobs } from '@shared/contract/health';
import { importCalls, importJobs } from '@shared/contract/imports';
import { jobCalls } from '@shared/contract/jobs';
import { overviewCalls } from '@shared/contract/overview';
import { placementCalls, placementJobs } from '@shared/contract/placement';
import { schemaCalls, schemaJobs } from '@shared/contract/schema';
import { serverCalls, serverJobs } from '@shared/contract/servers';
import { shardCalls, shardJobs } from '@shared/contract/shards';
import { targetCalls, targetJobs } from '@shared/contract/targets';
import { planMigrationCalls, tenantCalls, tenantJobs } from '@shared/contract/tenants';
import { transferCalls, transferJobs } from '@shared/contract/transfers';

interface Feature {
  calls?: object;
  jobs?: object;
}

/** A feature's code is loaded when one of its names is first used. The first that has a name binds it. */
const features: [names: object, load: () => Promise<Feature>][] = [
  [agentCalls, () => import('./features/agent')],
  [{ ...fleetCalls, ...fleetJobs }, () => import('./features/fleet')],
  [{ ...planMigrationCalls, migrate: schemaJobs.migrate }, () => import('./features/plan-migrations')],
  [{ ...apiCalls, ...apiJobs }, () => import('./features/apis')],
  [{ ...auditCalls, ...auditJobs }, () => import('./features/audit')],
  [{ ...backupCalls, ...backupJobs }, () => import('./features/backups')],
  [{ ...csvCalls, ...csvJobs }, () => import('./features/csv')],
  [{ ...embeddingCalls, ...embeddingJobs }, () => import('./features/embeddings')],
  [{ ...exploreCalls, ...exploreJobs }, () => import('./features/explore')],
  [{ ...healthCalls, ...healthJobs }, () => import('./features/health')],
  [{ ...placementCalls, ...placementJobs }, () => import('./features/placement')],
  [{ ...importCalls, ...importJobs }, () => import('./features/imports')],
  [{ ...schemaCalls, ...schemaJobs }, () => import('./features/schema')],
  [{ ...serverCalls, ...serverJobs }, () => import('./features/servers')],
  [{ ...shardCalls, ...shardJobs }, () => import('./features/shards')],
  [{ ...tenantCalls, ...tenantJobs }, () => import('./features/tenants')],
  [{ ...transferCalls, ...transferJobs }, () => import('./features/transfers')],
  [demoJobs, () => import('./features/demo')],
  [jobCalls, () => import('./features/jobs')],
  [overviewCalls, () => import('./features/overview')],
  [{ ...targetCalls, ...targetJobs }, () => import('./features/targets')],
];

/** The handler of a call, or the definition of a kind of job. */
export async function loadBinding<T>(name: string): Promise<T> {
  const feature = await features.find(([names]) => Object.hasOwn(names, name))?.[1]();
  return ({ ...feature?.calls, ...feature?.jobs } as Record<string, T>)[name];
}
