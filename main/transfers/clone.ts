import type { JobResult, ParsedJobInput } from '@shared/contract';
import { fenceNotices } from '@main/fleet/fence';
import { getSettledTenant } from '@main/fleet/tenants';
import type { JobDefinition } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';
import { fenceOf, whileFenced } from './export';
import { PASSAGE, passageStep, prepareCopy, removePassage, type CopySpec } from './passage';
import { restorePlan } from './restore';

export const cloneTenantJob: JobDefinition<
  ParsedJobInput<'tenant-clone'>,
  JobResult<'tenant-clone'>,
  undefined,
  CopySpec
> = {
  async prepare(context, { name, to, server }) {
    const target = await getSettledTenant(context, name);
    return prepareCopy(context, target, {
      name: to,
      server: server ?? target.tenant.server,
    });
  },
  plan(_context, { source, receiver }) {
    const plan = restorePlan(`Clone tenant ${source.tenant.name} as ${receiver.draft.tenant.name}`, receiver, PASSAGE);
    return {
      ...plan,
      locks: [...plan.locks, ...source.databases.map(databaseLock)],
      notices: [...fenceNotices(fenceOf(source), source.tenant.name, 'it has been read'), ...(plan.notices ?? [])],
      confirmation: source.confirmation,
      readsOnly: true,
      changesServers: [receiver.draft.tenant.server, ...source.guarded.map(({ server }) => server)],
      steps: [...whileFenced(source, passageStep(source)), ...plan.steps],
      cleanUp: removePassage,
    };
  },
};
