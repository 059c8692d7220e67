import type { JobAction, JobOrder } from './jobs';
import type { LateWrites, Paused } from './online';

export const millisecondsText = (ms: number): string =>
  ms < 10_000 ? `${Math.round(ms).toLocaleString('en-US')} ms` : `${Math.round(ms / 1000).toLocaleString('en-US')} s`;

/** The recorded result of an older job names no pause. */
export function pauseText({ writePauseMs }: Partial<Paused>): string | undefined {
  if (writePauseMs === undefined) return undefined;
  return writePauseMs === 0 ? 'Writes were not stopped.' : `Writes were stopped for ${millisecondsText(writePauseMs)}.`;
}

export function lateWritesText(late?: LateWrites): string | undefined {
  if (!late?.count) return undefined;
  const changes = late.count === 1 ? '1 change' : `${late.count.toLocaleString('en-US')} changes`;
  return `${changes} reached the old place after the switch, where Neo4j could not refuse that. See ${late.file}, and apply what the new place lacks.`;
}

export interface OfferedOrder {
  order: JobOrder;
  /** What it does, as a verb. */
  meaning: 'switch' | 'finish' | 'reverse';
}

/** Once a job can be reversed it has switched, and the order `switch` ends its wait. */
export function offeredOrders(actions: JobAction[]): OfferedOrder[] {
  const reverses = actions.includes('reverse');
  const orders: OfferedOrder[] = [
    { order: 'reverse', meaning: 'reverse' },
    { order: 'switch', meaning: reverses ? 'finish' : 'switch' },
  ];
  return orders.filter(({ order }) => actions.includes(order));
}

export function waitingText(actions: JobAction[]): string | undefined {
  if (actions.includes('reverse'))
    return 'It has switched, and keeps the old place caught up so that it can be reversed.';
  return actions.includes('switch') ? 'The copy has caught up, and waits to be told to switch.' : undefined;
}
