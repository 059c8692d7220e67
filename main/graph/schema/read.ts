import { isHiddenLabel, isHiddenProperty } from '@shared/bookkeeping';
import type { Definition, DefinitionKind, OptionValue, StoredDefinition } from '@shared/schema/definitions';
import { isDefaultOption } from '@shared/schema/sameness';
import type { Database } from '@main/neo4j/database';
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
  return { name: row.name, kind, entity, for: row.labelsOrTypes ?? [], properties: row.properties ?? [] };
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

/** A database's constraints, then its indexes, with their state. Those on bookkeeping are included. */
export async function readAllStoredDefinitions(database: Database): Promise<StoredDefinition[]> {
  const [indexes, constraints] = await Promise.all([
    database.read<IndexRow>(SHOW_INDEXES),
    database.read<ConstraintRow>(SHOW_CONSTRAINTS),
  ]);
  const ofConstraints = constraints.flatMap((row) => {
    const kind = CONSTRAINT_KINDS[row.type.replace(/^(NODE|RELATIONSHIP)_/, '')];
    if (!kind) return [];
    const definition = { ...definitionOf(row, kind), ...(row.propertyType && { propertyType: row.propertyType }) };
    return [{ definition, ...healthOf(indexes.find((index) => index.owningConstraint === row.name)) }];
  });
  const ofIndexes = indexes
    .filter((row) => row.owningConstraint === null)
    .map((row) => ({ definition: indexDefinition(row), ...healthOf(row) }));
  return [...ofConstraints, ...ofIndexes];
}

/** Those on bookkeeping are left out. */
export async function readStoredDefinitions(database: Database): Promise<StoredDefinition[]> {
  return (await readAllStoredDefinitions(database)).filter(({ definition }) => !isBookkeeping(definition));
}

export async function readDefinitions(database: Database): Promise<Definition[]> {
  return (await readStoredDefinitions(database)).map(({ definition }) => definition);
}
