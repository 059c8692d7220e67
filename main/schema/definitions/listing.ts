import type { CallOutput, ParsedCallInput } from '@shared/contract';
import { HeddleError } from '@shared/errors';
import { isConstraint, type Definition, type StoredDefinition } from '@shared/schema/definitions';
import { commonDefinitions } from '@shared/schema/drift';
import { schemaFileOf } from '@shared/schema/file';
import type { Selection } from '@shared/selection';
import type { Context } from '@main/catalog/context';
import { databasesOf, named, resolveTargets, survey } from '@main/fleet/selection';
import { resolveTarget, type Target } from '@main/fleet/targets';
import type { WorkOptions } from '@main/jobs/definition';
import { modelOf } from '@main/fleet/carried/schemas';
import { schemaText, writeSchemaFile } from '../files';
import { readDefinitions, readShownSchema } from '@main/graph/schema/read';

function isNeverRead({ definition, state, readCount }: StoredDefinition): boolean {
  return readCount === 0 && state === 'online' && !isConstraint(definition) && definition.kind !== 'lookup';
}

export async function listDefinitions(
  context: Context,
  selection: Selection,
  options: WorkOptions,
): Promise<CallOutput<'schema/list'>> {
  const databases = databasesOf(await resolveTargets(context, selection));
  const { read, unread } = await survey(context, databases, readShownSchema, options);
  const definitions = read.flatMap(({ place, found }) =>
    found.stored.map((stored) => ({ ...named(place), ...stored, neverRead: isNeverRead(stored) })),
  );
  return { definitions, unread, notices: read.flatMap(({ found }) => found.notices) };
}

/** One database's definitions, or those that at least half of a set's shards have. */
export async function definitionsOfTarget(context: Context, target: Target): Promise<Definition[]> {
  const { read, unread } = await survey(context, databasesOf([target]), readDefinitions);
  if (unread.length > 0) throw HeddleError.from(unread[0].error);
  return commonDefinitions(read.map(({ found }) => found));
}

export async function pullSchema(
  context: Context,
  { target: name, server, file }: ParsedCallInput<'schema/pull'>,
): Promise<CallOutput<'schema/pull'>> {
  const target = await resolveTarget(context, name, server);
  const definitions = (await definitionsOfTarget(context, target)).sort((one, other) =>
    one.name < other.name ? -1 : 1,
  );
  const schema = schemaFileOf(definitions, await modelOf(context, target));
  if (file) await writeSchemaFile(file, schema);
  const { read } = await survey(context, databasesOf([target]), readShownSchema);
  return { schema, text: schemaText(schema, file), notices: read.flatMap(({ found }) => found.notices) };
}
