import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import type { TenantUser } from '@shared/tenant';
import { shardSetRecords } from '@main/catalog/collections';
import { administrationStep } from '@main/fleet/access/administration';
import { grantRoleStatement } from '@main/fleet/access/logins';
import { getPlan } from '@main/fleet/plans';
import { Drafter, type Draft } from '@main/fleet/provisioning/drafts';
import { activate, draftLocks, groupOf, provisionSteps, recordStep } from '@main/fleet/provisioning/provision';
import { changeTenant } from '@main/fleet/tenants';
import type { JobDefinition, Step } from '@main/jobs/definition';
import { readServerFacts } from '../isolation/server-facts';
import { revokeRoleStatement } from '../isolation/user-checks';
import { findLogins } from './logins';

export const takeOverJob: JobDefinition<
  ParsedJobInput<'tenant-take-over'>,
  JobResult<'tenant-take-over'>,
  undefined,
  { draft: Draft; users: TenantUser[] }
> = {
  async prepare(context, { database, server, plan }) {
    const connection = await context.servers.connect(server);
    const [found, set] = [
      await connection.findDatabase(database),
      await context.catalog.records(shardSetRecords).find(database),
    ];
    if (
      set ? set.server !== server : found?.type !== 'standard' || found.name !== database || found.status !== 'online'
    ) {
      const message = `Server ${server} has no shard set or online database ${database}.`;
      throw inputError('cannot-adopt', message, 'Look at what "heddle server adopt --dry-run" proposes.');
    }
    const draft = await new Drafter(context).add({
      name: database,
      plan: await getPlan(context, plan),
      server,
      adopt: database,
      takeOver: { set },
    });
    const data = set?.shards.filter((shard) => shard.server === server).map((shard) => shard.database) ?? [database];
    const users = draft.tenant.roles
      ? findLogins(await readServerFacts(connection), database, data, connection.username).users
      : [];
    return { draft, users };
  },
  plan(_context, { draft, users }) {
    const { name, server, roles } = draft.tenant;
    const logins = administrationStep(
      'logins',
      `Give ${users.map((user) => user.name).join(', ')} the tenant's roles`,
      users.map((user) => grantRoleStatement(server, roles![user.access], user.name)),
      users.map((user) => revokeRoleStatement(server, roles![user.access], user.name)),
    );
    const finish: Step = {
      id: 'activate',
      title: `Record ${name} as active, with its users`,
      statements: [],
      run: (job) => changeTenant(job.context, name, { users }).then(() => activate(job, [draft])),
    };
    return {
      title: `Take over ${name} as a tenant`,
      locks: draftLocks([draft]),
      keepsLocks: true,
      steps: [
        recordStep([draft]),
        ...provisionSteps(groupOf(draft), []),
        ...(users.length > 0 ? [logins] : []),
        finish,
      ],
      result: () => ({ name, users }),
    };
  },
};
