import { unique } from '@shared/collections';
import { Misfit, type Value } from '@shared/conversion/values';
import type { PreparedSource } from '@shared/csv/source';
import type { EndLayout, NodeLayout, RelationshipLayout, RowLayout } from '@shared/mapping/layout';
import { compileRowReader } from '@shared/mapping/row-reader';
import type { SourceMapping } from '@shared/mapping/schema';

/** Puts the values that identify one entity of a row into their slots, or says why it cannot. */
export type KeyReader = (cells: string[], values: Value[]) => Misfit | undefined;

function nodeSlots({ label, key }: NodeLayout | EndLayout): number[] {
  return [...(typeof label === 'string' ? [] : [label.slot]), ...key.map(({ slot }) => slot)];
}

function relationshipSlots({ type, from, to, key }: RelationshipLayout): number[] {
  return [...nodeSlots({ label: type, key, missing: 'reject' }), ...nodeSlots(from), ...nodeSlots(to)];
}

/** It looks at no other cell, so it works on a row whose other values are empty or wrong. */
export function compileKeyReader(
  entity: NodeLayout | RelationshipLayout,
  layout: RowLayout,
  options: SourceMapping,
  source: PreparedSource,
): KeyReader {
  const slots = unique('type' in entity ? relationshipSlots(entity) : nodeSlots(entity));
  const read = compileRowReader({ ...layout, slots: slots.map((slot) => layout.slots[slot]) }, options, source);
  return (cells, values) => {
    const key = read(cells);
    if (key instanceof Misfit) return key;
    slots.forEach((slot, index) => (values[slot] = key[index]));
    return undefined;
  };
}
