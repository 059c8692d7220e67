import { z } from 'zod';
import { VALUE_TYPES } from '../conversion/values';
import { recordOf } from '../dictionaries';

export const PROPERTY_TYPES = [...VALUE_TYPES, 'any'] as const;
export type PropertyType = (typeof PROPERTY_TYPES)[number];

const name = z.string().min(1);
const description = z.string().optional();

const properties = recordOf(
  name,
  z.strictObject({ type: z.enum(PROPERTY_TYPES), required: z.boolean().optional(), description }),
).default({});

export const nodeModel = z.strictObject({ description, properties });

export const relationshipModel = z.strictObject({
  description,
  ends: z
    .array(z.strictObject({ from: name, to: name }))
    .default([])
    .describe('The pairs of labels that it may join. With none, it may join any.'),
  properties,
});

export const modelSchema = z
  .strictObject({
    strict: z.boolean().optional().describe('Labels, types and properties that are not listed break the model.'),
    nodes: recordOf(name, nodeModel).default({}).describe('By label.'),
    relationships: recordOf(name, relationshipModel).default({}).describe('By relationship type.'),
  })
  .superRefine(({ nodes, relationships }, context) => {
    for (const [type, { ends }] of Object.entries(relationships)) {
      for (const label of new Set(ends.flatMap(({ from, to }) => [from, to]))) {
        if (Object.hasOwn(nodes, label)) continue;
        const message = `${label} is not among the model's nodes`;
        context.addIssue({ code: 'custom', path: ['relationships', type, 'ends'], message });
      }
    }
  });

export type Model = z.output<typeof modelSchema>;
export type NodeModel = z.output<typeof nodeModel>;
export type RelationshipModel = z.output<typeof relationshipModel>;
export type PropertyModels = NodeModel['properties'];

/** A user's name may be `constructor`, which every object seems to have. */
export function own<T>(record: Record<string, T>, key: string): T | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}
