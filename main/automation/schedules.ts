import type { Schedule, ScheduleRun, ScheduleSummary } from '@shared/agent/schedules';
import type { CallOutput, ParsedCallInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { shellCommand } from '@shared/shell';
import { audited } from '@main/catalog/audit';
import { historyRecords, scheduleRecords, taskRecords } from '@main/catalog/automation';
import type { Context } from '@main/catalog/context';
import { liveAgents } from '@main/jobs/agents';
import { jobRecords, stateOf } from '@main/jobs/records';
import { nextTimes } from './cron';
import { queueRun, taskOfSchedule } from './schedule-runs';

const countAgents = async (context: Context): Promise<number> => (await liveAgents(context)).length;

/** An operator may have resumed a run's job since, so the job's own record says how it stands. */
async function asTheyStand({ catalog }: Context, runs: ScheduleRun[]): Promise<ScheduleRun[]> {
  const open = runs.flatMap(({ job, state }) => (job && state !== 'done' ? [job] : []));
  const [jobs, now] = [await catalog.records(jobRecords).findAll(open), await catalog.now()];
  return runs.map((run) => {
    const job = jobs.find(({ name }) => name === run.job);
    return job ? { ...run, state: stateOf(job, now), error: job.error } : run;
  });
}

async function summarise(context: Context, schedule: Schedule): Promise<ScheduleSummary> {
  const { runs = [] } = (await context.catalog.records(historyRecords).find(schedule.name)) ?? {};
  const [lastRun] = await asTheyStand(context, runs.filter(({ state }) => state !== 'skipped').slice(0, 1));
  return { ...schedule, next: schedule.paused ? [] : nextTimes(schedule, await context.catalog.now()), lastRun };
}

export async function listSchedules(context: Context): Promise<CallOutput<'schedules/list'>> {
  const schedules = await context.catalog.records(scheduleRecords).list();
  return {
    schedules: await Promise.all(schedules.map((schedule) => summarise(context, schedule))),
    agents: await countAgents(context),
  };
}

export async function showSchedule(context: Context, name: string): Promise<CallOutput<'schedules/show'>> {
  const summary = await summarise(context, await context.catalog.records(scheduleRecords).get(name));
  const history = await context.catalog.records(historyRecords).find(name);
  return { ...summary, runs: await asTheyStand(context, history?.runs ?? []), agents: await countAgents(context) };
}

export async function addSchedule(
  context: Context,
  { replace, ...given }: ParsedCallInput<'schedules/add'>,
): Promise<CallOutput<'schedules/add'>> {
  const { catalog } = context;
  const now = await catalog.now();
  nextTimes(given, now);
  const schedule: Schedule = { ...given, since: now.toISOString() };
  const { name, cron, zone, command } = schedule;
  const details = `${cron} (${zone}): ${shellCommand(command)}`;
  await audited(catalog, { action: 'schedule-add', what: `Save schedule ${name}`, details }, async () => {
    if (replace) return catalog.records(scheduleRecords).put(schedule);
    if (await catalog.records(scheduleRecords).create(schedule)) return;
    const remedy = 'Choose another name, or pass --replace.';
    throw inputError('schedule-exists', `There is a schedule named ${name} already.`, remedy);
  });
  return { ...(await summarise(context, schedule)), agents: await countAgents(context) };
}

/** What came due during a pause is not made up. */
export async function setPaused(context: Context, name: string, paused: boolean): Promise<ScheduleSummary> {
  const { catalog } = context;
  const [verb, since] = [paused ? 'Pause' : 'Resume', (await catalog.now()).toISOString()];
  const changed = await audited(
    catalog,
    { action: `schedule-${verb.toLowerCase()}`, what: `${verb} schedule ${name}` },
    () =>
      catalog.transaction((store) =>
        store.records(scheduleRecords).update(name, (old) => (old.paused === paused ? old : { ...old, paused, since })),
      ),
  );
  return summarise(context, changed);
}

export async function runSchedule(context: Context, name: string): Promise<CallOutput<'schedules/run'>> {
  const { catalog } = context;
  const due = (await catalog.now()).toISOString();
  await audited(catalog, { action: 'schedule-run', what: `Run schedule ${name} now` }, () =>
    catalog.transaction(async (store) => {
      if (await queueRun(store, await store.records(scheduleRecords).get(name), { due, manual: true })) return;
      throw inputError('schedule-busy', `The last run of schedule ${name} has not ended.`, 'Wait for it to end.');
    }),
  );
  return { name, due, agents: await countAgents(context) };
}

/** A run that has begun goes on. */
export async function removeSchedule({ catalog }: Context, name: string): Promise<{ name: string }> {
  await audited(catalog, { action: 'schedule-remove', what: `Remove schedule ${name}` }, () =>
    catalog.transaction(async (store) => {
      await store.records(scheduleRecords).get(name);
      await store.records(scheduleRecords).remove(name);
      await store.records(historyRecords).remove(name);
      const task = await store.records(taskRecords).find(taskOfSchedule(name));
      if (task && !task.job) await store.records(taskRecords).remove(task.name);
    }),
  );
  return { name };
}
