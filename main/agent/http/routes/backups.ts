import { z } from 'zod';
import { jobs } from '@shared/contract';
import { getTenant } from '@main/fleet/tenants';
import { runJob } from '../jobs';
import * as outputs from '../outputs';
import { route } from '../route';

const BACKUPS = '/v1/tenants/{name}/backups';
const change = { method: 'POST', subject: 'tenant', repeatable: 'job' } as const;
const moment = { name: true, store: true, at: true, backup: true } as const;

const [text, count] = [z.string(), z.number()];
const size = { nodes: count, relationships: count };
const drill = z.object({ at: text, restored: z.boolean(), seconds: count, error: text.optional() });
const restored = { job: text, backup: text, asOf: text, ...size };

export const backupRoutes = [
  route({
    id: 'listBackups',
    method: 'GET',
    path: BACKUPS,
    summary: "A tenant's backups, with the moments that each can restore",
    scopes: ['read'],
    subject: 'tenant',
    bound: 'own-name',
    input: jobs['backup-run'].input.pick({ name: true, store: true }),
    output: z.object({
      backups: z.array(
        z.object({ id: text, tenant: text, store: text, from: text, until: text, ...size, drill: drill.optional() }),
      ),
      faults: z.array(z.object({ code: text, message: text })),
    }),
    async handle({ api, service, token, input }) {
      const { name, subscription } = (await getTenant(api.service.context, input.name)).tenant;
      const { backups, faults } = await service.call('backups/list', { ...input, name });
      if (token.tenant === undefined) return { backups, faults };
      // A customer learns neither of an earlier tenant of its name nor where the stores are.
      const own = backups.filter(({ from }) => from >= subscription.startsAt);
      return {
        backups: own.map((backup) => ({ ...backup, drill: backup.drill && { ...backup.drill, error: undefined } })),
        faults: faults.map(({ code }) => ({ code, message: 'A store or a backup could not be read.' })),
      };
    },
  }),
  route({
    ...change,
    id: 'backUpTenant',
    path: BACKUPS,
    summary: 'Make a full backup, or add the changes to the latest',
    scopes: ['operate'],
    input: jobs['backup-run'].input.pick({ name: true, store: true, changes: true }),
    output: z.object({ job: text, backup: text, kind: z.enum(['full', 'changes']), from: text, until: text, ...size }),
    handle: (exchange) => runJob(exchange, 'backup-run', exchange.input),
  }),
  route({
    ...change,
    id: 'drillBackup',
    path: `${BACKUPS}/drill`,
    summary: 'Restore a backup into scratch databases, and compare',
    scopes: ['operate'],
    input: jobs['backup-drill'].input.pick(moment),
    output: drill.extend({ job: text }),
    handle: (exchange) => runJob(exchange, 'backup-drill', exchange.input),
  }),
  route({
    ...change,
    id: 'restoreBackup',
    path: `${BACKUPS}/restore`,
    summary: 'Make a new tenant from a moment of this one',
    scopes: ['admin'],
    input: jobs['backup-restore'].input.pick({ ...moment, as: true, server: true, plan: true }),
    output: outputs.login.extend(restored),
    handle: (exchange) => runJob(exchange, 'backup-restore', exchange.input),
  }),
  route({
    ...change,
    id: 'restoreBackupInPlace',
    path: `${BACKUPS}/restore-in-place`,
    summary: 'Put the tenant back to a moment, in a new database',
    scopes: ['admin'],
    input: jobs['backup-restore-in-place'].input.pick(moment),
    output: z.object({ ...restored, name: text, database: text, kept: z.array(text) }),
    handle: (exchange) => runJob(exchange, 'backup-restore-in-place', exchange.input),
  }),
];
