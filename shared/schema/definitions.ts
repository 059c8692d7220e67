import { z } from 'zod';
import { recordOf } from '../dictionaries';

export const INDEX_KINDS = ['range', 'text', 'point', 'fulltext', 'vector', 'lookup'] as const;
export const CONSTRAINT_KINDS = ['unique', 'key', 'exists', 'type'] as const;
export const DEFINITION_KINDS = [...INDEX_KINDS, ...CONSTRAINT_KINDS] as const;

export type DefinitionKind = (typeof DEFINITION_KINDS)[number];
export type Entity = 'node' | 'relationship';
export type OptionValue = string | number | boolean | number[];

/** An index or a constraint. */
export interface Definition {
  name: string;
  kind: DefinitionKind;
  entity: Entity;
  /** Labels or relationship types: one, several for a full-text or a vector index, none for a lookup index. */
  for: string[];
  properties: string[];
  /** Further properties of a vector index, by which a search can filter. */
  filters?: string[];
  /** Neo4j's `indexConfig`. */
  options?: Record<string, OptionValue>;
  /** The Cypher type that a type constraint requires. */
  propertyType?: string;
}

const name = z.string().min(1);
const names = z.union([name, z.array(name)]).default([]);

const fields = z.strictObject({
  name: name.optional().describe('The default is made of the label, the properties and the kind.'),
  entity: z.enum(['node', 'relationship']).default('node'),
  for: names.describe(
    'The label or relationship type. A full-text or a vector index takes a list, a lookup index none.',
  ),
  properties: names,
  filters: z.array(name).optional().describe('For a vector index: properties by which a search can filter.'),
  options: recordOf(name, z.union([z.string(), z.number(), z.boolean(), z.array(z.number())]))
    .optional()
    .describe("Neo4j's indexConfig, such as vector.dimensions or fulltext.analyzer."),
  // It is written into the statement as it is, so it may hold nothing but a type's words.
  propertyType: z
    .string()
    .regex(/^[A-Za-z][A-Za-z0-9 <>|()]*$/, 'Give a Cypher type, such as INTEGER or LIST<STRING NOT NULL>')
    .optional()
    .describe('For a type constraint: a Cypher type, such as INTEGER or LIST<STRING NOT NULL>.'),
});

type Written = z.output<typeof fields> & { kind: DefinitionKind };

function complete({ name, kind, entity, filters, options, propertyType, ...rest }: Written): Definition {
  const [tokens, properties] = [[rest.for].flat(), [rest.properties].flat()];
  const words = [...(tokens.length > 0 ? tokens : [entity]), ...properties, kind];
  return {
    name: name ?? words.join('_').replace(/[^\p{L}\p{N}]+/gu, '_'),
    kind,
    entity,
    for: tokens,
    properties,
    ...(filters?.length && { filters }),
    ...(options && Object.keys(options).length > 0 && { options }),
    ...(propertyType && { propertyType }),
  };
}

function faultOf({ kind, for: tokens, properties, filters, options, propertyType }: Definition): string | undefined {
  if (filters && kind !== 'vector') return `Kind ${kind} takes no filters`;
  if (options && !['point', 'fulltext', 'vector'].includes(kind)) return `Kind ${kind} takes no options`;
  if ((kind === 'type') !== (propertyType !== undefined))
    return 'Kind type needs a propertyType, and no other takes one';
  if (kind === 'lookup')
    return tokens.length + properties.length > 0 ? 'Kind lookup takes no label or property' : undefined;
  if (tokens.length === 0) return 'Name the label or relationship type in "for"';
  if (tokens.length > 1 && kind !== 'fulltext' && kind !== 'vector')
    return `Kind ${kind} takes one label or relationship type`;
  if (properties.length === 0) return 'Name at least one property';
  if (new Set(properties).size < properties.length) return 'A property is named twice';
  const takesSeveral = ['range', 'fulltext', 'unique', 'key'].includes(kind);
  return properties.length > 1 && !takesSeveral ? `Kind ${kind} takes one property` : undefined;
}

function checked(written: Written, context: z.RefinementCtx): Definition {
  const definition = complete(written);
  const message = faultOf(definition);
  if (message) context.addIssue({ code: 'custom', message });
  return definition;
}

export const indexSchema = fields.extend({ kind: z.enum(INDEX_KINDS).default('range') }).transform(checked);
export const constraintSchema = fields.extend({ kind: z.enum(CONSTRAINT_KINDS).default('unique') }).transform(checked);
export const definitionSchema = fields.extend({ kind: z.enum(DEFINITION_KINDS) }).transform(checked);

export function isConstraint({ kind }: Pick<Definition, 'kind'>): boolean {
  return (CONSTRAINT_KINDS as readonly string[]).includes(kind);
}

/** Whether only a server with the capability `keyConstraints` has this kind. */
export function needsKeyConstraints(definition: Pick<Definition, 'kind'>): boolean {
  return isConstraint(definition) && definition.kind !== 'unique';
}

/** Whether only Cypher 25 can write it, as from Neo4j 2026.01. */
export function needsCypher25({ kind, for: tokens, filters }: Definition): boolean {
  return kind === 'vector' && (tokens.length > 1 || filters !== undefined);
}

export const KIND_NAMES: Record<DefinitionKind, string> = {
  range: 'range index',
  text: 'text index',
  point: 'point index',
  fulltext: 'full-text index',
  vector: 'vector index',
  lookup: 'lookup index',
  unique: 'uniqueness constraint',
  key: 'key constraint',
  exists: 'existence constraint',
  type: 'type constraint',
};

/** What it covers, such as `Person(name, born)` or `[KNOWS](since)`. */
export function coverageText({ kind, entity, for: tokens, properties, filters, propertyType }: Definition): string {
  if (kind === 'lookup') return entity === 'node' ? 'all labels' : 'all relationship types';
  const subject = entity === 'node' ? tokens.join('|') : `[${tokens.join('|')}]`;
  return `${subject}(${properties.join(', ')})${propertyType ? ` :: ${propertyType}` : ''}${filters ? ` by ${filters.join(', ')}` : ''}`;
}

export function definitionText(definition: Definition): string {
  const options = Object.entries(definition.options ?? {}).map(([key, value]) => `${key} ${String(value)}`);
  const settings = options.length > 0 ? ` with ${options.join(', ')}` : '';
  return `${KIND_NAMES[definition.kind]} on ${coverageText(definition)}${settings}`;
}

/** A definition as one database has it. */
export interface StoredDefinition {
  definition: Definition;
  /** Of its index. A constraint that owns none is always online. */
  state: 'online' | 'populating' | 'failed';
  populationPercent: number;
  failure?: string;
  /** Absent where the server keeps no count. */
  readCount?: number;
  lastRead?: string;
  trackedSince?: string;
}
