import { taskRecords } from '@main/catalog/automation';
import type { AgentParts, Duty } from '../duty';

/** A tenant that could not be changed, as on a server that is down, is not tried in every round. */
const RETRY_MS = 15 * 60_000;

export function subscriptions({ service }: AgentParts): Duty {
  const { catalog } = service.context;
  let tried = new Map<string, number>();
  return {
    name: 'subscriptions',
    everyMs: 15_000,
    async round() {
      const [{ due }, before] = [await service.call('subscriptions/due', {}), tried];
      tried = new Map();
      for (const { name, stage, expiresAt } of due) {
        const key = JSON.stringify([name, stage, expiresAt]);
        const isRecent = Date.now() - (before.get(key) ?? 0) < RETRY_MS;
        tried.set(key, isRecent ? before.get(key)! : Date.now());
        if (isRecent) continue;
        const work = { kind: 'tenant-enforce', input: { name }, waitSeconds: 30 };
        await catalog.records(taskRecords).create({ name: `subscription/${name}`, work, actor: 'subscription' });
      }
    },
  };
}
