import { z } from 'zod';
import { VALUE_TYPES } from '../conversion/values';
import { readOptionsSchema } from '../csv/options';
import { recordOf } from '../dictionaries';

export const MAPPING_VERSION = 1;

const name = z.string().min(1);
const column = name.describe("A column's name, in any case, or its position as #3.");

const valueFields = z.strictObject({
  column: column.optional(),
  template: name.optional().describe('Text with columns in braces, such as "{year}-{month}-{day}".'),
  value: z.union([z.string(), z.number(), z.boolean()]).optional().describe('The same value for every row.'),
  default: name.optional().describe('The text to read in place of an empty cell.'),
  type: z.enum(VALUE_TYPES).optional().describe('The default is string.'),
  format: name
    .optional()
    .describe('decimal-point, decimal-comma, dmy, mdy, ymd, epoch-seconds, epoch-millis, or a pattern: dd/MM/yyyy.'),
  separator: name.optional().describe('Between the items of a list. The default is a semicolon.'),
  unit: name.optional().describe('The currency or percent sign that the numbers may have, such as € or %.'),
  zone: name.optional().describe('For times that have no offset: Europe/Berlin or +02:00. The default is UTC.'),
  crs: z.enum(['wgs-84', 'cartesian']).optional().describe('For points in one cell that give only x and y.'),
  latitude: column.optional(),
  longitude: column.optional(),
  height: column.optional(),
  x: column.optional(),
  y: column.optional(),
  z: column.optional(),
});

const value = z.union([column, valueFields]).meta({ id: 'value' });
const values = recordOf(name, value);

const computedName = z.strictObject({
  column: column.optional(),
  template: name.optional(),
  default: name.optional().describe('For a row that leaves it empty.'),
});
const nameOrColumn = z.union([name, computedName]).meta({ id: 'nameOrColumn' });

const cell = z.union([z.string(), z.number(), z.boolean()]);
const rowCondition = z
  .strictObject({ column, equals: z.union([cell, z.array(cell).min(1)]).describe('A value, or a list of values.') })
  .meta({ id: 'rowCondition' });

export const sqlSchema = z.strictObject({
  url: name.optional().describe('sqlite:PATH, or postgresql://USER@HOST:PORT/DATABASE without a password.'),
  urlFrom: name.optional().describe('The environment variable that holds the URL.'),
  table: name.optional().describe('A table or a view, such as orders or sales.orders.'),
  query: name.optional().describe('One statement that gives rows.'),
});

export const sourceSchema = readOptionsSchema.extend({
  file: z
    .union([name, z.array(name)])
    .default([])
    .describe('A path from the mapping, a folder, a glob, an http(s) or s3 URL, or a list read as one source.'),
  sql: sqlSchema.optional().describe('A database, in place of file.'),
  where: rowCondition.optional().describe('Only such rows are read. The others are counted and left out.'),
  headerFile: name.optional().describe('A file that holds the header, for files that have none.'),
  shardBy: value.optional().describe("The key that the shard set's route takes."),
  place: z.enum(['reference', 'all']).optional().describe('Puts the rows on the reference shard, or on every shard.'),
  deleteWhen: rowCondition.optional().describe('Such a row deletes what it would have written.'),
});

const node = z.strictObject({
  source: name,
  label: nameOrColumn.describe('With the key, it identifies the node.'),
  labels: z
    .array(z.union([name, computedName.extend({ separator: name.optional() })]))
    .optional()
    .describe('Further labels.'),
  key: values.default({}),
  properties: values.default({}),
  append: z.boolean().optional().describe('The node has no key: every row adds one, on every import.'),
});

const end = z
  .union([
    name.describe('A node of the same row.'),
    z.strictObject({ label: nameOrColumn, key: values, missing: z.enum(['reject', 'create']).default('reject') }),
  ])
  .meta({ id: 'end' });

const relationship = z.strictObject({
  source: name,
  type: nameOrColumn,
  from: end,
  to: end,
  key: values.default({}),
  properties: values.default({}),
  parallel: z.boolean().optional().describe('Rows with the same type and ends each keep a relationship of their own.'),
  optional: z.boolean().optional().describe("A row in which an end's key is empty loads without this relationship."),
  only: z
    .enum(['from', 'to'])
    .optional()
    .describe("The node at this end has only one relationship of this type, so a row replaces the node's other ones."),
});

export const mappingSchema = z.strictObject({
  $schema: z.string().optional(),
  version: z.literal(MAPPING_VERSION).default(MAPPING_VERSION),
  sources: recordOf(name, sourceSchema),
  nodes: recordOf(name, node).default({}),
  relationships: recordOf(name, relationship).default({}),
});

export type Mapping = z.output<typeof mappingSchema>;
export type SourceMapping = z.output<typeof sourceSchema>;
export type SqlMapping = z.output<typeof sqlSchema>;
export type NodeMapping = z.output<typeof node>;
export type RelationshipMapping = z.output<typeof relationship>;
export type EndMapping = z.output<typeof end>;
export type NameMapping = z.output<typeof nameOrColumn>;
export type ValueMapping = z.output<typeof value>;
export type RowCondition = z.output<typeof rowCondition>;
export type ValueFields = z.output<typeof valueFields>;

export function filesOf({ file = [] }: Partial<Pick<SourceMapping, 'file'>>): string[] {
  return typeof file === 'string' ? [file] : file;
}

export function isUrl(file: string): boolean {
  return /^(https?|s3):\/\//i.test(file);
}

/** A condition's values as text. */
export function conditionTexts({ equals }: RowCondition): string[] {
  return [equals].flat().map((value) => String(value).trim());
}

/** Whether a cell is one of the values: a text exactly, a number by its value, a boolean in any case. */
export function cellTest(equals: RowCondition['equals']): (cell: string) => boolean {
  const values = new Set([equals].flat().map((value) => (typeof value === 'string' ? value.trim() : value)));
  const booleans = [true, false].filter((value) => values.has(value)).map(String);
  return (cell) => {
    const text = cell.trim();
    return values.has(text) || (text !== '' && values.has(Number(text))) || booleans.includes(text.toLowerCase());
  };
}
