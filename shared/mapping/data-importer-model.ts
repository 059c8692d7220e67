import { z } from 'zod';
import { someOf, unique } from '../collections';
import { recordOf } from '../dictionaries';
import { inputError } from '../errors';
import { parseInput } from '../formats';
import type { RowCondition } from './schema';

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
  filter?: RowCondition;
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
  filter?: RowCondition;
  from: ModelEnd;
  to: ModelEnd;
  key: ModelProperty[];
  properties: ModelProperty[];
}

/** What the versions of the Data Importer's format have in common. */
export interface Model {
  nodes: ModelNode[];
  relationships: ModelRelationship[];
  /** What the model has besides, in words. */
  extras: string[];
}

const text = z.string();
const list = <Item extends z.ZodType>(item: Item): z.ZodDefault<z.ZodArray<Item>> => z.array(item).default([]);
const reference = z.object({ $ref: text }).transform(({ $ref }) => $ref.replace(/^#/, ''));
const type = z
  .object({ type: text, items: z.object({ type: text }).optional() })
  .transform(({ type, items }) => (type === 'vector' ? 'float[]' : items ? `${items.type}[]` : type));
const token = z.object({ $id: text, token: text, properties: list(z.object({ $id: text, token: text, type })) });
/** A filter of another shape is refused, since without it the wrong rows would load. */
const filter = z
  .strictObject({
    fieldName: text.optional(),
    field: text.optional(),
    exactMatches: z.array(z.union([text, z.number(), z.boolean()])),
  })
  .nullish()
  .transform((given): RowCondition | undefined => {
    const column = given?.fieldName ?? given?.field;
    return column && given!.exactMatches.length > 0 ? { column, equals: given!.exactMatches } : undefined;
  });
const keys = { keyProperty: reference.optional(), keyProperties: list(reference) };
const named = list(z.object({ name: text.default('') }));
const table = {
  mappingFilter: filter,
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
      indexes: named,
      constraints: named,
    }),
  }),
  graphSchemaExtensionsRepresentation: z.object({
    nodeKeyProperties: list(z.object({ node: reference, ...keys })),
    relationshipKeyProperties: list(z.object({ relationship: reference, ...keys })),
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

/** Fields that only describe the files or the drawing, or that repeat what another field says. */
const HARMLESS =
  /^(version|\$schema|visualisation|graph|fileModel|dataSourceSchema|nullable|description|name|configurations)$/;

/** The paths of the fields in `data` that reading it dropped. */
export function unreadFields(data: unknown, read: unknown, path: string[] = []): string[] {
  const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;
  if (!isObject(data) || !isObject(read) || /^(mappingFilter|indexes|constraints)$/.test(path.at(-1) ?? '')) return [];
  return Object.entries(data).flatMap(([field, value]) => {
    const own = Array.isArray(data) ? path : [...path, field];
    if (field in read) return unreadFields(value, read[field], own);
    const isEmpty = !value || (isObject(value) && Object.keys(value).length === 0);
    return isEmpty || HARMLESS.test(field) ? [] : [own.join('.')];
  });
}

function unreadExtras(data: unknown, read: unknown, what: string): string[] {
  const fields = unique(unreadFields(data, read));
  const filtering = fields.find((field) => /filter/i.test(field));
  if (filtering === undefined) return fields.map((field) => `the field ${field}, which Heddle does not know`);
  throw inputError(
    'invalid-mapping',
    `${what} filters rows with ${filtering}, which Heddle does not know.`,
    'Remove the filter from the model, convert the model, and give that source a where.',
  );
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
  const { nodeKeyProperties, relationshipKeyProperties } = model.graphSchemaExtensionsRepresentation;
  const idsOf = (key?: { keyProperty?: string; keyProperties: string[] }): string[] =>
    key?.keyProperty ? [key.keyProperty] : (key?.keyProperties ?? []);
  const keyOf = (node: string): string[] => idsOf(nodeKeyProperties.find((one) => one.node === node));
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

  const nodes = nodeMappings.map(({ node, tableName, fileSchema, propertyMappings, mappingFilter }) => {
    const labels = byId(schema.nodeObjectTypes, node).labels.map((label) => byId(schema.nodeLabels, label));
    const properties = propertiesOf(labels, propertyMappings);
    const key = keyOf(node).map((id) => byId(properties, id));
    return {
      id: node,
      labels: labels.map((label) => label.token),
      table: tableName ?? fileSchema ?? '',
      filter: mappingFilter,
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
    const key = relationshipKeyProperties.find((one) => one.relationship === mapped.relationship);
    return {
      type: type.token,
      table: mapped.tableName ?? mapped.fileSchema ?? '',
      filter: mapped.mappingFilter,
      from: end('from'),
      to: end('to'),
      key: idsOf(key).map((id) => byId(properties, id)),
      properties,
    };
  });
  const unmapped = [
    ...schema.nodeObjectTypes
      .filter(({ $id }) => !nodeMappings.some(({ node }) => node === $id))
      .map(({ labels }) => `the node ${labels.map((label) => byId(schema.nodeLabels, label).token).join(':')}`),
    ...schema.relationshipObjectTypes
      .filter(({ $id }) => !relationshipMappings.some(({ relationship }) => relationship === $id))
      .map(({ type }) => `the relationship ${byId(schema.relationshipTypes, type).token}`),
  ];
  const rules = [...schema.indexes, ...schema.constraints].map(({ name }) => name);
  const extras = [
    ...unmapped.map((part) => `${part}, which has no file`),
    ...(rules.length > 0
      ? [`its indexes and constraints (${someOf(rules, 5)}); the import makes those of the keys`]
      : []),
    ...unreadExtras(data, model, what),
  ];
  return { nodes, relationships, extras };
}

const fields = list(z.object({ field: text.optional() }).nullable()).transform((all) => all.map((one) => one?.field));
const earlyProperties = list(z.object({ property: text, type: text, identifier: text }));
const earlyTable = { fileSchema: text.default(''), mappings: fields, mappingFilter: filter };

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
  const model = parseInput(what, earlyFormat, data);
  const { graphModel, mappingModel } = model;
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

  const nodes = Object.values(mappingModel.nodeMappings).map(
    ({ nodeSchema: id, fileSchema, mappings, mappingFilter }) => {
      const node = found(graphModel.nodeSchemas[id], id, what);
      const properties = filled(node.properties, mappings);
      const key = node.key.properties.flatMap((one) => properties.filter((property) => property.id === one));
      return {
        id,
        labels: [node.label, ...node.additionLabels],
        table: fileSchema,
        filter: mappingFilter,
        key,
        properties,
      };
    },
  );
  const relationships = Object.values(mappingModel.relationshipMappings).map((mapped) => {
    const schema = found(graphModel.relationshipSchemas[mapped.relationshipSchema], mapped.relationshipSchema, what);
    return {
      type: schema.type,
      table: mapped.fileSchema,
      filter: mapped.mappingFilter,
      key: [],
      from: { node: schema.sourceNodeSchema, columns: mapped.sourceMappings },
      to: { node: schema.targetNodeSchema, columns: mapped.targetMappings },
      properties: filled(schema.properties, mapped.mappings),
    };
  });
  return { nodes, relationships, extras: unreadExtras(data, model, what) };
}

/** Parts with no file move to `extras`. */
export function readModel(data: object, what: string): Model {
  const { nodes, relationships, extras } = ('graphModel' in data ? readEarlyFormat : readCurrentFormat)(data, what);
  const parts = [
    ...nodes.map((node) => ({ ...node, name: `the node ${node.labels.join(':')}` })),
    ...relationships.map((relationship) => ({ ...relationship, name: `the relationship ${relationship.type}` })),
  ];
  const hasFile = (part: { table: string }): boolean => part.table !== '';
  const unfilled = parts.flatMap((part) =>
    hasFile(part)
      ? part.properties.flatMap(({ name, column }) =>
          column ? [] : [`the property ${name} of ${part.name}, which has no column`],
        )
      : [`${part.name}, which has no file`],
  );
  return {
    nodes: nodes.filter(hasFile),
    relationships: relationships.filter(hasFile),
    extras: [...unfilled, ...extras],
  };
}
