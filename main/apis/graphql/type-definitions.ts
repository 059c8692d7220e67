import { randomUUID } from 'node:crypto';
import { Neo4jGraphQL } from '@neo4j/graphql';
import type { GraphQLSchema } from 'graphql';
import { ownerNames } from '@shared/audit';
import type { ParsedCallInput } from '@shared/contract';
import type { TypeDefinitions } from '@shared/contract/apis';
import { quoteName } from '@shared/cypher';
import { errorInfo, inputError } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import type { Lens } from '@shared/schema/lens';
import type { Model } from '@shared/schema/model';
import { patternOf } from '@shared/schema/statements';
import { audited } from '@main/catalog/audit';
import type { Context } from '@main/catalog/context';
import { resolveTarget, type Target } from '@main/fleet/targets';
import { readTextFile } from '@main/platform/files';
import { modelOf, targetKeys } from '@main/fleet/carried/schemas';
import { typeDefinitionRecords } from '@main/fleet/carried/forget';
import { inferModel } from '@main/schema/model/infer';
import { lensOf, lensPrefix } from '@main/fleet/carried/lenses';
import { generateTypeDefinitions } from './generate';

const TYPE_DEFINITIONS_VERSION = 1;

/** All that a GraphQL schema is made from. With neither text nor model, the data is read. */
export interface Sources {
  edited?: string;
  model?: Model;
  lens?: Lens;
  /** Keeps the fields that version 7 of the library deprecates, such as `name_EQ`. */
  version6?: boolean;
}

export interface Built extends TypeDefinitions {
  schema: GraphQLSchema;
}

const recordName = (target: Target): string => lensPrefix(targetKeys(target)[0]);

/** Edited definitions can hold any Cypher, so a lens always gets generated ones. */
export async function sourcesOf(context: Context, target: Target, lens: Lens | undefined): Promise<Sources> {
  const stored = lens ? undefined : await context.catalog.records(typeDefinitionRecords).find(recordName(target));
  requireKnownVersion(`The type definitions of ${target.name}`, stored?.version, TYPE_DEFINITIONS_VERSION);
  return stored ? { edited: stored.text } : { model: await modelOf(context, target), lens };
}

async function compile(text: string, from: Built['from'], version6 = false): Promise<Built> {
  const excludeDeprecatedFields = {
    mutationOperations: true,
    aggregationFilters: true,
    aggregationFiltersOutsideConnection: true,
    relationshipFilters: true,
    attributeFilters: true,
  };
  // Rules about JWTs need a key, though the library is only ever given claims that Heddle has verified.
  const features = { authorization: { key: randomUUID() }, ...(!version6 && { excludeDeprecatedFields }) };
  try {
    return {
      text,
      from,
      schema: await new Neo4jGraphQL({ typeDefs: text, features }).getSchema(),
    };
  } catch (thrown) {
    const causes = [thrown].flat().map((error) => errorInfo(error).message.replace(/\.$/, ''));
    throw inputError(
      'invalid-type-definitions',
      `The type definitions are not valid: ${causes.slice(0, 5).join('; ')}.`,
      'Correct them.',
    );
  }
}

/** GraphQL has two types of point where the model has one, so a stored value decides. */
async function cartesianProperties(context: Context, target: Target, model: Model): Promise<string[]> {
  const found: string[] = [];
  for (const [entity, parts] of [
    ['node', model.nodes],
    ['relationship', model.relationships],
  ] as const) {
    for (const [name, { properties }] of Object.entries(parts)) {
      for (const [property, { type }] of Object.entries(properties)) {
        if (!type.startsWith('point')) continue;
        const point = `n.${quoteName(property)}`;
        const cypher = `MATCH ${patternOf({ entity, for: [name] }, '>')} WITH head([] + ${point}) AS point
          WHERE point IS :: POINT NOT NULL RETURN point.crs AS crs LIMIT 1`;
        for (const place of target.databases) {
          const [sample] = await (await context.servers.database(place)).read<{ crs: string }>(cypher);
          if (sample?.crs.startsWith('cartesian')) found.push(`${name}.${property}`);
          if (sample) break;
        }
      }
    }
  }
  return found;
}

export async function buildSchema(context: Context, target: Target, sources: Sources): Promise<Built> {
  if (sources.edited !== undefined) return compile(sources.edited, 'edited', sources.version6);
  const model = sources.model ?? (await inferModel(context, target));
  const from = sources.model ? 'model' : 'data';
  // A shard's stand-ins have only their keys, and what merely holds for today's data is not demanded of tomorrow's.
  const allOptional = target.shardSet !== undefined || !sources.model;
  const options = { lens: sources.lens, allOptional, cartesian: await cartesianProperties(context, target, model) };
  const text = generateTypeDefinitions(model, options);
  if (!text) {
    const message = `${target.name} has no label with a typed property${sources.lens ? ' in this lens' : ''}, so there is nothing to serve.`;
    throw inputError('nothing-to-serve', message, 'Import data, or give it a model.');
  }
  return compile(text, from, sources.version6).catch(() =>
    compile(generateTypeDefinitions(model, { ...options, numbered: true }), from, sources.version6),
  );
}

export async function readTypeDefinitions(
  context: Context,
  input: ParsedCallInput<'graphql/types'>,
): Promise<TypeDefinitions> {
  const target = await resolveTarget(context, input.target, input.server);
  const sources = await sourcesOf(context, target, await lensOf(context, target, input.lens));
  const { text, from } = await buildSchema(context, target, sources);
  return { text, from };
}

export async function saveTypeDefinitions(
  context: Context,
  input: ParsedCallInput<'graphql/save-types'>,
): Promise<{ edited: boolean }> {
  const target = await resolveTarget(context, input.target, input.server);
  const text = input.file ? await readTextFile(input.file) : input.text;
  if (text !== undefined) await compile(text, 'edited');
  const [records, name] = [context.catalog.records(typeDefinitionRecords), recordName(target)];
  const what = `${text === undefined ? 'Reset' : 'Save'} the GraphQL type definitions of ${target.name}`;
  await audited(
    context.catalog,
    { action: 'graphql-types', what, targets: ownerNames(target), details: input.file },
    () => (text === undefined ? records.remove(name) : records.put({ name, version: TYPE_DEFINITIONS_VERSION, text })),
  );
  return { edited: text !== undefined };
}
