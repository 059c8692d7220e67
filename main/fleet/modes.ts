import { setTimeout as sleep } from 'node:timers/promises';
import type { ParsedJobInput } from '@shared/contract';
import { HeddleError } from '@shared/errors';
import type { DatabaseStatus } from '@shared/servers';
import type { DatabaseRef } from '@shared/targets';
import { systemStatement, type Step } from '@main/jobs/definition';

export type Mode = ParsedJobInput<'tenant-set-mode'>['mode'];

const READ_BACK_TRIES = 150;

export const MODES: Record<
  Mode,
  { title(what: string): string; cypher: string; holds(found: DatabaseStatus): boolean }
> = {
  'read-only': {
    title: (what) => `Make ${what} read-only`,
    cypher: 'ALTER DATABASE $database SET ACCESS READ ONLY WAIT',
    holds: ({ readOnly }) => readOnly,
  },
  'read-write': {
    title: (what) => `Make ${what} writable`,
    cypher: 'ALTER DATABASE $database SET ACCESS READ WRITE WAIT',
    holds: ({ readOnly }) => !readOnly,
  },
  stop: {
    title: (what) => `Stop ${what}`,
    cypher: 'STOP DATABASE $database WAIT',
    holds: ({ status }) => status === 'offline',
  },
  start: {
    title: (what) => `Start ${what}`,
    cypher: 'START DATABASE $database WAIT',
    holds: ({ status }) => status === 'online',
  },
};

export function modeStep(mode: Mode, { server, database }: DatabaseRef): Step {
  const { title, cypher, holds } = MODES[mode];
  const statement = systemStatement(server, cypher, { database });
  return {
    id: `${mode}/${server}/${database}`,
    title: title(`database ${database}`),
    statements: [statement],
    async run(job) {
      await job.execute(statement);
      const connection = await job.context.servers.connect(server);
      for (let tries = 1; ; tries++) {
        const found = await connection.findDatabase(database);
        if (found && holds(found)) return;
        if (!found || found.statusMessage || tries === READ_BACK_TRIES) {
          const state = found ? `is ${found.status}. ${found.statusMessage}`.trim() : 'does not exist.';
          throw new HeddleError('mode-unchanged', `Database ${database} did not become ${mode}: it ${state}`, {
            remedy: "Look in the server's settings and its debug log for the cause, then resume.",
          });
        }
        await sleep(200, undefined, { signal: job.signal });
      }
    },
  };
}
