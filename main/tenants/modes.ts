import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { serversOf } from '@main/fleet/access/privileges';
import { readHealth, worstHealth } from '@main/fleet/health';
import { MODES, modeStep, type Mode } from '@main/fleet/modes';
import { tenantTarget, type TenantRecords } from '@main/fleet/targets';
import { changeTenant, getSettledTenant, tenantLocks } from '@main/fleet/tenants';
import type { JobDefinition, Step } from '@main/jobs/definition';

export const setModeJob: JobDefinition<
  ParsedJobInput<'tenant-set-mode'>,
  JobResult<'tenant-set-mode'>,
  undefined,
  TenantRecords & { mode: Mode }
> = {
  async prepare(context, { name, mode }) {
    const { tenant, shardSet, databases } = await getSettledTenant(context, name);
    for (const server of serversOf(databases)) {
      if ((await (await context.servers.connect(server)).capabilities()).databases) continue;
      const message = `Server ${server} cannot stop or start a database, nor make one read-only.`;
      throw inputError('unsupported', message, "Do it in that server's own console or settings.");
    }
    return { tenant, shardSet, mode };
  },
  plan(_context, spec) {
    const { tenant, mode } = spec;
    const databases = tenantTarget(spec).databases;
    const { name, overLimit } = tenant;
    const takeOver: Step = {
      id: 'catalog',
      title: "Record that the mode is no longer the limit's",
      statements: [],
      run: ({ context }) => changeTenant(context, name, { overLimit: { ...overLimit!, madeReadOnly: undefined } }),
    };
    const overrides = overLimit?.madeReadOnly && mode.startsWith('read-');
    return {
      title: MODES[mode].title(`tenant ${tenant.name}`),
      locks: tenantLocks(spec),
      steps: [...databases.map((place) => modeStep(mode, place)), ...(overrides ? [takeOver] : [])],
      result: async ({ context }) => ({
        name: tenant.name,
        state: tenant.state,
        health: worstHealth(databases.map(await readHealth(context, databases))),
      }),
    };
  },
};
