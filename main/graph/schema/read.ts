import { isHiddenLabel, isHiddenProperty } from '@shared/bookkeeping';
import { inputError } from '@shared/errors';
import {
  INDEX_KINDS,
  type Definition,
  type DefinitionKind,
  type OptionValue,
  type StoredDefinition,
} from '@shared/schema/definitions';
import { isDefaultOption } from '@shared/schema/sameness';
import type { Database } from '@main/neo4j/database';
import { readGraphType } from '@main/neo4j/graph-type';
import { mapToJson, toJson } from '@main/neo4j/values';

interface SchemaRow {
  name: string;
  type: string;
  entityType: 'NODE' | 'RELATIONSHIP';
  labelsOrTypes: string[] | null;
  properties: string[] | null;
}

interface IndexRow extends SchemaRow {
  state: string;
  populationPercent: number;
  owningConstraint: string | null;
  options: { indexConfig?: object } | null;
  failureMessage: string | null;
  readCount: bigint | null;
  lastRead: unknown;
  trackedSince: unknown;
}

interface ConstraintRow extends SchemaRow {
  propertyType: string | null;
}

const COLUMNS = 'name, type, entityType, labelsOrTypes, properties';
const SHOW_INDEXES = `SHOW INDEXES YIELD ${COLUMNS}, state, populationPercent, owningConstraint, options, failureMessage, readCount, lastRead, trackedSince`;
const SHOW_CONSTRAINTS = `SHOW CONSTRAINTS YIELD ${COLUMNS}, propertyType`;

const CONSTRAINT_KINDS: Record<string, DefinitionKind> = {
  UNIQUENESS: 'unique',
  KEY: 'key',
  PROPERTY_UNIQUENESS: 'unique',
  PROPERTY_EXISTENCE: 'exists',
  PROPERTY_TYPE: 'type',
};

function definitionOf(row: SchemaRow, kind: DefinitionKind): Definition {
  const entity = row.entityType === 'NODE' ? 'node' : 'relationship';
  const definition: Definition = {
    name: row.name,
    kind,
    entity,
    for: row.labelsOrTypes ?? [],
    properties: row.properties ?? [],
  };
  const [vector, ...filters] = definition.properties;
  return kind === 'vector' && filters.length > 0 ? { ...definition, properties: [vector], filters } : definition;
}

function indexDefinition(row: IndexRow): Definition {
  const config = Object.entries(mapToJson(row.options?.indexConfig ?? {})) as [string, OptionValue][];
  const stated = config.filter(([key, value]) => key === 'vector.similarity_function' || !isDefaultOption(key, value));
  const definition = definitionOf(row, row.type.toLowerCase() as DefinitionKind);
  return stated.length > 0 ? { ...definition, options: Object.fromEntries(stated.sort()) } : definition;
}

function healthOf(row: IndexRow | undefined): Omit<StoredDefinition, 'definition'> {
  if (!row) return { state: 'online', populationPercent: 100 };
  return {
    state: row.state.toLowerCase() as StoredDefinition['state'],
    populationPercent: row.populationPercent,
    // The message goes on with a Java stack trace.
    failure:
      row.failureMessage
        ?.split(/\n\s+at /)[0]
        .trim()
        .replace(/^[\w.]+Exception: /, '')
        .slice(0, 600) || undefined,
    readCount: row.readCount === null ? undefined : Number(row.readCount),
    lastRead: (toJson(row.lastRead) as string | null) ?? undefined,
    trackedSince: (toJson(row.trackedSince) as string | null) ?? undefined,
  };
}

function isBookkeeping({ name, for: tokens, properties }: Definition): boolean {
  return name.includes('__Neo4jMigration') || tokens.some(isHiddenLabel) || properties.some(isHiddenProperty);
}

const constraintKind = ({ type }: SchemaRow): DefinitionKind | undefined =>
  CONSTRAINT_KINDS[type.replace(/^(NODE|RELATIONSHIP)_/, '')];
const isKnownIndex = ({ type }: SchemaRow): boolean => INDEX_KINDS.some((kind) => kind === type.toLowerCase());

/** What a graph type adds besides constraints on properties. */
const isOfGraphType = ({ type }: SchemaRow): boolean => /_(LABEL_EXISTENCE|SOURCE_LABEL|TARGET_LABEL)$/.test(type);

async function readSchema(database: Database): Promise<{ stored: StoredDefinition[]; unknown: SchemaRow[] }> {
  const [indexes, constraints] = await Promise.all([
    database.read<IndexRow>(SHOW_INDEXES),
    database.read<ConstraintRow>(SHOW_CONSTRAINTS),
  ]);
  const ofConstraints = constraints.flatMap((row) => {
    const kind = constraintKind(row);
    if (!kind) return [];
    const definition = { ...definitionOf(row, kind), ...(row.propertyType && { propertyType: row.propertyType }) };
    return [{ definition, ...healthOf(indexes.find((index) => index.owningConstraint === row.name)) }];
  });
  const ofIndexes = indexes
    .filter((row) => row.owningConstraint === null && isKnownIndex(row))
    .map((row) => ({ definition: indexDefinition(row), ...healthOf(row) }));
  const unknown = [
    ...constraints.filter((row) => !constraintKind(row)),
    ...indexes.filter((row) => !isKnownIndex(row)),
  ];
  return { stored: [...ofConstraints, ...ofIndexes], unknown };
}

const unknownText = (rows: SchemaRow[]): string => rows.map(({ name, type }) => `${name} (${type})`).join(', ');

/** A database's constraints, then its indexes, with their state. Those on bookkeeping are included. */
export async function readAllStoredDefinitions(database: Database): Promise<StoredDefinition[]> {
  return (await readSchema(database)).stored;
}

/** For a listing: the definitions but those on bookkeeping, and a word about what they leave out. */
export async function readShownSchema(database: Database): Promise<{ stored: StoredDefinition[]; notices: string[] }> {
  const { stored, unknown } = await readSchema(database);
  return {
    stored: stored.filter(({ definition }) => !isBookkeeping(definition)),
    notices:
      unknown.length > 0
        ? [`Database ${database.name} also has ${unknownText(unknown)}, which Heddle does not manage.`]
        : [],
  };
}

/** For a copy, which must lose nothing: it fails where the database has something that it could not make again. */
export async function readWholeSchema(database: Database): Promise<{ definitions: Definition[]; graphType?: string }> {
  const [{ stored, unknown }, graphType] = await Promise.all([readSchema(database), readGraphType(database)]);
  const lost = unknown.filter((row) => !(graphType && isOfGraphType(row)));
  if (lost.length === 0) return { definitions: stored.map(({ definition }) => definition), graphType };
  throw inputError(
    'schema-unknown',
    `Database ${database.name} has ${unknownText(lost)}, of a kind that Heddle cannot copy.`,
    'Upgrade Heddle, or drop it first and create it again afterwards.',
  );
}

/** Those on bookkeeping are left out. */
export async function readStoredDefinitions(database: Database): Promise<StoredDefinition[]> {
  return (await readShownSchema(database)).stored;
}

export async function readDefinitions(database: Database): Promise<Definition[]> {
  return (await readStoredDefinitions(database)).map(({ definition }) => definition);
}
