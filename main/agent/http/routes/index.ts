import type { Route } from '../route';
import { backupRoutes } from './backups';
import { healthRoutes } from './health';
import { importRoutes } from './imports';
import { jobRoutes } from './jobs';
import { planRoutes } from './plans';
import { shardRoutes } from './shards';
import { tenantRoutes } from './tenants';

export const ROUTES: Route[] = [
  ...tenantRoutes,
  ...backupRoutes,
  ...planRoutes,
  ...shardRoutes,
  ...jobRoutes,
  ...importRoutes,
  ...healthRoutes,
];
