import { groupBy } from '@shared/collections';
import type { ListedDefinition } from '@shared/contract/schema';
import { definitionText, type Definition, type StoredDefinition } from '@shared/schema/definitions';

/** One index or constraint, over all the databases that have it. */
export interface DefinitionRow extends Pick<StoredDefinition, 'state' | 'populationPercent'> {
  key: string;
  definition: Definition;
  places: ListedDefinition[];
  /** Absent until the server has begun to count. */
  reads?: number;
  neverRead: boolean;
}

export function definitionRows(listed: ListedDefinition[]): DefinitionRow[] {
  const groups = groupBy(listed, ({ definition }) => `${definition.name} ${definitionText(definition)}`);
  return [...groups].map(([key, places]) => ({
    key,
    definition: places[0].definition,
    places,
    state:
      (['failed', 'populating'] as const).find((state) => places.some((place) => place.state === state)) ?? 'online',
    populationPercent: places.reduce((sum, place) => sum + place.populationPercent, 0) / places.length,
    reads: places.some(({ readCount }) => readCount !== undefined)
      ? places.reduce((sum, place) => sum + (place.readCount ?? 0), 0)
      : undefined,
    neverRead: places.every((place) => place.neverRead),
  }));
}
