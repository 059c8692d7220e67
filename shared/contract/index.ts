import type { z } from 'zod';
import { defineWork, isCheck } from '../agent/work';
import { agentCalls } from './agent';
import { apiCalls, apiJobs } from './apis';
import { auditCalls, auditJobs } from './audit';
import { backupCalls, backupJobs } from './backups';
import { csvCalls, csvJobs } from './csv';
import { demoJobs } from './demo';
import { embeddingCalls, embeddingJobs } from './embeddings';
import { exploreCalls, exploreJobs } from './explore';
import { fleetCalls, fleetJobs } from './fleet';
import { healthCalls, healthJobs } from './health';
import { importCalls, importJobs } from './imports';
import { jobCalls } from './jobs';
import { overviewCalls } from './overview';
import { placementCalls, placementJobs } from './placement';
import { schemaCalls, schemaJobs } from './schema';
import { serverCalls, serverJobs } from './servers';
import { shardCalls, shardJobs } from './shards';
import { targetCalls, targetJobs } from './targets';
import { planMigrationCalls, tenantCalls, tenantJobs } from './tenants';
import { transferCalls, transferJobs } from './transfers';

export const calls = {
  ...agentCalls,
  ...apiCalls,
  ...auditCalls,
  ...backupCalls,
  ...csvCalls,
  ...embeddingCalls,
  ...exploreCalls,
  ...fleetCalls,
  ...healthCalls,
  ...importCalls,
  ...jobCalls,
  ...overviewCalls,
  ...placementCalls,
  ...planMigrationCalls,
  ...schemaCalls,
  ...serverCalls,
  ...shardCalls,
  ...targetCalls,
  ...tenantCalls,
  ...transferCalls,
};

export const jobs = {
  ...apiJobs,
  ...auditJobs,
  ...backupJobs,
  ...csvJobs,
  ...demoJobs,
  ...embeddingJobs,
  ...exploreJobs,
  ...fleetJobs,
  ...healthJobs,
  ...importJobs,
  ...placementJobs,
  ...schemaJobs,
  ...serverJobs,
  ...shardJobs,
  ...targetJobs,
  ...tenantJobs,
  ...transferJobs,
};

defineWork((kind): z.ZodType | undefined =>
  Object.hasOwn(jobs, kind) ? jobs[kind as JobKind].input : isCheck(kind) ? calls[kind as CallName].input : undefined,
);

export type CallName = keyof typeof calls;
export type CallInput<Name extends CallName> = z.input<(typeof calls)[Name]['input']>;
export type CallOutput<Name extends CallName> = Required<(typeof calls)[Name]>['output'];

export type JobKind = keyof typeof jobs;
export type JobInput<Kind extends JobKind> = z.input<(typeof jobs)[Kind]['input']>;
export type JobResult<Kind extends JobKind> = Required<(typeof jobs)[Kind]>['result'];
export type JobDetails<Kind extends JobKind> = Required<(typeof jobs)[Kind]>['details'];

/** Inputs after validation, with their defaults filled in. */
export type ParsedCallInput<Name extends CallName> = z.output<(typeof calls)[Name]['input']>;
export type ParsedJobInput<Kind extends JobKind> = z.output<(typeof jobs)[Kind]['input']>;
