import { z } from 'zod';
import { VALUE_TYPES } from '../conversion/values';
import { inputError } from '../errors';
import { parseInput } from '../formats';
import { columnValue, fileStem, freeName, wordsOf } from './building';
import {
  readModel,
  unreadFields,
  type ModelEnd,
  type ModelNode,
  type ModelProperty,
  type ModelRelationship,
} from './data-importer-model';
import { conditionTexts, MAPPING_VERSION, type EndMapping, type Mapping, type ValueMapping } from './schema';

const settingsSchema = z.object({
  configurations: z
    .object({ idsToIgnore: z.array(z.string()).optional(), arrayDelimiter: z.string().optional() })
    .optional(),
});

/** Some versions wrap the model in `dataModel`. */
function unwrapped(data: unknown): object {
  const model = (data as { dataModel?: unknown } | null)?.dataModel ?? data;
  return typeof model === 'object' && model !== null ? model : {};
}

export function isDataImporterModel(data: unknown): boolean {
  return ['graphSchemaRepresentation', 'graphModel'].some((key) => key in unwrapped(data));
}

/** The mapping that loads what a model of Neo4j's Data Importer loads, from files beside it. `notes` name the rest. */
export function fromDataImporter(data: unknown, what: string): { mapping: Mapping; notes: string[] } {
  const model = readModel(unwrapped(data), what);
  const { configurations = {} } = parseInput(what, settingsSchema, unwrapped(data));
  const { idsToIgnore = [], arrayDelimiter } = configurations;
  const otherSettings = unreadFields((unwrapped(data) as { configurations?: unknown }).configurations, configurations);
  const extras = [...model.extras, ...otherSettings.map((name) => `the setting ${name}, which Heddle does not know`)];
  const mapping: Mapping = { version: MAPPING_VERSION, sources: {}, nodes: {}, relationships: {} };
  const incomplete = (cause: string): Error =>
    inputError(
      'invalid-mapping',
      `${what} is incomplete: ${cause}.`,
      'Finish it in the Data Importer and export it again.',
    );

  /** A file that is filtered in several ways is a source for each. */
  function sourceOf({ table, filter: where }: ModelNode | ModelRelationship): string {
    // A model made on a relational database names tables.
    const file = /\.([ct]sv|txt|gz|zip)$/i.test(table) ? table : `${table}.csv`;
    const [known] =
      Object.entries(mapping.sources).find(
        ([, other]) => other.file === file && JSON.stringify(other.where) === JSON.stringify(where),
      ) ?? [];
    const words = [fileStem(file), ...(where ? wordsOf(conditionTexts(where)[0]) : [])];
    const name = known ?? freeName(words.join('_'), mapping.sources);
    mapping.sources[name] = { file, ...(where && { where }), ...(idsToIgnore.length > 0 && { nulls: idsToIgnore }) };
    return name;
  }

  function values(properties: ModelProperty[]): Record<string, ValueMapping> {
    return Object.fromEntries(
      properties.flatMap(({ name, type: given, column }) => {
        if (!column) return [];
        const type = VALUE_TYPES.find((known) => known === given.toLowerCase().replace(/^zoned|[ _]/g, ''));
        if (!type) throw incomplete(`the property ${name} has the type ${given}, which Heddle does not know`);
        return [[name, columnValue(column, type, { separator: type.endsWith('[]') ? arrayDelimiter : undefined })]];
      }),
    );
  }

  const names = model.nodes.map((node) => {
    const {
      labels: [label = '', ...labels],
      key,
      properties,
    } = node;
    if (key.length === 0 || key.some(({ column }) => !column)) throw incomplete(`the node ${label} has no ID column`);
    const name = freeName(label.toLowerCase(), mapping.nodes);
    mapping.nodes[name] = {
      source: sourceOf(node),
      label,
      ...(labels.length > 0 && { labels }),
      key: values(key),
      properties: values(properties.filter((property) => !key.includes(property))),
    };
    return name;
  });

  function endOf({ node: id, columns }: ModelEnd, relationship: ModelRelationship): EndMapping {
    const { type } = relationship;
    const index = model.nodes.findIndex((node) => node.id === id);
    const node = model.nodes[index];
    if (!node?.key.every((_, part) => columns[part])) throw incomplete(`an end of ${type} has no file or no column`);
    const isSameRow = sourceOf(node) === sourceOf(relationship);
    if (isSameRow && node.key.every(({ column }, part) => column === columns[part])) return names[index];
    const key = values(node.key.map((property, part) => ({ ...property, column: columns[part] })));
    return { label: node.labels[0], key, missing: 'reject' };
  }

  for (const relationship of model.relationships) {
    const { type, key, properties } = relationship;
    if (key.some(({ column }) => !column)) throw incomplete(`the key of ${type} has no column`);
    const [from, to] = [endOf(relationship.from, relationship), endOf(relationship.to, relationship)];
    // The Data Importer loads a row's node even where the row points at nothing.
    const isOptional = typeof from !== typeof to;
    mapping.relationships[freeName(type.toLowerCase(), mapping.relationships)] = {
      source: sourceOf(relationship),
      type,
      from,
      to,
      key: values(key),
      properties: values(properties.filter((property) => !key.includes(property))),
      ...(isOptional && { optional: true }),
    };
  }
  return { mapping, notes: extras.map((extra) => `Left out of the model: ${extra}.`) };
}
