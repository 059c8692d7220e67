import type { BackupPolicy } from '@shared/backup-policy';
import type { ParsedJobInput } from '@shared/contract';
import type { BackupResult } from '@shared/contract/backups';
import { errorInfo, inputError } from '@shared/errors';
import type { Context } from '@main/catalog/context';
import { serversOf } from '@main/fleet/access/privileges';
import { fenceConfirmation, fenceNotices, fenceSteps, planFence, type FencePlan } from '@main/fleet/fence';
import { requireReadable } from '@main/fleet/health';
import { CaptureSwitch, followingNotices, planFollowing, type Capture } from '@main/fleet/online/capture';
import { requireSettled } from '@main/fleet/sets/sets';
import { tenantTarget, type TenantRecords } from '@main/fleet/targets';
import { getSettledTenant } from '@main/fleet/tenants';
import { graphQueries } from '@main/graph/file/lines';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { backupLock, targetLocks } from '@main/jobs/lock-names';
import { readFolder, tenantFolder, type TenantManifest } from '../files/manifest';
import { cleanUp } from '../scratch';
import { placementOf, policyOf, recordChanges, recordFull, showStatus } from '../status';
import type { OpenStore } from '../store/objects';
import { openForWriting } from '../store/stores';
import { waitingMove } from './beside-move';
import { addChanges, READ_CHANGES } from './changes';
import { releaseFeeds, relyOnFeeds } from './feeds';
import { storeFull } from './full';
import { applyRetention } from './retention';

const [STORED, REMOVED] = ['backup/stored', 'backup/removed'];

interface BackupSpec extends TenantRecords, Pick<ParsedJobInput<'backup-run'>, 'changes' | 'follow' | 'rate'> {
  store: string;
  keep?: BackupPolicy['keep'];
  /** The plan's own backups follow the feed. */
  keepsFeed?: boolean;
  /** With neither, the databases are read as they are, and must be quiet meanwhile. */
  capture?: Capture;
  fence?: FencePlan;
  /** The move whose locks it shares. That move switched the feed on, and still reads it. */
  beside?: string;
}

type Stored = Omit<BackupResult, 'name' | 'store' | 'removed' | 'writePauseMs'>;

function storedOf({ id, nodes, relationships, from, until }: TenantManifest, changes?: number): Stored {
  return { backup: id, kind: changes === undefined ? 'full' : 'changes', changes, nodes, relationships, from, until };
}

const END_TEXTS = { gap: 'The change feed has a gap', placement: 'The tenant was moved, resharded or restored' };

async function onlyChanges(
  job: RunningJob,
  store: OpenStore,
  latest: TenantManifest | undefined,
): Promise<Stored | undefined> {
  const { backup, changes } = latest ? await addChanges(job.context, store, latest.tenant, latest.id, job.signal) : {};
  if (backup?.cursors)
    return recordChanges(job.context, backup, { gapAt: undefined }).then(() => storedOf(backup, changes));
  job.notice(
    `${backup?.ended ? END_TEXTS[backup.ended] : 'There is no backup that takes changes'}, so a full backup is made.`,
  );
  return undefined;
}

async function takeBackup(job: RunningJob, spec: BackupSpec, feeds: CaptureSwitch | undefined): Promise<Stored> {
  const [{ context, signal }, { capture, follow, rate, beside }, target] = [job, spec, tenantTarget(spec)];
  const store = await openForWriting(context, spec.store, signal);
  const { backups } = await readFolder(store, tenantFolder(target.name));
  const latest = backups.find(({ id, since }) => id !== job.id && since === spec.tenant.subscription.startsAt);
  const added = spec.changes && (await onlyChanges(job, store, latest));
  if (added) return added;
  const backup =
    backups.find(({ id }) => id === job.id) ?? (await storeFull(job, store, target, { feeds, follow, rate, beside }));
  if (capture && follow) await relyOnFeeds(job, beside ? { ...capture, off: capture.databases } : capture);
  // The backup before is brought up to this one, so that no moment falls between the two.
  const closed =
    latest &&
    (await addChanges(context, store, latest.tenant, latest.id, signal, Date.parse(backup.from)).catch(
      (error: unknown) => {
        signal.throwIfAborted();
        job.notice(`Backup ${latest.id} did not get its last changes: ${errorInfo(error).message}`);
      },
    ));
  await recordFull(context, spec.tenant, store.name, {
    backup: backup.id,
    fullAt: backup.from,
    until: backup.until,
    placement: backup.placement,
    isOpen: follow ? backup.cursors !== undefined : undefined,
    ...(closed?.backup.ended !== 'gap' && { gapAt: undefined }),
  });
  return storedOf(backup);
}

function feedNotices({ tenant, capture, fence, follow }: BackupSpec): string[] {
  if (fence) return fenceNotices(fence, tenant.name, 'the backup is stored');
  if (!capture)
    return [`${tenant.name} has no change feed, so the backup succeeds only if nothing is written while it is read.`];
  if (!follow || capture.off.length === 0) return followingNotices({ capture });
  return [`Change data capture stays on for ${tenant.name}, so that changes can be added to this backup.`];
}

async function chooseStore(context: Context, name: string, given?: string): Promise<string> {
  const { policy, status } = given
    ? { policy: { store: given }, status: undefined }
    : await showStatus(context, { name });
  const store = policy?.store ?? status?.store;
  if (store) return store;
  throw inputError('store-needed', `The plan of ${name} has no backup policy.`, 'Name a store with --store.');
}

export const backupJob: JobDefinition<ParsedJobInput<'backup-run'>, BackupResult, undefined, BackupSpec> = {
  async prepare(context, { name, stopWrites, changes, follow, rate, ...input }, { signal }) {
    if (changes && (stopWrites || !follow))
      throw inputError(
        'invalid-input',
        'Changes come from the change feed.',
        'Leave out --changes or the other option.',
      );
    const target = await getSettledTenant(context, name);
    const { tenant, shardSet, databases } = target;
    if (shardSet) requireSettled(shardSet);
    const store = await chooseStore(context, tenant.name, input.store);
    await openForWriting(context, store, signal);
    await requireReadable(context, databases);
    const policy = await policyOf(context, tenant);
    const { capture } = await planFollowing(context, databases, { stopWrites, perSecond: Infinity });
    const fence = stopWrites ? await planFence(context, databases) : undefined;
    return {
      tenant,
      shardSet,
      store,
      changes,
      follow,
      rate,
      capture,
      fence,
      beside: capture && (await waitingMove(context, target)),
      keep: policy?.store === store ? policy.keep : undefined,
      keepsFeed: Boolean(policy?.continuous),
    };
  },

  plan(_context, spec) {
    const { tenant, store, capture, fence, keep, follow, changes, beside } = spec;
    const target = tenantTarget(spec);
    const isOver = (job: RunningJob): unknown => job.recall(STORED);
    const feeds = capture && new CaptureSwitch('feed', capture);
    const [switching, writes] = [feeds?.steps(isOver), fenceSteps(fence, isOver)];
    const storing: Step = {
      id: 'store',
      title: `Write ${changes ? 'the changes' : 'a full backup'} to store ${store}, and read it back`,
      statements: target.databases.flatMap(({ server, database }) =>
        (changes ? [READ_CHANGES] : graphQueries('own')).map((cypher) => ({ server, database, cypher })),
      ),
      run: async (job) => isOver(job) ?? job.remember(STORED, await takeBackup(job, spec, feeds)),
      undo: cleanUp,
    };
    const putBack = async (job: RunningJob): Promise<void> => {
      if (!spec.keepsFeed && !beside) await releaseFeeds(job, capture!);
      await switching!.off.run!(job);
    };
    const puttingBack: Step[] = switching && !follow ? [{ ...switching.off, run: putBack }] : [];
    const retention: Step = {
      id: 'retention',
      title: 'Remove the backups that the plan no longer keeps',
      statements: [],
      async run(job) {
        const isOwn = ({ since }: TenantManifest): boolean => since === tenant.subscription.startsAt;
        const opened = await openForWriting(job.context, store, job.signal);
        const removed = await applyRetention(opened, tenantFolder(tenant.name), keep, isOwn);
        await job.remember(REMOVED, [...(job.recall<string[]>(REMOVED) ?? []), ...removed]);
      },
    };
    return {
      title: `Back up ${changes ? 'the changes of ' : ''}tenant ${tenant.name}`,
      particulars: `To store ${store}`,
      locks: [...targetLocks(target), backupLock(tenant)],
      beside,
      readsOnly: true,
      changesServers: serversOf(fence?.databases ?? capture?.off ?? []),
      basis: [store, keep, placementOf(target)],
      notices: feedNotices(spec),
      confirmation: fenceConfirmation(fence, tenant.name),
      steps: [
        ...writes.raise,
        ...(switching ? [switching.on] : []),
        storing,
        ...puttingBack,
        ...writes.open,
        ...(keep && !changes ? [retention] : []),
      ],
      result: (job) => ({
        name: tenant.name,
        store,
        ...job.recall<Stored>(STORED)!,
        removed: job.recall<string[]>(REMOVED) ?? [],
        writePauseMs: writes.gate.pauseMs,
      }),
      cleanUp,
    };
  },
};
