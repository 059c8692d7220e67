import { advance, firstDue } from '@main/automation/schedule-runs';
import { scheduleRecords } from '@main/catalog/automation';
import type { AgentParts, Duty } from '../duty';

export function schedules({ service, log }: AgentParts): Duty {
  const { catalog } = service.context;
  // Only saves transactions: the catalog decides.
  let known = new Map<string, { basis: string; next?: Date }>();
  return {
    name: 'schedules',
    everyMs: 400,
    async round() {
      const [all, now, before] = [await catalog.records(scheduleRecords).list(), await catalog.now(), known];
      known = new Map();
      for (const schedule of all) {
        const { name } = schedule;
        const basis = JSON.stringify([schedule.cron, schedule.zone, schedule.since, schedule.paused]);
        try {
          let { next } = before.get(name)?.basis === basis ? before.get(name)! : { next: firstDue(schedule) };
          if (next && next <= now)
            next = firstDue(schedule, await catalog.transaction((store) => advance(store, name, now)));
          known.set(name, { basis, next });
        } catch (error) {
          // One that this agent cannot read, as with a zone that it lacks, must not hold up the others.
          log.error('schedule-failed', error, { schedule: name });
          known.set(name, { basis, next: undefined });
          setTimeout(() => known.delete(name), 10_000).unref();
        }
      }
    },
  };
}
