import { DAY_MS } from '@shared/tenant';
import {
  agentRecords,
  deliveryRecords,
  inviteRecords,
  receiptRecords,
  requestRecords,
  taskRecords,
} from '@main/catalog/automation';
import type { Collection, Named } from '@main/catalog/records';
import { isLive } from '@main/jobs/agents';
import { isFinished, jobRecords } from '@main/jobs/records';
import type { AgentParts, Duty } from '../duty';
import { sweepUploads } from '../http/uploads';
import { EVENT_LIFE_MS } from './webhooks';

const KEY_LIFE_MS = 7 * DAY_MS;
const INVITE_KEPT_MS = 30 * DAY_MS;

/** Keeps what agents store within bounds. */
export function housekeeping({ service: { context }, log }: AgentParts): Duty {
  const { catalog } = context;

  async function removeWhere<T extends Named>(collection: Collection<T>, isOld: (record: T) => unknown): Promise<void> {
    for await (const page of catalog.records(collection).pages()) {
      const verdicts = await Promise.all(page.map(isOld));
      await catalog.records(collection).remove(...page.filter((_, at) => verdicts[at]).map(({ name }) => name));
    }
  }

  return {
    name: 'housekeeping',
    everyMs: 10 * 60_000,
    async round() {
      const now = await catalog.now();
      const ago = (ms: number): string => new Date(now.getTime() - ms).toISOString();
      await removeWhere(agentRecords, (agent) => !isLive(agent, now) && agent.heartbeatAt < ago(DAY_MS / 24));
      await removeWhere(receiptRecords, ({ at }) => at < ago(DAY_MS));
      await removeWhere(inviteRecords, ({ expiresAt }) => expiresAt < ago(INVITE_KEPT_MS));
      await removeWhere(deliveryRecords, ({ name, id, event }) => {
        const isOld = event.timestamp < ago(EVENT_LIFE_MS);
        if (isOld) log.info('webhook-given-up', { webhook: name.split('/')[0], id, type: event.type });
        return isOld;
      });
      // A task that waits for a computer which never came back, and whose job an operator has ended.
      await removeWhere(taskRecords, async ({ host, job }) => {
        return host && job && isFinished((await catalog.records(jobRecords).find(job))?.state ?? 'done');
      });
      const keys = await catalog.records(requestRecords).entries('at', ago(KEY_LIFE_MS));
      await catalog.records(requestRecords).remove(...keys.map(({ name }) => name));
      await sweepUploads(context);
    },
  };
}
