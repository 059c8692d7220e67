import { z } from 'zod';
import { databaseKey, type DatabaseRef } from './targets';
import type { GraphSize, Tenant } from './tenant';

/** From this share on, a limit is near. */
export const NEAR_SHARE = 0.8;
export const LIMITED = ['nodes', 'relationships'] as const;

const most = z.int().nonnegative().optional();

/** How large a tenant of a plan may grow. */
export const limitsSchema = z
  .strictObject({ nodes: most, relationships: most, action: z.enum(['warn', 'read-only']).default('warn') })
  .refine(({ nodes, relationships }) => (nodes ?? relationships) !== undefined, 'Limit the nodes or the relationships');

export type Limits = z.output<typeof limitsSchema>;
export type LimitState = 'within' | 'near' | 'passed';

/** A limit with the action `read-only` has acted on a tenant. */
export interface OverLimit {
  /** `server/database`. If the tenant goes elsewhere while it is writable, the limit acts again there. */
  place: string;
  /** The databases that it made read-only itself, and so reverses. Absent once an operator has set the mode. */
  madeReadOnly?: string[];
}

/** The worst state, and the counts that are in it. */
export function limitState(limits: Limits | undefined, size: GraphSize): { state: LimitState; text: string } {
  const beyond = (isBeyond: (count: number, limit: number) => boolean): string =>
    LIMITED.flatMap((unit) => {
      const limit = limits?.[unit];
      if (limit === undefined || !isBeyond(size[unit], limit)) return [];
      return `${size[unit].toLocaleString('en-US')} of ${limit.toLocaleString('en-US')} ${unit}`;
    }).join(' and ');
  const [passed, near] = [
    beyond((count, limit) => count > limit),
    beyond((count, limit) => count > 0 && count >= limit * NEAR_SHARE),
  ];
  return { state: passed ? 'passed' : near ? 'near' : 'within', text: passed || near };
}

/** A limit acts once each time it is passed, so what an operator reverses by hand stays reversed. */
export function limitAction(
  { overLimit, lapse, ...place }: Pick<Tenant, 'overLimit' | 'lapse' | 'server' | 'database'>,
  limits: Limits | undefined,
  size: GraphSize,
): 'impose' | 'lift' | undefined {
  if (limits?.action !== 'read-only' || limitState(limits, size).state !== 'passed') return overLimit && 'lift';
  // While the end of the subscription keeps it read-only, the limit waits: a renewal would reverse both.
  return overLimit?.place === databaseKey(place) || lapse?.madeReadOnly ? undefined : 'impose';
}

/** For a read-only tenant that gets other databases, so that lifting the limit opens those. */
export function carriedLimit(
  overLimit: OverLimit | undefined,
  entry: DatabaseRef,
  databases: DatabaseRef[],
): OverLimit | undefined {
  return overLimit && { place: databaseKey(entry), madeReadOnly: overLimit.madeReadOnly && databases.map(databaseKey) };
}
