import { z } from 'zod';
import { recordOf } from '../dictionaries';
import { inputError } from '../errors';
import { parseInput } from '../formats';

export interface ModelProperty {
  name: string;
  type: string;
  /** The column that fills it, if any. */
  column?: string;
}

export interface ModelNode {
  id: string;
  labels: string[];
  table: string;
  key: ModelProperty[];
  properties: ModelProperty[];
}

export interface ModelEnd {
  node: string;
  /** For each property of the node's key. */
  columns: (string | undefined)[];
}

export interface ModelRelationship {
  type: string;
  table: string;
  from: ModelEnd;
  to: ModelEnd;
  properties: ModelProperty[];
}

/** What the versions of the Data Importer's format have in common. Parts with no file are left out. */
export interface Model {
  nodes: ModelNode[];
  relationships: ModelRelationship[];
}

const text = z.string();
const list = <Item extends z.ZodType>(item: Item): z.ZodDefault<z.ZodArray<Item>> => z.array(item).default([]);
const reference = z.object({ $ref: text }).transform(({ $ref }) => $ref.replace(/^#/, ''));
const type = z
  .object({ type: text, items: z.object({ type: text }).optional() })
  .transform(({ type, items }) => (type === 'vector' ? 'float[]' : items ? `${items.type}[]` : type));
const token = z.object({ $id: text, token: text, properties: list(z.object({ $id: text, token: text, type })) });
const table = {
  tableName: text.optional(),
  fileSchema: text.optional(),
  propertyMappings: list(z.object({ property: reference, fieldName: text.optional() })),
};
const oneColumn = z.object({ fieldName: text.optional() }).nullish();
const columnsByProperty = recordOf(text, text).nullish();

const currentFormat = z.object({
  graphSchemaRepresentation: z.object({
    graphSchema: z.object({
      nodeLabels: list(token),
      relationshipTypes: list(token),
      nodeObjectTypes: list(z.object({ $id: text, labels: list(reference) })),
      relationshipObjectTypes: list(z.object({ $id: text, type: reference, from: reference, to: reference })),
    }),
  }),
  graphSchemaExtensionsRepresentation: z.object({
    nodeKeyProperties: list(
      z.object({ node: reference, keyProperty: reference.optional(), keyProperties: list(reference) }),
    ),
  }),
  graphMappingRepresentation: z.object({
    nodeMappings: list(z.object({ ...table, node: reference })),
    relationshipMappings: list(
      z.object({
        ...table,
        relationship: reference,
        fromMapping: oneColumn,
        toMapping: oneColumn,
        fromMappings: columnsByProperty,
        toMappings: columnsByProperty,
      }),
    ),
  }),
});

function found<Item>(item: Item | undefined, id: string, what: string): Item {
  if (item !== undefined) return item;
  throw inputError('invalid-mapping', `${what} refers to ${id}, which it does not define.`, 'Export the model again.');
}

function readCurrentFormat(data: unknown, what: string): Model {
  const model = parseInput(what, currentFormat, data);
  const schema = model.graphSchemaRepresentation.graphSchema;
  const { nodeMappings, relationshipMappings } = model.graphMappingRepresentation;
  const byId = <Item extends { $id: string }>(items: Item[], id: string): Item =>
    found(
      items.find(({ $id }) => $id === id),
      id,
      what,
    );
  const keyOf = (node: string): string[] => {
    const key = model.graphSchemaExtensionsRepresentation.nodeKeyProperties.find((one) => one.node === node);
    return key?.keyProperty ? [key.keyProperty] : (key?.keyProperties ?? []);
  };
  const propertiesOf = (
    tokens: z.output<typeof token>[],
    mapped: z.output<typeof table.propertyMappings>,
  ): (ModelProperty & { $id: string })[] =>
    tokens
      .flatMap(({ properties }) => properties)
      .map(({ $id, token: name, type }) => ({
        $id,
        name,
        type,
        column: mapped.find(({ property }) => property === $id)?.fieldName,
      }));

  const nodes = nodeMappings.map(({ node, tableName, fileSchema, propertyMappings }) => {
    const labels = byId(schema.nodeObjectTypes, node).labels.map((label) => byId(schema.nodeLabels, label));
    const properties = propertiesOf(labels, propertyMappings);
    const key = keyOf(node).map((id) => byId(properties, id));
    return {
      id: node,
      labels: labels.map((label) => label.token),
      table: tableName ?? fileSchema ?? '',
      key,
      properties,
    };
  });
  const relationships = relationshipMappings.map((mapped) => {
    const relationship = byId(schema.relationshipObjectTypes, mapped.relationship);
    const type = byId(schema.relationshipTypes, relationship.type);
    const end = (side: 'from' | 'to'): ModelEnd => ({
      node: relationship[side],
      columns: keyOf(relationship[side]).map(
        (id) => mapped[`${side}Mappings`]?.[`#${id}`] ?? mapped[`${side}Mapping`]?.fieldName,
      ),
    });
    const properties = propertiesOf([type], mapped.propertyMappings);
    return {
      type: type.token,
      table: mapped.tableName ?? mapped.fileSchema ?? '',
      from: end('from'),
      to: end('to'),
      properties,
    };
  });
  return { nodes, relationships };
}

const fields = list(z.object({ field: text.optional() }).nullable()).transform((all) => all.map((one) => one?.field));
const earlyProperties = list(z.object({ property: text, type: text, identifier: text }));
const earlyTable = { fileSchema: text.default(''), mappings: fields };

const earlyFormat = z.object({
  graphModel: z.object({
    nodeSchemas: recordOf(
      text,
      z.object({
        label: text,
        additionLabels: list(text),
        properties: earlyProperties,
        key: z.object({ properties: list(text) }),
      }),
    ),
    relationshipSchemas: recordOf(
      text,
      z.object({ type: text, sourceNodeSchema: text, targetNodeSchema: text, properties: earlyProperties }),
    ),
  }),
  mappingModel: z.object({
    nodeMappings: recordOf(text, z.object({ ...earlyTable, nodeSchema: text })),
    relationshipMappings: recordOf(
      text,
      z.object({ ...earlyTable, relationshipSchema: text, sourceMappings: fields, targetMappings: fields }),
    ),
  }),
});

/** In the versions before 1.0, the nth column fills the nth property. */
function readEarlyFormat(data: unknown, what: string): Model {
  const { graphModel, mappingModel } = parseInput(what, earlyFormat, data);
  const filled = (
    properties: z.output<typeof earlyProperties>,
    columns: (string | undefined)[],
  ): (ModelProperty & { id: string })[] =>
    properties.map(({ identifier, property, type }, index) => ({
      id: identifier,
      name: property,
      type,
      column: columns[index],
    }));

  const nodes = Object.values(mappingModel.nodeMappings).map(({ nodeSchema: id, fileSchema, mappings }) => {
    const node = found(graphModel.nodeSchemas[id], id, what);
    const properties = filled(node.properties, mappings);
    const key = node.key.properties.flatMap((one) => properties.filter((property) => property.id === one));
    return { id, labels: [node.label, ...node.additionLabels], table: fileSchema, key, properties };
  });
  const relationships = Object.values(mappingModel.relationshipMappings).map((mapped) => {
    const schema = found(graphModel.relationshipSchemas[mapped.relationshipSchema], mapped.relationshipSchema, what);
    return {
      type: schema.type,
      table: mapped.fileSchema,
      from: { node: schema.sourceNodeSchema, columns: mapped.sourceMappings },
      to: { node: schema.targetNodeSchema, columns: mapped.targetMappings },
      properties: filled(schema.properties, mapped.mappings),
    };
  });
  return { nodes, relationships };
}

export function readModel(data: object, what: string): Model {
  const { nodes, relationships } = ('graphModel' in data ? readEarlyFormat : readCurrentFormat)(data, what);
  const hasFile = (part: { table: string }): boolean => part.table !== '';
  return { nodes: nodes.filter(hasFile), relationships: relationships.filter(hasFile) };
}
