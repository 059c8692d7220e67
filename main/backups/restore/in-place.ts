import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { carriedLimit } from '@shared/limits';
import type { DatabaseRef } from '@shared/targets';
import { totalSize, type Tenant } from '@shared/tenant';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { administrationStep, sendTogether } from '@main/fleet/access/administration';
import { endSessionsStep } from '@main/fleet/access/logins';
import { dropRoleStatements, grantStatements, groundsOf, type Ground } from '@main/fleet/access/privileges';
import { forgetEmbeddings } from '@main/fleet/carried/embedding-records';
import { forgetSchema } from '@main/fleet/carried/forget';
import { carrySteps } from '@main/fleet/copies/carried';
import { loadSteps } from '@main/fleet/copies/load-steps';
import { prepareReceiver, type Receiver } from '@main/fleet/copies/receiver';
import { modeStep } from '@main/fleet/modes';
import { ownedBy, sight, type Owned } from '@main/fleet/placements/claims';
import { leaveBehind } from '@main/fleet/placements/leftovers';
import { findBelongings, type Belongings } from '@main/fleet/provisioning/belongings';
import { proofStep } from '@main/fleet/provisioning/proof';
import { draftLocks, groupOf, provisionSteps } from '@main/fleet/provisioning/provision';
import { forgetRoutes } from '@main/fleet/sets/route-history';
import { getSettledTenant, tenantLocks } from '@main/fleet/tenants';
import { systemStatement, type JobDefinition, type RunningJob, type Step } from '@main/jobs/definition';
import type { State } from '../files/changes';
import { cleanUp } from '../scratch';
import { ASSEMBLED, assembleStep } from './assemble';
import { checkChoice, chooseBackup, type Choice } from './choice';

type Kind = 'backup-restore-in-place';

interface InPlaceSpec {
  choice: Choice;
  state: State;
  /** Its draft is the tenant as it will be: the same but for its databases. */
  receiver: Receiver;
  old: Belongings;
  /** The old databases that are still there, and those of them that can be made read-only. */
  kept: Owned[];
  sealed: DatabaseRef[];
  /** The tenant is so now, and stays so. */
  readOnly?: boolean;
}

/** Neo4j cannot rename a database, so the restored one is `acme-r1`, and the next `acme-r2`. */
async function nextName({ servers }: Context, { server, database }: Tenant): Promise<string> {
  const [, stem, last = '0'] = /^(.*?)(?:-r(\d+))?$/.exec(database)!;
  const taken = (await (await servers.connect(server)).listDatabases()).flatMap(({ name, aliases }) => [
    name,
    ...aliases,
  ]);
  for (let number = Number(last) + 1; ; number++) {
    const name = `${stem.slice(0, 56)}-r${number}`;
    if (!taken.some((one) => one === name || one.startsWith(`${name}-`))) return name;
  }
}

function requireReplaceable({ name, state, server, wholeServer, roles }: Tenant): void {
  if (state === 'suspended') throw inputError('tenant-suspended', `Tenant ${name} is suspended.`, 'Resume it first.');
  if (roles && !wholeServer) return;
  const message = `Server ${server} cannot keep the old database of ${name} beside a new one.`;
  throw inputError('unsupported', message, 'Restore it on another server with --as, or drop the tenant first.');
}

async function recordSwitch(job: RunningJob, { old, receiver, kept, readOnly }: InPlaceSpec): Promise<void> {
  const [{ context }, { draft }] = [job, receiver];
  const limit = readOnly && { overLimit: carriedLimit(old.tenant.overLimit, draft.tenant, receiver.databases) };
  const { name, database, shardSet, scriptsRun } = draft.tenant;
  await leaveBehind(job, old, 'old-copy', kept);
  await forgetSchema(context, { tenant: name, shardSet: old.shardSet?.name });
  await forgetEmbeddings(context, { tenant: name, shardSet: old.shardSet?.name });
  if (old.shardSet) await forgetRoutes(context, old.shardSet.name);
  await context.catalog.transaction(async (store) => {
    if (old.shardSet) await store.records(shardSetRecords).remove(old.shardSet.name);
    if (draft.setSpec) await store.records(shardSetRecords).put(draft.setSpec.set);
    await store
      .records(tenantRecords)
      .update(name, (tenant) => ({ ...tenant, ...limit, database, shardSet, scriptsRun, adopted: undefined }));
  });
}

function switchSteps(spec: InPlaceSpec): Step[] {
  const { old, receiver, kept, sealed } = spec;
  const { name, server, database, roles } = receiver.draft.tenant;
  const isThere = (ground: Ground): boolean =>
    ground.server === server &&
    kept.some((place) => [ground.database, ground.database.split('.')[0]].includes(place.database));
  const oldGrounds = groundsOf(old.tenant, old.shardSet).filter(isThere);
  const { grounds } = receiver.draft;
  const homes = old.users.map((user) =>
    systemStatement(server, 'ALTER USER $user SET HOME DATABASE $database', { user, database }),
  );
  const elsewhere = old.roleServers
    .filter((other) => other !== server)
    .flatMap((other) => dropRoleStatements(other, Object.values(roles!)));
  return [
    {
      ...administrationStep('grant', `Let the roles of ${name} into ${database}`, grantStatements(roles!, grounds)),
      // The grants go with the databases, but those may not have been made.
      undo: (job) => sendTogether(job.context, grantStatements(roles!, grounds, 'REVOKE GRANT')).catch(() => undefined),
    },
    proofStep('proof', `Prove the isolation of ${name} by logging in`, [receiver.draft]),
    {
      ...administrationStep('switch', `Send the users to ${database}, and shut them out of ${old.tenant.database}`, [
        ...homes,
        ...grantStatements(roles!, oldGrounds, 'REVOKE GRANT'),
      ]),
      pointOfNoReturn: true,
    },
    {
      id: 'record',
      title: `Record ${database} as the database of ${name}`,
      statements: [],
      run: (job) => recordSwitch(job, spec),
    },
    ...carrySteps(name, receiver.carried),
    endSessionsStep(server, old.users),
    ...(elsewhere.length > 0
      ? [administrationStep('drop-roles', 'Drop the roles on the servers of the old shards', elsewhere)]
      : []),
    ...[...(spec.readOnly ? receiver.databases : []), ...sealed].map((place) => modeStep('read-only', place)),
  ];
}

export const restoreInPlaceJob: JobDefinition<ParsedJobInput<Kind>, JobResult<Kind>, undefined, InPlaceSpec> = {
  async prepare(context, wanted, { signal }) {
    const target = await getSettledTenant(context, wanted.name);
    const { tenant } = target;
    requireReplaceable(tenant);
    const choice = await chooseBackup(context, wanted, signal);
    if (choice.backup.since !== tenant.subscription.startsAt) {
      const message = `Backup ${choice.backup.id} is of an earlier tenant named ${tenant.name}.`;
      throw inputError('other-tenant', message, 'Restore it under another name with --as.');
    }
    const state = await checkChoice(choice, signal);
    const to = { name: await nextName(context, tenant), server: tenant.server, plan: tenant.plan, replaces: true };
    const receiver = await prepareReceiver(context, { about: state, graphs: state.graphs }, to);
    const { draft } = receiver;
    const { database, shardSet, scriptsRun } = draft.tenant;
    draft.tenant = { ...tenant, database, shardSet, scriptsRun, adopted: undefined };
    if (draft.setSpec) draft.setSpec.set.tenant = tenant.name;
    const sightings = (await sight(context, ownedBy(target))).filter(({ found }) => found);
    // Its neighbour on the server may be its own old place.
    draft.outOfBounds = draft.outOfBounds.filter(
      (place) => !sightings.some((one) => one.place.database === place.database),
    );
    const sealed = sightings.filter(
      ({ place, found }) => !place.wholeServer && found!.type === 'standard' && found!.status === 'online',
    );
    const old = await findBelongings(context, target, false);
    if (old.aliases.length > 0)
      choice.notices.push(`The aliases ${old.aliases.join(', ')} go on naming the old database.`);
    return {
      choice,
      state,
      receiver,
      old,
      kept: sightings.map(({ place }) => place),
      sealed: sealed.map(({ place }) => place),
      readOnly: sealed.some(({ found }) => found!.readOnly),
    };
  },

  plan(_context, spec) {
    const { choice, state, receiver, old, kept } = spec;
    const [{ draft }, { backup, at, store }] = [receiver, choice];
    const { name, server, database } = draft.tenant;
    // It has its roles and its users already.
    const storage = {
      ...groupOf({ ...draft, tenant: { ...draft.tenant, roles: undefined, users: [] } }),
      moving: true,
    };
    const fate =
      kept.length > 0 ? ` Its present data stays in ${old.tenant.database}, as a leftover, until you remove it.` : '';
    return {
      title: `Restore tenant ${name} in place`,
      particulars: `The state of ${at}, from backup ${backup.id} in store ${store.name}`,
      locks: [...tenantLocks(old), ...draftLocks([draft])],
      keepsLocks: true,
      basis: backup.id,
      notices: [...choice.notices, ...(receiver.notices ?? [])],
      confirmation: {
        name,
        loses: `${name} goes back to ${at}. Its logins stay, but its database becomes ${database}, so an application that names ${old.tenant.database} must be told.${fate}`,
      },
      steps: [
        assembleStep(choice, state),
        ...provisionSteps(storage, loadSteps({ ...receiver, ...ASSEMBLED })),
        ...switchSteps(spec),
      ],
      result: async (job) => ({
        name,
        server,
        database,
        uri: (await job.context.servers.connect(server)).address.uri,
        ...totalSize(ASSEMBLED.endsOf(job)),
        backup: backup.id,
        asOf: at,
        kept: kept.map((place) => place.database),
      }),
      cleanUp,
    };
  },
};
