import type { FeedEvent } from '@main/graph/feed/feed';
import { headerSchema, type Header } from '@main/graph/file/format';
import { decodeProperties, encodeProperties, type Exact } from '@main/graph/values';

export const CHANGES_FORMAT = 'heddle-changes';

/** All of a tenant but its data. The first line of each part has it, as it was at the part's end. */
export type State = Omit<Header, 'format' | 'version' | 'id' | 'createdAt' | 'asOf'>;
export const stateSchema = headerSchema.omit({ format: true, version: true, id: true, createdAt: true, asOf: true });

interface StoredEvent {
  id: string;
  operation: FeedEvent['operation'];
  /** Of a relationship. */
  link?: [start: string, end: string, type: string];
  /** The labels and the names of the properties that the change takes away or replaces. */
  before?: [labels: string[], names: string[]];
  after?: [labels: string[], properties: Record<string, Exact>];
}

/** `graph` is the database's position in the state, and `at` the millisecond of the commit. */
export interface Change {
  graph: number;
  at: number;
  event: FeedEvent;
}

export function changeText({ graph, at, event }: Change): string {
  const { before, after } = event.state;
  const unset = Object.keys(after?.properties ?? {}).filter((name) => after?.properties[name] === null);
  const stored: StoredEvent = {
    id: event.elementId,
    operation: event.operation,
    link: event.eventType === 'r' ? [event.start!.elementId, event.end!.elementId, event.type!] : undefined,
    before:
      event.operation === 'u'
        ? [before?.labels ?? [], [...Object.keys(before?.properties ?? {}), ...unset]]
        : undefined,
    after: after
      ? [after.labels ?? [], encodeProperties(after.properties, (_name, value) => value === null)]
      : undefined,
  };
  return JSON.stringify([graph, at, stored]);
}

export function parseChange(text: string): Change {
  const [graph, at, { id, operation, link, before, after }] = JSON.parse(text) as [number, number, StoredEvent];
  const state = {
    before: before
      ? { labels: before[0], properties: Object.fromEntries(before[1].map((name) => [name, null])) }
      : null,
    after: after ? { labels: after[0], properties: decodeProperties(after[1]) } : null,
  };
  const ends = link && { start: { elementId: link[0] }, end: { elementId: link[1] }, type: link[2] };
  return { graph, at, event: { elementId: id, eventType: link ? 'r' : 'n', operation, state, ...ends } };
}
