import { calls, jobs, type JobInput } from '@shared/contract';
import { errorInfo, HeddleError } from '@shared/errors';
import { getSettledTenant } from '@main/fleet/tenants';
import { runJob } from '../jobs';
import * as outputs from '../outputs';
import { problemOf, Refusal, refusal } from '../problems';
import { route } from '../route';
import { Upload } from '../uploads';
import { visibleJob } from './jobs';
import { limit } from './paging';

export const importRoutes = [
  route({
    id: 'importFiles',
    method: 'POST',
    path: '/v1/tenants/{name}/imports',
    summary: 'Import uploaded files by an uploaded mapping, whose sources name them by their file names',
    scopes: ['operate'],
    subject: 'tenant',
    bound: 'own-name',
    repeatable: 'job',
    media: 'upload',
    input: jobs.import.input.pick({ maxRejects: true }).extend(calls['tenants/show'].input.shape),
    output: outputs.imported,
    async handle(exchange) {
      const { api, request, input } = exchange;
      const { tenant } = await getSettledTenant(api.service.context, input.name);
      if (tenant.state === 'suspended') {
        throw refusal(409, 'tenant-suspended', `Tenant ${tenant.name} is suspended.`, 'Resume it first.');
      }
      const upload = new Upload(api.service.context);
      let isKept = false;
      try {
        const mapping = await api.jobSlots.hold(() => upload.receive(request, api.uploadBytes));
        const asked = { mapping, target: tenant.name, maxRejects: input.maxRejects } as JobInput<'import'>;
        return await runJob(exchange, 'import', asked, {
          content: [input, upload.digests],
          isLocal: true,
          onStarted(job) {
            isKept = true;
            void upload.keepFor(job);
          },
          onEnded: async ({ state }) => state === 'done' && upload.remove(),
        });
      } catch (error) {
        if (!(error instanceof HeddleError)) throw error;
        const info = { ...errorInfo(error), message: upload.inSendersNames(error.message) };
        throw new Refusal(problemOf(error).status, info, error instanceof Refusal ? error.more : {});
      } finally {
        if (!isKept) await upload.remove();
      }
    },
  }),
  route({
    id: 'listRejects',
    method: 'GET',
    path: '/v1/jobs/{id}/rejects',
    summary: 'The first rows that an import rejected. Ask the agent that ran it',
    scopes: ['operate'],
    subject: 'job',
    bound: 'narrowed',
    input: calls['jobs/show'].input.pick({ id: true }).extend({ limit }),
    output: outputs.rejects,
    handle: async (exchange) =>
      exchange.service.call('imports/rejects', { job: (await visibleJob(exchange)).id, limit: exchange.input.limit }),
  }),
];
