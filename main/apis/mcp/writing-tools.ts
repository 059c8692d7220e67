import { z } from 'zod';
import { propertyChanges } from '@shared/contract/explore';
import { inputError } from '@shared/errors';
import { parseInput } from '@shared/formats';
import { modelSchema, nodeModel, relationshipModel, type Model } from '@shared/schema/model';
import { removePart } from '@shared/schema/model-edits';
import type { View } from '@main/fleet/views/view';
import { modelOf } from '@main/fleet/carried/schemas';
import { saveModel } from '@main/schema/owners';
import { changeEntity, createNode, createRelationship, deleteEntity } from '../edits';
import { tool } from './tool';

const name = z.string().min(1);
const entity = { kind: z.enum(['node', 'relationship']), id: name.describe('Its elementId.') };
const properties = propertyChanges.describe(
  "A plain value takes the model's type, so a date may be ISO 8601 text. Null removes a property.",
);

// A client may call tools side by side, and each edit must start from the result of the last.
let lastEdit: Promise<unknown> = Promise.resolve();

/** A tenant that follows its plan's model gets one of its own. The plan's never changes. */
function editModel({ context, target }: View, edit: (model: Model) => Model): Promise<{ model: Model }> {
  const editing = lastEdit.then(async () => {
    const model = parseInput(
      'The changed model',
      modelSchema,
      edit((await modelOf(context, target)) ?? { nodes: {}, relationships: {} }),
    );
    await saveModel(context, { target: target.name, server: target.entry.server, model });
    return { model };
  });
  lastEdit = editing.catch(() => undefined);
  return editing;
}

export const WRITING_TOOLS = [
  tool({
    name: 'create_node',
    description: 'Creates one node. It is refused if it breaks the model.',
    effect: 'adds',
    input: z.object({ labels: z.array(name).min(1), properties: properties.default({}) }),
    run: (view, input) => createNode(view, input.labels, input.properties),
  }),
  tool({
    name: 'create_relationship',
    description:
      'Creates one relationship between two nodes, each given by its elementId. It is refused if it breaks the model.',
    effect: 'adds',
    input: z.object({ type: name, from: name, to: name, properties: properties.default({}) }),
    run: createRelationship,
  }),
  tool({
    name: 'set_properties',
    description: 'Sets or removes the named properties of one node or relationship, and leaves the others.',
    effect: 'changes',
    input: z.object({ ...entity, properties }),
    run: (view, { kind, id, ...input }) => changeEntity(view, { kind, id }, input.properties),
  }),
  tool({
    name: 'delete_entity',
    description: 'Deletes one node or relationship.',
    effect: 'changes',
    input: z.object({
      ...entity,
      detach: z.boolean().default(false).describe("Also deletes the node's relationships."),
    }),
    run: (view, { detach, ...ref }) => deleteEntity(view, ref, detach),
  }),
  tool({
    name: 'define_label',
    description: 'Adds a label to the model, or replaces its whole definition. No data changes.',
    effect: 'changes',
    bypassesLens: true,
    input: nodeModel.extend({ label: name }),
    run: (view, { label, ...node }) =>
      editModel(view, (model) => ({ ...model, nodes: { ...model.nodes, [label]: node } })),
  }),
  tool({
    name: 'define_relationship_type',
    description: 'Adds a relationship type to the model, or replaces its whole definition. No data changes.',
    effect: 'changes',
    bypassesLens: true,
    input: relationshipModel.extend({ type: name }),
    run: (view, { type, ...part }) =>
      editModel(view, (model) => ({ ...model, relationships: { ...model.relationships, [type]: part } })),
  }),
  tool({
    name: 'remove_from_model',
    description: 'Removes a label or a relationship type from the model. No data changes.',
    effect: 'changes',
    bypassesLens: true,
    input: z.object({ part: z.enum(['nodes', 'relationships']), name }),
    run: (view, input) =>
      editModel(view, (model) => {
        if (Object.hasOwn(model[input.part], input.name)) return removePart(model, input.part, input.name);
        throw inputError('not-in-model', `${input.name} is not among the model's ${input.part}.`, 'See get_schema.');
      }),
  }),
];
