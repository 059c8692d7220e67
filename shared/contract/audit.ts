import { z } from 'zod';
import { AUDIT_OUTCOMES, type AuditEvent } from '../audit';
import type { DatabaseRef } from '../targets';
import { call, filePath, job, noInput, pageFields, type Paged } from './define';

const moment = z.string().refine((text) => !Number.isNaN(Date.parse(text)), 'Give a date such as 2026-01-31');

const auditFilter = z.object({
  /** Looked for in who, action, what, the job's id, the targets, the details and the reason, regardless of case. */
  text: z.string().optional(),
  /** The whole name of one of its targets. */
  tenant: z.string().trim().min(1).optional(),
  outcome: z.enum(AUDIT_OUTCOMES).optional(),
  from: moment.optional(),
  /** Exclusive. */
  until: moment.optional(),
});

export type AuditFilter = z.output<typeof auditFilter>;

export interface CatalogFileSummary {
  file: string;
  records: number;
  tenants: number;
  shardSets: number;
}

export interface PrunedHistory {
  /** What ended before this time. */
  before: string;
  jobs: number;
  events: number;
}

const auditPage = auditFilter.extend({ cursor: pageFields.cursor, limit: z.int().positive().default(1000) });

export const auditCalls = {
  /** Newest first. */
  'audit/page': call(auditPage).returns<Paged & { events: AuditEvent[] }>(),
  /** A page, and the number of all that match. With a filter, the server has to count them. */
  'audit/list': call(auditPage).returns<Paged & { events: AuditEvent[]; total: number }>(),
  'audit/export': call(auditFilter.extend({ file: filePath }), { heavy: true }).returns<{
    file: string;
    events: number;
  }>(),
  /** Read from the settings, so it needs no server. */
  'catalog/location': call(noInput).returns<DatabaseRef>(),
  'catalog/use': call(
    z.object({ server: z.string().min(1), database: z.string().min(1).optional() }),
  ).returns<DatabaseRef>(),
  'catalog/export': call(z.object({ file: filePath }), { heavy: true }).returns<CatalogFileSummary>(),
};

export const auditJobs = {
  'catalog-restore': job(z.object({ file: filePath })).returns<CatalogFileSummary & { replaced: string }>(),
  /** Takes `olderThan` or `before`. `folders` is where the jobs' folders went, if they had any. */
  'catalog-prune': job(
    z.object({
      olderThan: z
        .string()
        .regex(/^\d{1,4}[hdwy]$/, 'Give hours, days, weeks or years, such as 12h, 90d, 8w or 1y')
        .optional(),
      before: moment.optional(),
      exportTo: filePath,
    }),
  ).returns<PrunedHistory & { file: string; folders?: string }, PrunedHistory>(),
};
