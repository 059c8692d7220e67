import type { JobResult, ParsedJobInput } from '@shared/contract';
import { getSettledTenant } from '@main/fleet/tenants';
import type { JobDefinition } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';
import { EXPORTED_PER_SECOND, readingOf, tenantSource } from './export';
import { PASSAGE, passageStep, prepareCopy, removePassage, type CopySpec } from './passage';
import { restorePlan } from '@main/fleet/copies/receiver';

export const cloneTenantJob: JobDefinition<
  ParsedJobInput<'tenant-clone'>,
  JobResult<'tenant-clone'>,
  undefined,
  CopySpec
> = {
  async prepare(context, { name, to, server, ...options }) {
    const target = await getSettledTenant(context, name);
    const source = await tenantSource(context, target, { ...options, perSecond: EXPORTED_PER_SECOND });
    return prepareCopy(context, source, { name: to, server: server ?? target.tenant.server });
  },
  plan(_context, { source, receiver }) {
    const plan = restorePlan(`Clone tenant ${source.tenant.name} as ${receiver.draft.tenant.name}`, receiver, PASSAGE);
    const reading = readingOf(source, passageStep(source), 'it has been read');
    return {
      ...plan,
      locks: [...plan.locks, ...source.databases.map(databaseLock)],
      notices: [...reading.notices, ...(plan.notices ?? [])],
      confirmation: reading.confirmation,
      readsOnly: true,
      changesServers: [receiver.draft.tenant.server, ...reading.changesServers],
      steps: [...reading.steps, ...plan.steps],
      result: async (job) => ({ ...(await plan.result(job)), writePauseMs: reading.gate.pauseMs }),
      cleanUp: removePassage,
    };
  },
};
