import type { TargetDatabase } from '@shared/targets';
import { own } from '@shared/schema/model';
import type { Target } from '../targets';

/** Data that an import put on every shard counts once, on the first. */
export function countsHere(
  target: Target,
  place: TargetDatabase,
  kind: 'nodes' | 'relationships',
  name: string,
): boolean {
  const placements: Record<string, { place: string }> = target.shardSet?.placements?.[kind] ?? {};
  return own(placements, name)?.place !== 'all' || place === target.databases[0];
}
