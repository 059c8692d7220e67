import path from 'node:path';
import type { ParsedJobInput } from '@shared/contract';
import type { MoveResult } from '@shared/contract/transfers';
import { inputError } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import type { Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { listUserNames } from '@main/fleet/access/administration';
import { administratorWarning } from '@main/fleet/access/logins';
import { takenError } from '@main/fleet/access/new-names';
import { readHealth } from '@main/fleet/health';
import { feedLack, followingNotices } from '@main/fleet/online/capture';
import { requireFollowing } from '@main/fleet/online/cut-over';
import { lateWritesOf } from '@main/fleet/online/late-writes';
import { leftoverError } from '@main/fleet/placements/leftovers';
import { findBelongings } from '@main/fleet/provisioning/belongings';
import { draftLocks, draftNotices } from '@main/fleet/provisioning/provision';
import { placeOf } from '@main/fleet/targets';
import { getSettledTenant, tenantLocks } from '@main/fleet/tenants';
import type { JobDefinition } from '@main/jobs/definition';
import { tenantSource, type TenantSource } from '../export';
import { prepareCopy } from '../passage';
import { fencedMove } from './fenced';
import { isReversed, onlineMove } from './online';
import { movedPasswords, readLogins } from './passwords';
import type { MoveSpec } from './spec';

/** Nodes and relationships, for an estimate. */
const MOVED_PER_SECOND = 4000;

async function requireRoomForUsers(context: Context, { users }: Tenant, server: string): Promise<void> {
  const connection = await context.servers.connect(server);
  const names = await listUserNames(connection);
  const taken = users.find(({ name }) => names.includes(name));
  if (taken) throw takenError('user', taken.name, server);
  const limited = users.find(({ access }) => access !== 'owner');
  if (!limited || (await connection.capabilities()).roles) return;
  throw inputError('unsupported', administratorWarning(server), `Remove the ${limited.access} ${limited.name} first.`);
}

async function requireReversible(
  context: Context,
  source: TenantSource,
  server: string,
  loginsFile?: string,
): Promise<void> {
  requireFollowing(source, '--reversible');
  const lack = await feedLack(context, server);
  if (lack) requireFollowing({ offlineNotice: `${lack}.` }, '--reversible');
  if (loginsFile !== undefined) return;
  const message = 'New passwords are shown when a job ends, and a reversible move goes on after its switch.';
  throw inputError('logins-needed', message, 'Give the passwords with --logins.');
}

function losses({ source, dropSource, loginsFile }: MoveSpec): string {
  const { name, server } = source.tenant;
  const fate = `Its data on server ${server} ${dropSource ? 'is dropped' : 'stays, as a leftover, until you remove it'}.`;
  const logins = loginsFile
    ? `${name} gets a new address, and its present one stops working.`
    : `${name} gets a new address and new passwords, and its present logins stop working.`;
  return [logins, fate, source.confirmation?.loses].join(' ').trim();
}

export const moveTenantJob: JobDefinition<ParsedJobInput<'tenant-move'>, MoveResult, undefined, MoveSpec> = {
  async prepare(context, { name: wanted, server, loginsFile, ...options }) {
    const target = await getSettledTenant(context, wanted);
    const { name, state, users, server: home } = target.tenant;
    if (server === home)
      throw inputError('same-server', `Tenant ${name} is on server ${home} already.`, 'Name another.');
    if (state === 'suspended') throw inputError('tenant-suspended', `Tenant ${name} is suspended.`, 'Resume it first.');
    // Another name would be derived for its database, and the old copy would stay unnoticed beside it.
    const inTheWay = await leftoverError(context, { server, database: target.tenant.database });
    if (inTheWay) throw inTheWay;
    await requireRoomForUsers(context, target.tenant, server);
    if (loginsFile !== undefined) await readLogins(loginsFile, target.tenant);
    const healthOf = await readHealth(context, target.databases);
    const isReadOnly = target.databases.map((place) => healthOf(place) === 'read-only');
    // An online copy is written to until after its switch, so it could not be read-only from the first moment.
    const hindrance = isReadOnly.includes(true) ? `Tenant ${name} is read-only, and stays so` : undefined;
    const source = await tenantSource(context, target, {
      stopWrites: options.stopWrites,
      hindrance,
      perSecond: MOVED_PER_SECOND,
    });
    requireFollowing(source, options.hold && '--hold');
    if (options.reversibleSeconds) await requireReversible(context, source, server, loginsFile);
    const { receiver } = await prepareCopy(context, source, { name, server, moving: true });
    const newName = receiver.draft.setSpec?.set.name;
    if (newName !== target.shardSet?.name) {
      const message = `Shard set ${target.shardSet?.name} would be called ${newName} on server ${server}.`;
      throw inputError('cannot-move', message, 'Clone the tenant to that server instead.');
    }
    receiver.draft.tenant.users = users;
    const sealed: DatabaseRef[] = [];
    for (const place of options.dropSource && !source.capture ? [] : source.databases) {
      if ((await (await context.servers.connect(place.server)).capabilities()).databases) sealed.push(place);
    }
    const belongings = await findBelongings(context, target, options.dropSource);
    const readOnly = receiver.databases.filter((_, index) => isReadOnly[index]).map(placeOf);
    return {
      ...options,
      source,
      receiver,
      belongings,
      sealed,
      readOnly,
      loginsFile: loginsFile && path.resolve(loginsFile),
    };
  },
  plan(_context, spec) {
    const { source, receiver, loginsFile } = spec;
    const { draft } = receiver;
    const { name } = draft.tenant;
    const passwords = movedPasswords(draft.tenant, loginsFile);
    const { steps, notices, gates, sizeOf, cleanUp } = (source.capture ? onlineMove : fencedMove)(spec, passwords.step);
    return {
      title: `Move tenant ${name} to server ${draft.tenant.server}`,
      locks: [...tenantLocks(source), ...draftLocks([draft])],
      notices: [...followingNotices(source), ...notices, ...draftNotices([draft]), ...(receiver.notices ?? [])],
      confirmation: { name, loses: losses(spec) },
      keepsLocks: true,
      steps,
      async result(job) {
        const reversed = isReversed(job) || undefined;
        const { server, database } = reversed ? source.tenant : draft.tenant;
        return {
          name,
          server,
          database,
          users: reversed ? [] : await passwords.logins(job.context),
          ...(await sizeOf(job)),
          writePauseMs: Math.max(...gates.map(({ pauseMs }) => pauseMs)),
          keptPasswords: loginsFile === undefined ? undefined : true,
          reversed,
          lateWrites: lateWritesOf(job),
        };
      },
      cleanUp,
    };
  },
};
