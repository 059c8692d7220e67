import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { isCheck } from '@shared/agent/work';
import type { CallOutput, ParsedCallInput } from '@shared/contract';
import { HeddleError, inputError } from '@shared/errors';
import { audited } from '@main/catalog/audit';
import { agentRecords, receiptRecords, scheduleRecords, taskRecords, type Task } from '@main/catalog/automation';
import type { Context } from '@main/catalog/context';
import { passwordAccount, passwordVariable } from '@main/catalog/servers';
import { isLive, liveAgents } from '@main/jobs/agents';
import type { WorkOptions } from '@main/jobs/definition';
import { busyError } from '@main/jobs/locks';
import { isFinished, jobRecords, stateOf } from '@main/jobs/records';
import { finishedError } from '@main/jobs/refusals';
import { cliCommand } from '@main/platform/installation';

const POLL_MS = 200;

export async function listAgents({ catalog }: Context): Promise<CallOutput<'agents/list'>> {
  const [records, tasks, schedules, now] = await Promise.all([
    catalog.records(agentRecords).list(),
    catalog.records(taskRecords).list(),
    catalog.records(scheduleRecords).list(),
    catalog.now(),
  ]);
  const agents = records.map((agent): CallOutput<'agents/list'>['agents'][number] => {
    const { name, host, pid, version, url, startedAt, heartbeatAt, stopping } = agent;
    const state = !isLive(agent, now) ? 'lost' : stopping ? 'stopping' : 'running';
    const jobs = tasks.flatMap((task) => (task.agent === name && task.job ? [task.job] : []));
    return { name, host, pid, version, url, startedAt, heartbeatAt, state, jobs };
  });
  const queued = tasks.filter(({ agent }) => !agent).length;
  return { agents, queued, schedules: schedules.filter(({ paused }) => !paused).length };
}

/** Passwords that only this session holds go along in the environment, since the agent cannot ask for them. */
async function sessionVariables({ servers, secrets }: Context): Promise<Record<string, string>> {
  const names = (await servers.list()).map(({ name }) => name).filter((name) => secrets.session[passwordAccount(name)]);
  return Object.fromEntries(names.map((name) => [passwordVariable(name), secrets.session[passwordAccount(name)]]));
}

export async function startAgent(context: Context, { signal }: WorkOptions): Promise<CallOutput<'agents/start'>> {
  const known = (await listAgents(context)).agents.map(({ name }) => name);
  const { command, args } = cliCommand();
  const child = spawn(command, [...args, 'agent'], {
    cwd: context.home.root,
    env: { ...process.env, ...(await sessionVariables(context)), HEDDLE_HOME: context.home.root },
    detached: true,
    stdio: 'ignore',
    windowsHide: true,
  });
  let failure: string | undefined;
  child
    .on('error', ({ message }) => (failure = message))
    .on('exit', (code) => (failure = `It ended with status ${code}`));
  child.unref();
  const log = context.log.file;
  while (!failure) {
    const { agents } = await listAgents(context);
    const started = agents.find(({ name, host }) => host === os.hostname() && !known.includes(name));
    if (started) return { ...started, log };
    await sleep(POLL_MS, undefined, { signal });
  }
  throw new HeddleError('agent-not-started', `The agent did not start. ${failure}.`, {
    remedy: `Run "heddle agent" in a terminal to see why, or look in ${log}.`,
  });
}

export async function stopAgent({ catalog }: Context, name: string): Promise<{ name: string }> {
  await audited(catalog, { action: 'agent-stop', what: `Stop agent ${name}` }, () =>
    catalog.records(agentRecords).update(name, (agent) => ({ ...agent, stopping: true })),
  );
  return { name };
}

async function requireAgent(context: Context, wanted?: string): Promise<void> {
  const agents = await liveAgents(context);
  if (agents.some(({ name }) => name === (wanted ?? name))) return;
  throw agents.length > 0
    ? inputError('agent-not-found', `No agent named ${wanted} is running.`, 'See "heddle agent list" for the names.')
    : inputError('no-agent', 'No agent is running.', 'Start one with "heddle agent start".');
}

async function requireStopped({ catalog }: Context, id: string): Promise<void> {
  const record = await catalog.records(jobRecords).get(id);
  const state = stateOf(record, await catalog.now());
  if (state === 'running') throw busyError(record, true);
  if (isFinished(state)) throw finishedError(id, state, 'There is nothing left for an agent to do.');
}

export async function handOver(
  context: Context,
  { work, expect, job, agent }: ParsedCallInput<'agents/hand-over'>,
  { signal }: WorkOptions,
): Promise<CallOutput<'agents/hand-over'>> {
  const { catalog } = context;
  if (!work === !job || (work && isCheck(work.kind))) {
    throw inputError(
      'invalid-input',
      'An agent is handed one job.',
      'Give either a new job or the id of a stopped one.',
    );
  }
  if (job) await requireStopped(context, job);
  await requireAgent(context, agent);
  const name = `handed/${(await catalog.now()).toISOString()}/${randomUUID()}`;
  const { who: actor, reason } = catalog.author;
  const task: Task = { name, actor, work: work && { reason, ...work }, expect, job, wanted: agent, awaited: true };
  await catalog.records(taskRecords).put({ ...task, resume: job !== undefined });
  try {
    for (;;) {
      await sleep(POLL_MS, undefined, { signal });
      const receipt = await catalog.records(receiptRecords).find(name);
      if (receipt) await catalog.records(receiptRecords).remove(name);
      if (receipt?.error) throw HeddleError.from(receipt.error);
      if (receipt?.job) return { job: receipt.job, agent: receipt.agent };
      await requireAgent(context);
    }
  } catch (error) {
    // What the caller takes for refused must not begin later.
    await catalog.transaction(async (store) => {
      const left = await store.records(taskRecords).find(name);
      if (left?.awaited) await store.records(taskRecords).remove(name);
    });
    throw error;
  }
}
