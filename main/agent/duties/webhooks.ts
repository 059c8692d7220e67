import { createHmac } from 'node:crypto';
import { HeddleError } from '@shared/errors';
import { findSecret, SECRET_PREFIX, secretVariable } from '@main/automation/webhooks';
import {
  attemptRecords,
  deliveryRecords,
  webhookRecords,
  type Delivery,
  type WebhookRecord,
} from '@main/catalog/automation';
import type { RecordStore } from '@main/catalog/catalog';
import { deliveryName } from '@main/catalog/events';
import type { AgentParts, Duty } from '../duty';

const AT_ONCE = 8;
const TIMEOUT_MS = 10_000;
/** An event that an agent took and did not report on is due again after this. */
const HELD_MS = 3 * TIMEOUT_MS;
const LONGEST_PAUSE_MS = 3_600_000;
export const EVENT_LIFE_MS = 3 * 86_400_000;

/** As the Standard Webhooks specification has it. Gives the reason where the event did not arrive. */
async function send(url: string, secret: string, { id, event }: Delivery): Promise<string | undefined> {
  const [body, timestamp] = [JSON.stringify(event), String(Math.floor(Date.now() / 1000))];
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64');
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  const headers = {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  };
  try {
    // A redirect would lead to an address that the operator has not named.
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    await response.body?.cancel();
    return response.ok ? undefined : `status ${response.status}`;
  } catch (error) {
    const { cause, message } = error as Error & { cause?: Error };
    return cause?.message || message;
  }
}

async function postpone(store: RecordStore, webhook: string, delivery: Delivery, until: number): Promise<Delivery> {
  const moved = { ...delivery, name: deliveryName(webhook, new Date(until).toISOString(), delivery.id) };
  await store.records(deliveryRecords).remove(delivery.name);
  await store.records(deliveryRecords).put(moved);
  return moved;
}

export function webhooks({ service: { context }, log, signal }: AgentParts): Duty {
  const { catalog } = context;
  const [busy, unsigned] = [new Set<string>(), new Set<string>()];

  async function dueOf(store: RecordStore, { name }: WebhookRecord): Promise<Delivery[]> {
    const until = deliveryName(name, (await catalog.now()).toISOString(), '~');
    return store.records(deliveryRecords).page(AT_ONCE, { prefix: `${name}/`, until });
  }

  /** False once there is no more to send for now. */
  async function deliverSome(webhook: WebhookRecord): Promise<boolean> {
    const { name, url, secretHash } = webhook;
    if ((await dueOf(catalog, webhook)).length === 0) return false;
    const secret = await findSecret(context, webhook);
    if (!secret) {
      const remedy = `Set ${secretVariable(name)} for this agent.`;
      const error = new HeddleError('secret-needed', `This agent lacks the secret of webhook ${name}.`, { remedy });
      if (!unsigned.has(secretHash)) log.error('webhook-unsigned', error, { webhook: name });
      unsigned.add(secretHash);
      return false;
    }
    const now = (await catalog.now()).getTime();
    const taken = await catalog.transaction(async (store) => {
      const held: Delivery[] = [];
      for (const delivery of await dueOf(store, webhook))
        held.push(await postpone(store, name, delivery, now + HELD_MS));
      return held;
    });
    const failures = await Promise.all(taken.map((delivery) => send(url, secret, delivery)));
    const at = await catalog.now();
    await catalog.transaction(async (store) => {
      if (!(await store.records(webhookRecords).find(name))) return;
      for (const [index, delivery] of taken.entries()) {
        const [failure, attempts] = [failures[index], delivery.attempts + 1];
        const pause = Math.min(1000 * 2 ** attempts, LONGEST_PAUSE_MS);
        if (failure) await postpone(store, name, { ...delivery, attempts }, at.getTime() + pause);
        else await store.records(deliveryRecords).remove(delivery.name);
        await store.records(attemptRecords).put({ name, at: at.toISOString(), type: delivery.event.type, failure });
      }
    });
    taken.forEach(({ id, event }, index) =>
      log.info(failures[index] ? 'webhook-failed' : 'webhook-delivered', {
        webhook: name,
        id,
        type: event.type,
        failure: failures[index],
      }),
    );
    return failures.some((failure) => !failure);
  }

  async function deliverAll(webhook: WebhookRecord): Promise<void> {
    for (let goesOn = true; goesOn && !signal.aborted;) goesOn = await deliverSome(webhook);
  }

  return {
    name: 'webhooks',
    everyMs: 1000,
    async round() {
      // Each goes its own pace, so that a receiver which hangs holds up no other.
      for (const webhook of (await catalog.records(webhookRecords).list()).filter(({ name }) => !busy.has(name))) {
        busy.add(webhook.name);
        void deliverAll(webhook)
          .catch((error: unknown) => signal.aborted || log.error('webhook-stalled', error, { webhook: webhook.name }))
          .finally(() => busy.delete(webhook.name));
      }
    },
  };
}
