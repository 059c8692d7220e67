import type { Schedule, ScheduleRun } from '@shared/agent/schedules';
import {
  historyRecords,
  scheduleRecords,
  taskRecords,
  type ScheduleHistory,
  type Task,
} from '@main/catalog/automation';
import type { RecordStore } from '@main/catalog/catalog';
import { lastDue, timetableOf } from './cron';

// All of this runs inside a catalog transaction, where agents take turns.

const RUNS_KEPT = 200;
/** A run that is found later than this was missed. */
const LATE_MS = 60_000;

/** A schedule has one task at most, so its runs cannot overlap. */
export const taskOfSchedule = (name: string): string => `schedule/${name}`;

async function changeHistory(
  store: RecordStore,
  name: string,
  change: (history: ScheduleHistory) => Partial<ScheduleHistory>,
): Promise<void> {
  const history = (await store.records(historyRecords).find(name)) ?? { name, runs: [] };
  const changed = { ...history, ...change(history) };
  await store.records(historyRecords).put({ ...changed, runs: changed.runs.slice(0, RUNS_KEPT) });
}

/** Due times that pass one after another for one reason share an entry, so that they do not crowd out the runs. */
function notePassed(store: RecordStore, name: string, passed: ScheduleRun): Promise<void> {
  return changeHistory(store, name, ({ runs: [last, ...rest], runs }) => ({
    runs: last?.state === passed.state ? [{ ...last, until: passed.until ?? passed.due }, ...rest] : [passed, ...runs],
  }));
}

/** False where the run before has not ended. */
export async function queueRun(
  store: RecordStore,
  { name, work }: Schedule,
  run: Pick<ScheduleRun, 'due' | 'manual'>,
): Promise<boolean> {
  if (await store.records(taskRecords).find(taskOfSchedule(name))) return false;
  const task = { name: taskOfSchedule(name), work, actor: `schedule ${name}`, run: { schedule: name, due: run.due } };
  await store.records(taskRecords).put(task);
  await changeHistory(store, name, ({ runs }) => ({ runs: [{ ...run, state: 'queued' }, ...runs] }));
  return true;
}

export async function changeRun(store: RecordStore, { run }: Task, change: Partial<ScheduleRun>): Promise<void> {
  if (!run) return;
  await store.records(historyRecords).updateAll([run.schedule], (history) => ({
    ...history,
    runs: history.runs.map((entry) => (entry.due === run.due ? { ...entry, ...change } : entry)),
  }));
}

export function firstDue(schedule: Schedule, dealtWith = ''): Date | undefined {
  if (schedule.paused) return undefined;
  return timetableOf(schedule).after(new Date(dealtWith > schedule.since ? dealtWith : schedule.since));
}

/** Deals with every due time up to `now`, and gives the last that has been dealt with, by whichever agent. */
export async function advance(store: RecordStore, name: string, now: Date): Promise<string | undefined> {
  const schedule = await store.records(scheduleRecords).find(name);
  const dealtWith = (await store.records(historyRecords).find(name))?.lastDue;
  const first = schedule && firstDue(schedule, dealtWith);
  if (!first || first > now) return dealtWith;
  const timetable = timetableOf(schedule);
  const last = lastDue(timetable, first, now);
  const due = last.toISOString();
  const runs = schedule.missed === 'run-once' || now.getTime() - last.getTime() <= LATE_MS;
  if (first < last || !runs) {
    const until = runs ? lastDue(timetable, first, new Date(last.getTime() - 1)) : last;
    await notePassed(store, name, { due: first.toISOString(), until: until.toISOString(), state: 'missed' });
  }
  if (runs && !(await queueRun(store, schedule, { due }))) await notePassed(store, name, { due, state: 'skipped' });
  await changeHistory(store, name, () => ({ lastDue: due }));
  return due;
}
