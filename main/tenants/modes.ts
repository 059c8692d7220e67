import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { type JobDefinition } from '@main/jobs/definition';
import { readHealth, worstHealth } from '@main/fleet/health';
import { databasesOf, getSettledHolding, holdingLocks, type Holding } from '@main/fleet/lookup';
import { serversOf } from '@main/fleet/access/privileges';
import { MODES, modeStep, type Mode } from '@main/fleet/modes';

export const setModeJob: JobDefinition<
  ParsedJobInput<'tenant-set-mode'>,
  JobResult<'tenant-set-mode'>,
  undefined,
  Holding & { mode: Mode }
> = {
  async prepare(context, { name, mode }) {
    const holding = await getSettledHolding(context, name);
    for (const server of serversOf(databasesOf(holding))) {
      if ((await (await context.servers.connect(server)).capabilities()).databases) continue;
      const message = `Server ${server} cannot stop or start a database, nor make one read-only.`;
      throw inputError('unsupported', message, "Do it in that server's own console or settings.");
    }
    return { ...holding, mode };
  },
  plan(_context, spec) {
    const { tenant, mode } = spec;
    const databases = databasesOf(spec);
    return {
      title: MODES[mode].title(`tenant ${tenant.name}`),
      locks: holdingLocks(spec),
      steps: databases.map((place) => modeStep(mode, place)),
      result: async ({ context }) => ({
        name: tenant.name,
        state: tenant.state,
        health: worstHealth(databases.map(await readHealth(context, databases))),
      }),
    };
  },
};
