import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import { totalSize, type Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { listUserNames } from '@main/fleet/access/administration';
import { administratorWarning, issuePasswords } from '@main/fleet/access/logins';
import { changeTenant, getSettledHolding, holdingLocks } from '@main/fleet/lookup';
import { modeStep } from '@main/fleet/modes';
import { dropAccessSteps, dropDataSteps, findBelongings, type Belongings } from '@main/fleet/provisioning/belongings';
import { takenError } from '@main/fleet/provisioning/claims';
import { draftLocks, draftNotices, groupOf, provisionSteps } from '@main/fleet/provisioning/provision';
import { switchRecord } from '@main/fleet/sets/route-history';
import { setLocks } from '@main/fleet/sets/sets';
import { stopWritesStep } from '@main/fleet/write-stop';
import { requireUnchanged } from '@main/graph/file/writer';
import type { JobDefinition, Step } from '@main/jobs/definition';
import { exportedEnds, writeStopNotices } from './export';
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

function switchStep({ source, receiver: { draft } }: MoveSpec): Step {
  const { name, server, database, shardSet, roles, wholeServer } = draft.tenant;
  const place = { server, database, shardSet, roles, wholeServer };
  return {
    id: 'switch',
    title: `Record ${name} on server ${server}`,
    statements: [],
    pointOfNoReturn: true,
    async run({ context }) {
      const [before, after] = [source.shardSet, draft.setSpec?.set];
      if (before && after) await switchRecord(context, before, { ...after, routeVersion: before.routeVersion + 1 });
      await changeTenant(context, name, {
        ...place,
        adopted: undefined,
        writesStoppedBy: undefined,
        standingDenials: undefined,
      });
    },
  };
}

function losses({ source, dropSource }: MoveSpec): string {
  const { name, server } = source.tenant;
  const fate = `Its data on server ${server} ${dropSource ? 'is dropped' : 'stays until you drop it'}.`;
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
    const holding = await getSettledHolding(context, wanted);
    const { name, state, users, server: home } = holding.tenant;
    if (server === home)
      throw inputError('same-server', `Tenant ${name} is on server ${home} already.`, 'Name another.');
    if (state === 'suspended') throw inputError('tenant-suspended', `Tenant ${name} is suspended.`, 'Resume it first.');
    await requireRoomForUsers(context, holding.tenant, server);
    const { source, receiver } = await prepareCopy(context, holding, { name, server, moving: true });
    const newName = receiver.draft.setSpec?.set.name;
    if (newName !== holding.shardSet?.name) {
      const message = `Shard set ${holding.shardSet?.name} would be called ${newName} on server ${server}.`;
      throw inputError('cannot-move', message, 'Clone the tenant to that server instead.');
    }
    receiver.draft.tenant.users = users;
    const sealed: DatabaseRef[] = [];
    for (const place of dropSource ? [] : source.databases) {
      if ((await (await context.servers.connect(place.server)).capabilities()).databases) sealed.push(place);
    }
    return { source, receiver, belongings: await findBelongings(context, holding, dropSource), dropSource, sealed };
  },
  plan(_context, spec) {
    const { source, receiver, belongings, dropSource, sealed } = spec;
    const { draft } = receiver;
    const { name, server, database } = draft.tenant;
    const passwords = issuePasswords([draft.tenant]);
    const oldLocks = [...holdingLocks(source), ...(source.shardSet ? setLocks(source.shardSet) : [])];
    return {
      title: `Move tenant ${name} to server ${server}`,
      locks: [...new Set([...oldLocks, ...draftLocks([draft])])],
      notices: [...writeStopNotices(source, 'the move is done or rolled back'), ...draftNotices([draft])],
      confirmation: { name, loses: losses(spec) },
      keepsLocks: true,
      rollsBackOnCancel: true,
      steps: [
        ...(source.guarded.length > 0 ? [stopWritesStep('stop-writes', source.tenant, source.guarded)] : []),
        passageStep(source),
        ...provisionSteps({ ...groupOf(draft), moving: true }, loadSteps({ ...receiver, ...PASSAGE })),
        {
          id: 'unchanged',
          title: 'Check that the original has not changed since',
          statements: [],
          run: (job) =>
            requireUnchanged(job, source, exportedEnds(job), 'Roll back, stop its writers, and move it again.'),
        },
        switchStep(spec),
        ...dropAccessSteps(belongings),
        ...(dropSource ? dropDataSteps(belongings) : sealed.map((place) => modeStep('read-only', place))),
        passwords.step,
      ],
      async result(job) {
        return { name, server, database, users: await passwords.logins(job.context), ...totalSize(exportedEnds(job)) };
      },
      cleanUp: removePassage,
    };
  },
};
