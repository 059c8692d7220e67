import type { JobResult } from '@shared/contract';
import { inputError } from '@shared/errors';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import { readHealth } from '@main/fleet/health';
import { modeStep } from '@main/fleet/modes';
import { placeOf } from '@main/fleet/targets';
import type { JobDefinition } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';
import { ownTarget } from './history';

export const startJob: JobDefinition<
  { name: string },
  JobResult<'target-start'>,
  undefined,
  { name: string; databases: DatabaseRef[] }
> = {
  async prepare(context, { name }) {
    const target = await ownTarget(context, name);
    const places = [
      ...new Map([...target.databases, target.entry].map((place) => [databaseKey(place), placeOf(place)])).values(),
    ];
    const healthOf = await readHealth(context, places);
    const databases = places.filter((place) => ['stopped', 'faulty'].includes(healthOf(place)));
    const lost = places.find((place) => ['missing', 'unreachable'].includes(healthOf(place)));
    if (databases.length > 0 || !lost) return { name: target.name, databases };
    const message = `Database ${lost.database} on server ${lost.server} is ${healthOf(lost)}, so it cannot be started.`;
    throw inputError('database-unavailable', message, 'See "heddle health" for what to do.');
  },
  plan: (_context, { name, databases }) => ({
    title: `Start ${name}`,
    locks: databases.map(databaseLock),
    steps: databases.map((place) => modeStep('start', place)),
    result: () => ({ started: databases.map(({ database }) => database) }),
  }),
};
