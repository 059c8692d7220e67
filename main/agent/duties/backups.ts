import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorInfo } from '@shared/errors';
import { findDue, isFree, type Due } from '@main/backups/due';
import { taskRecords } from '@main/catalog/automation';
import { turnRecords } from '@main/catalog/backups';
import { liveAgents } from '@main/jobs/agents';
import { mapConcurrently } from '@main/platform/concurrently';
import type { AgentParts, Duty } from '../duty';

/** Tasks are taken in the order of their names, and these give way to the others. */
const TASKS = 'upkeep/';
/** For each agent. They leave it room for other jobs. */
const AT_ONCE = 4;
const EVERY_MS = 2000;
const [REST_FACTOR, LONGEST_REST_MS] = [20, 15_000];

/** Where nothing is due it rests in proportion, so that looking costs a large fleet little. */
async function look({ service, signal }: AgentParts, isWanted: (due: Due) => unknown): Promise<Due[]> {
  const startedAt = performance.now();
  const due = (await findDue(service.context)).filter(isWanted);
  const restMs = Math.min(LONGEST_REST_MS, REST_FACTOR * (performance.now() - startedAt));
  if (due.length === 0) await sleep(restMs, undefined, { signal });
  return due;
}

/** Queues the full backups, the drills and the backups of the catalog that plans ask for. */
export function backups(parts: AgentParts): Duty {
  const [agent, { context }] = [parts.name, parts.service];
  const { catalog } = context;
  return {
    name: 'backups',
    everyMs: EVERY_MS,
    async round() {
      const due = await look(parts, ({ work }) => work);
      if (due.length === 0) return;
      const [most, now] = [AT_ONCE * (await liveAgents(context)).length, await catalog.now()];
      await catalog.transaction(async (store) => {
        const queued = (await store.records(taskRecords).list({ prefix: TASKS })).map(({ name }) => name);
        for (const one of due
          .filter(({ turn }) => !queued.includes(TASKS + turn))
          .slice(0, Math.max(0, most - queued.length))) {
          const { turn: name, basis, work, needsKey } = one;
          if (!isFree(one, await store.records(turnRecords).find(name), now)) continue;
          await store.records(turnRecords).put({ name, basis, at: now.toISOString() });
          const here = needsKey && { wanted: agent, host: os.hostname() };
          await store
            .records(taskRecords)
            .put({ name: TASKS + name, work: { ...work!, waitSeconds: 30 }, actor: 'backup policy', ...here });
        }
      });
    },
  };
}

/** Adds the changes to continuous backups. That changes no server, and as jobs it would flood the history. */
export function backupChanges(parts: AgentParts): Duty {
  const { name: agent, service, log, signal } = parts;
  const { context } = service;
  const turns = context.catalog.records(turnRecords);
  const faults = new Map<string, string>();

  async function add(due: Due, others: string[]): Promise<void> {
    const [name, now] = [due.changesOf!, await context.catalog.now()];
    const at = now.toISOString();
    await turns.create({ name: due.turn, at, agent });
    const [turn] = await turns.updateAll([due.turn], (last) =>
      isFree(due, last, now) && !others.includes(last.agent ?? '') ? { ...last, at, agent } : last,
    );
    if (turn?.agent !== agent) return;
    try {
      await service.call('backups/add-changes', { name }, { signal });
      faults.delete(name);
    } catch (error) {
      if (!signal.aborted && faults.get(name) !== errorInfo(error).code)
        log.error('backup-changes-failed', error, { tenant: name });
      faults.set(name, errorInfo(error).code);
    }
    await turns.updateAll([due.turn], (last) => (last.agent === agent ? { ...last, agent: undefined } : last));
  }

  return {
    name: 'backup-changes',
    everyMs: EVERY_MS,
    async round() {
      const due = await look(parts, ({ changesOf }) => changesOf);
      if (due.length === 0) return;
      const others = (await liveAgents(context)).map(({ name }) => name).filter((name) => name !== agent);
      await mapConcurrently(due, AT_ONCE, async (one) => signal.aborted || add(one, others));
    },
  };
}
