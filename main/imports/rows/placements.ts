import { SHARD_KEY_PROPERTY } from '@shared/bookkeeping';
import { bareRecord } from '@shared/dictionaries';
import { inputError } from '@shared/errors';
import type { Field, RowLayout } from '@shared/mapping/layout';
import type { SourceMapping } from '@shared/mapping/schema';
import type { Place, Placements, RelationshipPlacement } from '@shared/shard-set';
import type { EndShape } from './shapes';

export interface SourcePlace {
  place: Place;
  shardBy?: RowLayout['shardBy'];
}

const PLACE_TEXT: Record<Place, string> = {
  route: 'placed by the route',
  reference: 'on the reference shard',
  all: 'on every shard',
};

export function sourcePlace({ place }: SourceMapping, { shardBy }: RowLayout): SourcePlace {
  return place ? { place } : { place: 'route', shardBy };
}

/** Works out what a shard set must know of each label and type, so that it can move them under another route. */
export class PlacementBook {
  readonly placements: Placements;

  constructor(known?: Placements) {
    const copy = structuredClone(known);
    this.placements = { ...copy, nodes: bareRecord(copy?.nodes), relationships: bareRecord(copy?.relationships) };
  }

  /** Gives the field that the node needs besides its own, where none of those is the recorded shard key. */
  addNode(label: string, key: string[], fields: Field[], { place, shardBy }: SourcePlace): Field[] {
    const property = holderOf(fields, shardBy);
    const known = (this.placements.nodes[label] ??= { key, place });
    if (known.place !== place) throw placeError(`${label} nodes`, known.place, place);
    if (String(known.key.toSorted()) !== String(key)) {
      throw inputError(
        'key-conflict',
        `${label} nodes are identified by ${known.key.join(' and ') || 'no key'} in this shard set, and here by ${key.join(' and ') || 'no key'}.`,
        'Give them one key, or use another label.',
      );
    }
    if (!shardBy) return [];
    known.shardKey ??= { property: property ?? SHARD_KEY_PROPERTY };
    return this.keyField(shardBy, known.shardKey.property === property);
  }

  addRelationship(
    type: string,
    key: string[],
    parts: { fields: Field[]; from: EndShape; to: EndShape },
    { place, shardBy }: SourcePlace,
  ): Field[] {
    const known = (this.placements.relationships[type] ??= { key, place });
    if (known.place !== place && [known.place, place].includes('all')) {
      throw placeError(`${type} relationships`, known.place, place);
    }
    if (!shardBy) return [];
    const ofEnd = ({ node }: EndShape): Field[] => (node ? [...node.key, ...node.properties] : []);
    const candidates = { self: parts.fields, from: ofEnd(parts.from), to: ofEnd(parts.to) };
    const holders = (['self', 'from', 'to'] as const).flatMap((on) => {
      const property = holderOf(candidates[on], shardBy);
      return property === undefined ? [] : [{ property, on }];
    });
    const stored: RelationshipPlacement['shardKey'] = { property: SHARD_KEY_PROPERTY, on: 'self' };
    known.place = place;
    const recorded = (known.shardKey ??= holders[0] ?? stored);
    const isHeld = holders.some(({ property, on }) => property === recorded.property && on === recorded.on);
    return this.keyField(shardBy, isHeld);
  }

  private keyField(shardBy: NonNullable<SourcePlace['shardBy']>, isHeld: boolean): Field[] {
    this.placements.keyType = shardBy.type;
    return isHeld ? [] : [{ property: SHARD_KEY_PROPERTY, ...shardBy }];
  }
}

function holderOf(fields: Field[], shardBy: SourcePlace['shardBy']): string | undefined {
  return fields.find(({ slot }) => slot === shardBy?.slot)?.property;
}

function placeError(what: string, known: Place, wanted: Place): Error {
  return inputError(
    'place-conflict',
    `${what} are ${PLACE_TEXT[known]} in this shard set, and here they are ${PLACE_TEXT[wanted]}.`,
    'Give their sources the same shardBy or place, or use another name for them.',
  );
}
