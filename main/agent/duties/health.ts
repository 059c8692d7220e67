import { alertKey } from '@shared/health';
import { limitAction } from '@shared/limits';
import { agentRecords, taskRecords } from '@main/catalog/automation';
import type { RecordStore } from '@main/catalog/catalog';
import { inspectionRecords, samplerRecords } from '@main/catalog/health';
import { announce, judge } from '@main/health/alerts';
import { isInspectionDue } from '@main/health/alerts/inspection';
import { forgetOld, Recorder } from '@main/health/history';
import { EFFORTS, isUp, takeSample, type Sample } from '@main/health/sample';
import { isLive } from '@main/jobs/agents';
import type { AgentParts, Duty } from '../duty';

/** Sampling takes about a tenth of the time, with a pause within these bounds. */
const REST = { factor: 9, leastMs: 10_000, mostMs: 60_000 };
/** A tenant whose limit could not be enforced is not tried in every round. */
const RETRY_MS = 5 * 60_000;
const HOUR_MS = 3_600_000;

const isSampler = async (store: RecordStore, name: string): Promise<boolean> =>
  (await store.records(samplerRecords).find('sampler'))?.agent === name;

/** One agent samples for all, and another takes over when it is gone. */
async function claimSampling({ name, service }: AgentParts): Promise<boolean> {
  const { catalog } = service.context;
  async function isFree(store: RecordStore): Promise<boolean> {
    const holder = await store.records(samplerRecords).find('sampler');
    const agent = holder && (await store.records(agentRecords).find(holder.agent));
    return !agent || !isLive(agent, await catalog.now());
  }
  if (await isSampler(catalog, name)) return true;
  if (!(await isFree(catalog))) return false;
  return catalog.transaction(async (store) => {
    if (await isFree(store)) await store.records(samplerRecords).put({ name: 'sampler', agent: name });
    return isSampler(store, name);
  });
}

export function sampling(parts: AgentParts): Duty {
  const { name, service, signal, log } = parts;
  const [{ context }, { catalog }] = [service, service.context];
  const recorder = new Recorder(context);
  let [seen, tried] = [new Set<string>(), new Map<string, number>()];
  let [sampleAt, tidyAt] = [0, 0];

  async function enforceLimits({ targets }: Sample): Promise<void> {
    const before = tried;
    tried = new Map();
    for (const { tenant, plan, size, databases } of targets) {
      const action = tenant && size && databases.every(isUp) && limitAction(tenant, plan?.limits, size);
      if (!action) continue;
      const key = `${action}/${tenant.name}`;
      const isRecent = Date.now() - (before.get(key) ?? 0) < RETRY_MS;
      tried.set(key, isRecent ? before.get(key)! : Date.now());
      if (isRecent) continue;
      const work = { kind: 'tenant-limit', input: { name: tenant.name }, waitSeconds: 30 };
      await catalog.records(taskRecords).create({ name: `limit/${tenant.name}`, work, actor: 'limit' });
    }
  }

  /** An alert fires when two rounds in a row have seen it, so that a database which is just starting raises none. */
  async function raiseAlerts(sample: Sample): Promise<void> {
    const { alerts } = await judge(context, sample);
    // An agent that froze and lost its turn has an old sample, and must announce nothing.
    const events = await catalog.transaction(async (store) =>
      (await isSampler(store, name)) ? announce(store, alerts, seen, sample.at) : [],
    );
    for (const [type, data] of events) log.info(type.replace('.', '-'), { ...data });
    seen = new Set(alerts.map(alertKey));
  }

  return {
    name: 'sampling',
    everyMs: 2000,
    async round() {
      if (Date.now() < sampleAt || !(await claimSampling(parts))) return;
      const started = Date.now();
      try {
        const sample = await takeSample(context, { ...EFFORTS.round, signal });
        await raiseAlerts(sample);
        await enforceLimits(sample);
        await recorder.add(sample);
        if (started < tidyAt) return;
        await forgetOld(context);
        tidyAt = started + HOUR_MS;
      } finally {
        sampleAt = Date.now() + Math.min(Math.max((Date.now() - started) * REST.factor, REST.leastMs), REST.mostMs);
      }
    },
  };
}

/** Apart from sampling, which a long inspection must not hold up. */
export function inspections({ name, service, signal }: AgentParts): Duty {
  const { catalog } = service.context;
  return {
    name: 'inspections',
    everyMs: 15_000,
    async round() {
      if (!(await isSampler(catalog, name))) return;
      if (isInspectionDue(await catalog.records(inspectionRecords).find('last'), await catalog.now()))
        await service.call('health/inspect', {}, { signal });
    },
  };
}
