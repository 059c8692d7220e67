import { randomUUID } from 'node:crypto';
import { matchesEvent, type EventType } from '@shared/agent/webhooks';
import { deliveryRecords, webhookRecords, type Delivery } from './automation';
import type { RecordStore } from './catalog';

export type FleetEvent = [type: EventType, data: object];

export const deliveryName = (webhook: string, at: string, id: string): string => `${webhook}/${at}/${id}`;

export function newDelivery(webhook: string, [type, data]: FleetEvent): Delivery {
  const [id, timestamp] = [`msg_${randomUUID()}`, new Date().toISOString()];
  return { name: deliveryName(webhook, timestamp, id), id, attempts: 0, event: { type, timestamp, data } };
}

/** Queues events for the webhooks that want them. Call it in the transaction of the change, and none is lost. */
export async function publish(store: RecordStore, events: () => FleetEvent[] | Promise<FleetEvent[]>): Promise<void> {
  const webhooks = await store.records(webhookRecords).list();
  if (webhooks.length === 0) return;
  const deliveries = (await events()).flatMap((event) =>
    webhooks
      .filter((webhook) => webhook.events.length === 0 || webhook.events.some((one) => matchesEvent(one, event[0])))
      .map((webhook) => newDelivery(webhook.name, event)),
  );
  await store.records(deliveryRecords).putAll(deliveries);
}
