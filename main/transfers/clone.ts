import type { JobResult, ParsedJobInput } from '@shared/contract';
import { databaseLock, type JobDefinition } from '@main/jobs/definition';
import { getSettledHolding } from '@main/fleet/lookup';
import { whileWritesAreStopped, writeStopNotices } from './export';
import { PASSAGE, passageStep, prepareCopy, removePassage, type CopySpec } from './passage';
import { restorePlan } from './restore';

export const cloneTenantJob: JobDefinition<
  ParsedJobInput<'tenant-clone'>,
  JobResult<'tenant-clone'>,
  undefined,
  CopySpec
> = {
  async prepare(context, { name, to, server }) {
    const holding = await getSettledHolding(context, name);
    return prepareCopy(context, holding, {
      name: to,
      server: server ?? holding.tenant.server,
    });
  },
  plan(_context, { source, receiver }) {
    const plan = restorePlan(`Clone tenant ${source.tenant.name} as ${receiver.draft.tenant.name}`, receiver, PASSAGE);
    return {
      ...plan,
      locks: [...plan.locks, ...source.databases.map(databaseLock)],
      notices: [...writeStopNotices(source, 'it has been read'), ...(plan.notices ?? [])],
      confirmation: source.confirmation,
      readsOnly: true,
      changesServers: [receiver.draft.tenant.server, ...source.guarded.map(({ server }) => server)],
      rollsBackOnCancel: true,
      steps: [...whileWritesAreStopped(source, passageStep(source)), ...plan.steps],
      cleanUp: removePassage,
    };
  },
};
