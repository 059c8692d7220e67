import type { JobResult, ParsedJobInput } from '@shared/contract';
import { errorInfo, inputError } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import { totalSize, type Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { listUserNames } from '@main/fleet/access/administration';
import { administratorWarning, issuePasswords } from '@main/fleet/access/logins';
import { takenError } from '@main/fleet/access/new-names';
import { fenceNotices, fenceSteps } from '@main/fleet/fence';
import { modeStep } from '@main/fleet/modes';
import { isForeign, notOursError, ownedBy, sight } from '@main/fleet/placements/claims';
import { leaveBehind, leftoverError } from '@main/fleet/placements/leftovers';
import { dropAccessSteps, dropDataSteps, findBelongings, type Belongings } from '@main/fleet/provisioning/belongings';
import { draftLocks, draftNotices, draftTarget, groupOf, provisionSteps } from '@main/fleet/provisioning/provision';
import { switchRecord } from '@main/fleet/sets/route-history';
import { changeTenant, getSettledTenant, tenantLocks } from '@main/fleet/tenants';
import { requireUnchanged } from '@main/graph/file/writer';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { clearDatabase } from '@main/neo4j/contents';
import { exportedEnds, fenceOf, writeAndRemember } from './export';
import { loadSteps } from './load-steps';
import { PASSAGE, passageStep, prepareCopy, removePassage, type CopySpec } from './passage';

interface MoveSpec extends CopySpec {
  belongings: Belongings;
  dropSource: boolean;
  /** The old databases that stay, and can be made to refuse a writer that missed the move. */
  sealed: DatabaseRef[];
}

async function requireRoomForUsers(context: Context, { users }: Tenant, server: string): Promise<void> {
  const connection = await context.servers.connect(server);
  const names = await listUserNames(connection);
  const taken = users.find(({ name }) => names.includes(name));
  if (taken) throw takenError('user', taken.name, server);
  const limited = users.find(({ access }) => access !== 'owner');
  if (!limited || (await connection.capabilities()).roles) return;
  throw inputError('unsupported', administratorWarning(server), `Remove the ${limited.access} ${limited.name} first.`);
}

/** The fence is open while the job stands still, so a resume copies again what has changed. */
function unchangedStep({ source, receiver }: MoveSpec, loading: Step[]): Step {
  const STALE = 'unchanged/stale';
  const check = (job: RunningJob): Promise<void> =>
    requireUnchanged(job, source, exportedEnds(job), 'Stop its writers, then resume.');
  const hasChanged = (job: RunningJob): Promise<boolean> =>
    check(job).then(
      () => false,
      (error: unknown) => errorInfo(error).code === 'source-changed' || Promise.reject(error),
    );
  const run = async (job: RunningJob): Promise<void> => {
    if (job.generation === 1) return check(job);
    if (!job.recall(STALE) && !(await hasChanged(job))) return;
    job.notice(`${source.tenant.name} was written to since it was copied, so it is copied anew.`);
    await job.remember(STALE, true);
    await writeAndRemember(job, source, PASSAGE.fileOf(job));
    const stranger = (await sight(job.context, ownedBy(draftTarget(receiver.draft)))).find(isForeign);
    if (stranger) throw notOursError(stranger);
    for (const place of receiver.databases) await clearDatabase(await job.context.servers.database(place));
    for (const step of loading) await step.run?.(job);
    await job.remember(STALE, false);
    await check(job);
  };
  const title = 'Check that the original has not changed since';
  return { id: 'unchanged', title, statements: [], repeatOnResume: 'until-no-return', run };
}

function switchStep({ source, dropSource, receiver: { draft } }: MoveSpec): Step {
  const { name, server, database, shardSet, roles, wholeServer } = draft.tenant;
  const place = { server, database, shardSet, roles, wholeServer };
  return {
    id: 'switch',
    title: `Record ${name} on server ${server}`,
    statements: [],
    pointOfNoReturn: true,
    async run(job) {
      const { context } = job;
      const [before, after] = [source.shardSet, draft.setSpec?.set];
      if (before && after) await switchRecord(context, before, { ...after, routeVersion: before.routeVersion + 1 });
      await changeTenant(context, name, { ...place, adopted: undefined });
      if (!dropSource) await leaveBehind(job, source, 'old-copy', ownedBy(source));
    },
  };
}

function losses({ source, dropSource }: MoveSpec): string {
  const { name, server } = source.tenant;
  const fate = `Its data on server ${server} ${dropSource ? 'is dropped' : 'stays, as a leftover, until you remove it'}.`;
  const logins = `${name} gets a new address and new passwords, and its present logins stop working.`;
  return [logins, fate, source.confirmation?.loses].join(' ').trim();
}

export const moveTenantJob: JobDefinition<
  ParsedJobInput<'tenant-move'>,
  JobResult<'tenant-move'>,
  undefined,
  MoveSpec
> = {
  async prepare(context, { name: wanted, server, dropSource }) {
    const target = await getSettledTenant(context, wanted);
    const { name, state, users, server: home } = target.tenant;
    if (server === home)
      throw inputError('same-server', `Tenant ${name} is on server ${home} already.`, 'Name another.');
    if (state === 'suspended') throw inputError('tenant-suspended', `Tenant ${name} is suspended.`, 'Resume it first.');
    // Another name would be derived for its database, and the old copy would stay unnoticed beside it.
    const inTheWay = await leftoverError(context, { server, database: target.tenant.database });
    if (inTheWay) throw inTheWay;
    await requireRoomForUsers(context, target.tenant, server);
    const { source, receiver } = await prepareCopy(context, target, { name, server, moving: true });
    const newName = receiver.draft.setSpec?.set.name;
    if (newName !== target.shardSet?.name) {
      const message = `Shard set ${target.shardSet?.name} would be called ${newName} on server ${server}.`;
      throw inputError('cannot-move', message, 'Clone the tenant to that server instead.');
    }
    receiver.draft.tenant.users = users;
    const sealed: DatabaseRef[] = [];
    for (const place of dropSource ? [] : source.databases) {
      if ((await (await context.servers.connect(place.server)).capabilities()).databases) sealed.push(place);
    }
    return { source, receiver, belongings: await findBelongings(context, target, dropSource), dropSource, sealed };
  },
  plan(_context, spec) {
    const { source, receiver, belongings, dropSource, sealed } = spec;
    const { draft } = receiver;
    const { name, server, database } = draft.tenant;
    const passwords = issuePasswords([draft.tenant]);
    const [writes, loading] = [fenceSteps(fenceOf(source)), loadSteps({ ...receiver, ...PASSAGE })];
    return {
      title: `Move tenant ${name} to server ${server}`,
      locks: [...tenantLocks(source), ...draftLocks([draft])],
      notices: [
        ...fenceNotices(fenceOf(source), name, 'it has moved'),
        ...draftNotices([draft]),
        ...(receiver.notices ?? []),
      ],
      confirmation: { name, loses: losses(spec) },
      keepsLocks: true,
      steps: [
        ...writes.raise,
        passageStep(source),
        ...provisionSteps({ ...groupOf(draft), moving: true }, loading),
        unchangedStep(spec, loading),
        switchStep(spec),
        ...dropAccessSteps(belongings),
        ...(dropSource ? dropDataSteps(belongings) : sealed.map((place) => modeStep('read-only', place))),
        ...writes.open,
        passwords.step,
      ],
      async result(job) {
        return { name, server, database, users: await passwords.logins(job.context), ...totalSize(exportedEnds(job)) };
      },
      cleanUp: removePassage,
    };
  },
};
