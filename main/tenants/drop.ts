import path from 'node:path';
import type { ParsedJobInput } from '@shared/contract';
import type { TenantState } from '@shared/contract/tenants';
import type { Confirmation } from '@shared/jobs';
import { leftoverText } from '@shared/leftovers';
import type { DatabaseRef } from '@shared/targets';
import { tokenRecords } from '@main/catalog/automation';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { backupStep, type Backup } from '@main/fleet/backup-step';
import { forgetBackups } from '@main/fleet/carried/backups';
import { forgetEmbeddings } from '@main/fleet/carried/embedding-records';
import { forgetSchema } from '@main/fleet/carried/forget';
import { fenceNotices, fenceSteps, planFence, type Denial } from '@main/fleet/fence';
import {
  isForeign,
  isOnAnotherServer,
  notOursError,
  ownedBy,
  releaseClaims,
  sight,
} from '@main/fleet/placements/claims';
import {
  findLeftovers,
  ownedLeftovers,
  removeLeftoverSteps,
  requireRemovable,
  type LeftoverRecord,
} from '@main/fleet/placements/leftovers';
import { dropAccessSteps, dropDataSteps, findBelongings, type Belongings } from '@main/fleet/provisioning/belongings';
import { forgetSetStep } from '@main/fleet/sets/drop';
import type { TenantTarget } from '@main/fleet/targets';
import { changeTenant, getTenant, isSettled, tenantLocks, unfinishedError } from '@main/fleet/tenants';
import type { JobDefinition, Step } from '@main/jobs/definition';
import { databaseLock, tenantLock } from '@main/jobs/lock-names';
import { findHolders } from '@main/jobs/locks';
import { statusStep } from './suspension';

interface DropSpec extends Belongings {
  keepData: boolean;
  /** Its database is another's by now, so its users and roles may be too. */
  isForeign?: boolean;
  leftovers?: LeftoverRecord[];
  backup?: Omit<Backup, 'name'> & { guarded: DatabaseRef[]; denials?: Denial[]; confirmation?: Confirmation };
}

function losses({ tenant, shardSet, users, aliases, keepData, backup, isForeign, leftovers = [] }: DropSpec): string {
  if (isForeign) return `Tenant ${tenant.name} will be forgotten. Nothing is changed on its server.`;
  const left =
    leftovers.length > 0
      ? ` So ${keepData ? 'does' : 'goes'} what it left behind: ${leftovers.map(leftoverText).join('; ')}.`
      : '';
  const access = `${users.length === 1 ? `user ${users[0]}` : `${users.length} users`}${tenant.roles ? ' and its roles' : ''}`;
  if (keepData) return `Tenant ${tenant.name} will be forgotten, with ${access}. Its data stays on the server.${left}`;
  const data = shardSet ? `its ${shardSet.shards.length} shards` : `database ${tenant.database}`;
  const named = aliases.length > 0 ? ` The aliases ${aliases.join(', ')} go too.` : '';
  const advice = backup
    ? `It is exported to ${backup.file} first. ${backup.confirmation?.loses ?? ''}`.trim()
    : 'Export it first if you may need it again.';
  return `Tenant ${tenant.name} will lose all the data in ${data}, with ${access}.${named}${left} ${advice}`;
}

function forgetStep(spec: DropSpec): Step {
  const { tenant, keepData } = spec;
  const { name, shardSet } = tenant;
  return {
    id: 'forget',
    title: 'Remove the tenant from the catalog',
    statements: [],
    pointOfNoReturn: true,
    async run({ context }) {
      await forgetSchema(context, { tenant: name });
      await forgetEmbeddings(context, { tenant: name });
      await forgetBackups(context, spec);
      const sets = context.catalog.records(shardSetRecords);
      if (shardSet && keepData) await sets.update(shardSet, (set) => ({ ...set, tenant: undefined }));
      // A later tenant of the name is someone else.
      const [tokens, now] = [context.catalog.records(tokenRecords), (await context.catalog.now()).toISOString()];
      const bound = (await tokens.entriesOf('tenant', [name])).map((entry) => entry.name);
      if (bound.length > 0) await tokens.updateAll(bound, (token) => ({ revokedAt: now, ...token }));
      await releaseClaims(context, ownedBy({ tenant }));
      await context.catalog.records(tenantRecords).remove(name);
    },
  };
}

const DATA_IS_GOING = 'drop/data-is-going';

function exportStep(
  id: string,
  title: string,
  name: string,
  backup: Omit<Backup, 'name'>,
): ReturnType<typeof backupStep> {
  return backupStep(id, title, { ...backup, name }, (job, overwrite, key) =>
    job.runJob('tenant-export', { name, file: backup.file, overwrite, stopWrites: true }, key),
  );
}

/** Keeps the export current for as long as the data is whole. A resume could otherwise drop what was written since. */
function guardedByExport({ tenant, backup }: DropSpec, dataSteps: Step[]): Step[] {
  if (!backup) return dataSteps;
  const check = exportStep(
    'export-current',
    'After a resume, export again if the data has changed',
    tenant.name,
    backup,
  );
  const marked = (step: Step): Step => ({
    ...step,
    async run(job) {
      await job.remember(DATA_IS_GOING, true);
      return step.run?.(job);
    },
  });
  return [
    {
      ...check,
      repeatOnResume: true,
      run: async (job) => job.generation > 1 && !job.recall(DATA_IS_GOING) && check.run(job),
    },
    ...dataSteps.map(marked),
  ];
}

/** A tenant that is half made or half dropped is its job's to finish, unless that job was abandoned. */
async function requireDroppable({ catalog }: Context, { tenant }: TenantTarget): Promise<void> {
  if (isSettled(tenant)) return;
  if ((await findHolders(catalog, [tenantLock(tenant)], await catalog.now())).size > 0) throw unfinishedError(tenant);
}

export const dropTenantJob: JobDefinition<ParsedJobInput<'tenant-drop'>, TenantState, undefined, DropSpec> = {
  async prepare(context, { name, exportTo, overwrite, keepData }, { previewJob }) {
    const target = await getTenant(context, name);
    await requireDroppable(context, target);
    const leftovers = await findLeftovers(context, target.tenant.name);
    if (!keepData) await requireRemovable(context, leftovers);
    const spec = { ...(await findBelongings(context, target, !keepData)), keepData, leftovers };
    // A name that leads to another database, through an alias, has nothing of the tenant's to drop.
    const stranger = (await sight(context, ownedBy(target))).find(
      (one) => isForeign(one) && (isOnAnotherServer(one) || one.found?.name === one.place.database),
    );
    if (stranger && !keepData) throw notOursError(stranger, target);
    const belongings = stranger ? { ...spec, isForeign: true, users: [], activeUsers: [], roleServers: [] } : spec;
    if (exportTo === undefined) return belongings;
    const file = path.resolve(exportTo);
    const { confirmation } = await previewJob('tenant-export', { name, file, overwrite, stopWrites: true });
    const { databases: guarded, denials } = await planFence(context, target.databases);
    return { ...belongings, backup: { file, overwrite, databases: target.databases, guarded, denials, confirmation } };
  },
  plan(_context, spec) {
    const { tenant, shardSet, activeUsers, backup, keepData, leftovers = [] } = spec;
    const { name, state } = tenant;
    const mark: Step = {
      id: 'catalog',
      title: `Record ${name} as dropping`,
      statements: [],
      run: ({ context }) => changeTenant(context, name, { state: 'dropping' }),
      undo: ({ context }) => changeTenant(context, name, { state }),
    };
    // The users are locked out first, so that nothing is written after the export.
    const suspend = statusStep(tenant.server, activeUsers, 'SUSPENDED');
    const fence = backup && { databases: backup.guarded, denials: backup.denials };
    const writes = fenceSteps(fence);
    const dataSteps = [...dropDataSteps(spec), ...(shardSet ? [forgetSetStep(shardSet)] : [])];
    return {
      title: `Drop tenant ${name}`,
      locks: [...tenantLocks(spec), ...ownedLeftovers(leftovers).map(databaseLock)],
      notices: fenceNotices(fence, name, 'it is dropped'),
      confirmation: { name, loses: losses(spec) },
      keepsLocks: true,
      acceptsForeign: keepData || !spec.ownsDatabase,
      steps: [
        ...(activeUsers.length > 0
          ? [{ ...suspend, release: suspend.undo, repeatOnResume: 'until-no-return' as const }]
          : []),
        ...writes.raise,
        ...(backup ? [exportStep('export', `Write ${backup.file} and verify it`, name, backup)] : []),
        mark,
        ...dropAccessSteps(spec),
        ...(keepData ? [] : guardedByExport(spec, dataSteps)),
        ...writes.open,
        ...removeLeftoverSteps(leftovers, keepData),
        forgetStep(spec),
      ],
      result: () => ({ name, state: 'dropped' }),
    };
  },
};
