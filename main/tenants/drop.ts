import type { ParsedJobInput } from '@shared/contract';
import type { TenantState } from '@shared/contract/tenants';
import type { Tenant } from '@shared/tenant';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { JobDefinition, Step } from '@main/jobs/definition';
import { forgetEmbeddings } from '@main/fleet/carried/embedding-records';
import { forgetSchema } from '@main/fleet/carried/forget';
import { dropSetSteps } from '@main/fleet/sets/drop';
import { setLocks } from '@main/fleet/sets/sets';
import {
  exportToFileSteps,
  prepareExport,
  refreshExport,
  writeStopNotices,
  type FileExport,
} from '@main/transfers/export';
import { dropAccessSteps, dropDataSteps, findBelongings, type Belongings } from '@main/fleet/provisioning/belongings';
import { changeTenant, getSettledHolding, holdingLocks } from '@main/fleet/lookup';
import { statusStep } from './suspension';

type DropSpec = Belongings & { keepData: boolean; backup?: FileExport };

function losses({ tenant, shardSet, users, aliases, keepData, backup }: DropSpec): string {
  const access = `${users.length === 1 ? `user ${users[0]}` : `${users.length} users`}${tenant.roles ? ' and its roles' : ''}`;
  if (keepData) return `Tenant ${tenant.name} will be forgotten, with ${access}. Its data stays on the server.`;
  const data = shardSet ? `its ${shardSet.shards.length} shards` : `database ${tenant.database}`;
  const named = aliases.length > 0 ? ` The aliases ${aliases.join(', ')} go too.` : '';
  const advice = backup
    ? `It is exported to ${backup.file} first. ${backup.confirmation?.loses ?? ''}`.trim()
    : 'Export it first if you may need it again.';
  return `Tenant ${tenant.name} will lose all the data in ${data}, with ${access}.${named} ${advice}`;
}

function forgetStep({ name, shardSet }: Tenant, keepData: boolean): Step {
  return {
    id: 'forget',
    title: 'Remove the tenant from the catalog',
    statements: [],
    async run({ context }) {
      await forgetSchema(context, { tenant: name });
      await forgetEmbeddings(context, { tenant: name });
      const sets = context.catalog.records(shardSetRecords);
      if (shardSet && keepData) await sets.update(shardSet, (set) => ({ ...set, tenant: undefined }));
      await context.catalog.records(tenantRecords).remove(name);
    },
  };
}

const DATA_IS_GOING = 'drop/data-is-going';

/** Keeps the export current for as long as the data is whole. A resume could otherwise drop what was written since. */
function guardedByExport(backup: FileExport, dataSteps: Step[]): Step[] {
  const check: Step = {
    id: 'export-current',
    title: 'After a resume, export again if the data has changed',
    statements: [],
    repeatOnResume: true,
    run: async (job) => job.generation > 1 && !job.recall(DATA_IS_GOING) && refreshExport(job, backup),
  };
  const marked = (step: Step): Step => ({
    ...step,
    async run(job) {
      await job.remember(DATA_IS_GOING, true);
      if (step.run) return step.run(job);
      for (const statement of step.statements) await job.execute(statement);
    },
  });
  return [check, ...dataSteps.map(marked)];
}

export const dropTenantJob: JobDefinition<ParsedJobInput<'tenant-drop'>, TenantState, undefined, DropSpec> = {
  async prepare(context, { name, exportTo, overwrite, keepData }) {
    const holding = await getSettledHolding(context, name);
    const backup = exportTo === undefined ? undefined : await prepareExport(context, holding, exportTo, overwrite);
    return { ...(await findBelongings(context, holding, !keepData)), keepData, backup };
  },
  plan(_context, spec) {
    const { tenant, shardSet, activeUsers, backup, keepData } = spec;
    const { name, state } = tenant;
    const mark: Step = {
      id: 'catalog',
      title: `Record ${name} as dropping`,
      statements: [],
      run: ({ context }) => changeTenant(context, name, { state: 'dropping' }),
      undo: ({ context }) => changeTenant(context, name, { state }),
    };
    const dataSteps = shardSet ? dropSetSteps(shardSet) : dropDataSteps(spec);
    return {
      title: `Drop tenant ${name}`,
      locks: [...new Set([...holdingLocks(spec), ...(shardSet ? setLocks(shardSet) : [])])],
      notices: backup && writeStopNotices(backup, 'the file is written'),
      confirmation: { name, loses: losses(spec) },
      keepsLocks: true,
      rollsBackOnCancel: true,
      steps: [
        // The users are locked out first, so that nothing is written after the export.
        ...(activeUsers.length > 0 ? [statusStep(tenant.server, activeUsers, 'SUSPENDED')] : []),
        ...(backup ? exportToFileSteps(backup) : []),
        mark,
        ...dropAccessSteps(spec),
        ...(keepData ? [] : backup ? guardedByExport(backup, dataSteps) : dataSteps),
        forgetStep(tenant, keepData),
      ],
      result: () => ({ name, state: 'dropped' }),
    };
  },
};
