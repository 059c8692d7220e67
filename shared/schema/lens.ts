import { z } from 'zod';
import { isHiddenProperty } from '../bookkeeping';
import { recordOf } from '../dictionaries';
import type { JsonMap, JsonNode, JsonRelationship } from '../values';
import { own, type Model, type PropertyModels } from './model';

export const LENS_VERSION = 1;

const name = z.string().min(1);
const exposed = recordOf(name, z.array(name)).default({});

export const lensSchema = z.strictObject({
  version: z.literal(LENS_VERSION).default(LENS_VERSION),
  name: z.string().regex(/^[\p{L}\p{N}][\p{L}\p{N} _.-]{0,63}$/u, 'Use up to 64 letters, digits, spaces and _ . -'),
  description: z.string().optional(),
  nodes: exposed.describe('The labels that it exposes, each with its properties.'),
  relationships: exposed.describe('The relationship types that it exposes, each with its properties.'),
});

/** A named view of a model. What it does not list can be neither read nor written through it. */
export type Lens = z.output<typeof lensSchema>;

export function exposesLabel(lens: Lens | undefined, label: string): boolean {
  return !lens || Object.hasOwn(lens.nodes, label);
}

export function exposesType(lens: Lens | undefined, type: string): boolean {
  return !lens || Object.hasOwn(lens.relationships, type);
}

/** The properties that the lens exposes on a node with these labels. */
export function exposedNodeProperties(lens: Lens, labels: string[]): string[] {
  return [...new Set(labels.flatMap((label) => own(lens.nodes, label) ?? []))];
}

function only<T>(record: Record<string, T>, names: string[]): Record<string, T> {
  return Object.fromEntries(Object.entries(record).filter(([key]) => names.includes(key) && !isHiddenProperty(key)));
}

/** Undefined for a node that has none of the lens's labels. */
export function nodeThrough(lens: Lens | undefined, node: JsonNode): JsonNode | undefined {
  if (!lens) return node;
  const labels = node.labels.filter((label) => exposesLabel(lens, label));
  const properties: JsonMap = only(node.properties, exposedNodeProperties(lens, labels));
  return labels.length > 0 ? { ...node, labels, properties } : undefined;
}

/** The caller also checks that both ends are exposed. */
export function relationshipThrough(lens: Lens | undefined, given: JsonRelationship): JsonRelationship | undefined {
  if (!lens) return given;
  const names = own(lens.relationships, given.type);
  return names && { ...given, properties: only(given.properties, names) };
}

function narrowed<T extends { properties: PropertyModels }>(
  parts: Record<string, T>,
  listed: Record<string, string[]>,
): [string, T][] {
  return Object.entries(only(parts, Object.keys(listed))).map(([key, part]) => [
    key,
    { ...part, properties: only(part.properties, listed[key]) },
  ]);
}

/** The part of a model that a lens exposes. */
export function modelThrough(lens: Lens | undefined, model: Model): Model {
  if (!lens) return model;
  const nodes = Object.fromEntries(narrowed(model.nodes, lens.nodes));
  const relationships = narrowed(model.relationships, lens.relationships).flatMap(([type, part]) => {
    const ends = part.ends.filter(({ from, to }) => own(nodes, from) && own(nodes, to));
    return part.ends.length > 0 && ends.length === 0 ? [] : [[type, { ...part, ends }] as const];
  });
  return { ...model, nodes, relationships: Object.fromEntries(relationships) };
}
