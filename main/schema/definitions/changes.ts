import type { ParsedJobInput } from '@shared/contract';
import type { SchemaChangeResult } from '@shared/contract/schema';
import { HeddleError, inputError } from '@shared/errors';
import { definitionText, type Definition } from '@shared/schema/definitions';
import { isDifference, type Comparison } from '@shared/schema/drift';
import { definitionsOf } from '@shared/schema/file';
import { selectionText } from '@shared/selection';
import type { Context } from '@main/catalog/context';
import { databasesOf, named, selectForJob, survey } from '@main/fleet/selection';
import { requireSupported } from '@main/graph/schema/apply';
import { readDefinitions } from '@main/graph/schema/read';
import type { JobDefinition, WorkOptions } from '@main/jobs/definition';
import { readSchemaSource } from '../files';
import { ownersNeedingModel } from '../owners';
import { planChange, type ChangeSpec } from './change-plan';
import { compareTargets, compareWith, differencesOf, type Compared } from './drift';
import { requireNoDuplicates } from './duplicates';

type ChangeJob<Kind extends 'schema-create' | 'schema-drop' | 'schema-push' | 'schema-fix'> = JobDefinition<
  ParsedJobInput<Kind>,
  SchemaChangeResult,
  undefined,
  ChangeSpec
>;

interface Permissions {
  replace: boolean;
  prune: boolean;
}

/** Turns differences into drops and creations, as far as the operator has allowed drops. */
async function specOf(
  context: Context,
  { databases, unread }: Compared,
  { replace, prune }: Permissions,
  options: WorkOptions,
): Promise<Omit<ChangeSpec, 'title'>> {
  if (databases.length === 0 && unread.length > 0) throw HeddleError.from(unread[0].error);
  const mends = ({ kind }: Comparison): boolean => kind === 'missing' || (kind === 'extra' ? prune : replace);
  const changes = databases.map((database) => {
    const mended = database.comparisons.filter(isDifference).filter(mends);
    const drop = new Set(mended.flatMap(({ found }) => found));
    // A definition that is dropped to free its name may have stood in for another one, which is then created too.
    const create = database.comparisons.filter(
      (comparison) => mended.some((item) => item === comparison) || comparison.found.some((found) => drop.has(found)),
    );
    return { ...named(database), drop: [...drop], create: create.flatMap(({ expected }) => expected ?? []) };
  });
  for (const { server, create } of changes) await requireSupported(context, [server], create);
  await requireNoDuplicates(context, changes, options);
  const differences = databases.flatMap((database) =>
    differencesOf(
      database,
      database.comparisons.filter((comparison) => !mends(comparison)),
    ),
  );
  return { changes, differences, unread };
}

const withoutExtras = (spec: Omit<ChangeSpec, 'title'>): Omit<ChangeSpec, 'title'> => ({
  ...spec,
  differences: spec.differences.filter(({ kind }) => kind !== 'extra'),
});

export const createDefinition: ChangeJob<'schema-create'> = {
  async prepare(context, { definition, ...selection }, options) {
    const { targets, skipped: busy } = await selectForJob(context, selection);
    const compared = await compareWith(
      context,
      targets,
      { title: definition.name, definitions: [definition] },
      options,
    );
    const rival = compared.databases
      .flatMap((database) => differencesOf(database, database.comparisons))
      .find(({ kind }) => kind === 'different');
    if (rival) {
      throw inputError(
        'schema-conflict',
        `${rival.target} ${rival.detail}. One database cannot hold both.`,
        `Drop ${rival.found[0].name} first, or choose another name if only the names are the same.`,
      );
    }
    // What is left to replace is this same index where it has failed.
    const spec = await specOf(context, compared, { replace: true, prune: false }, options);
    const title = `Create ${definition.name}, a ${definitionText(definition)}, on ${selectionText(selection)}`;
    return { ...withoutExtras(spec), title, busy };
  },
  plan: planChange,
};

export const dropDefinition: ChangeJob<'schema-drop'> = {
  async prepare(context, { name, ...selection }, options) {
    const { targets, skipped: busy } = await selectForJob(context, selection);
    const { read, unread } = await survey(context, databasesOf(targets), readDefinitions, options);
    const changes = read.map(({ place, found }) => ({
      ...named(place),
      drop: found.filter((definition) => definition.name === name),
      create: [] as Definition[],
    }));
    if (changes.every(({ drop }) => drop.length === 0)) {
      if (unread.length > 0) throw HeddleError.from(unread[0].error);
      const message = `There is no index or constraint named ${name} on ${selectionText(selection)}.`;
      throw inputError('definition-not-found', message, 'See "heddle schema list" for the names.');
    }
    return { title: `Drop ${name} on ${selectionText(selection)}`, changes, differences: [], unread, busy };
  },
  plan: planChange,
};

export const pushSchema: ChangeJob<'schema-push'> = {
  async prepare(context, input, options) {
    const { schema } = await readSchemaSource(input);
    const { targets, skipped: busy } = await selectForJob(context, input);
    const baseline = { title: 'the schema file', definitions: definitionsOf(schema) };
    const spec = await specOf(context, await compareWith(context, targets, baseline, options), input, options);
    const model = schema.model && {
      model: schema.model,
      owners: await ownersNeedingModel(context, targets, schema.model, input.plan),
    };
    return { ...withoutExtras(spec), title: `Push a schema file to ${selectionText(input)}`, model, busy };
  },
  plan: planChange,
};

export const fixDrift: ChangeJob<'schema-fix'> = {
  async prepare(context, input, options) {
    const { targets, skipped: busy } = await selectForJob(context, input);
    const spec = await specOf(context, await compareTargets(context, targets, input, options), input, options);
    return { ...spec, busy, title: `Fix the drift of ${selectionText(input)}` };
  },
  plan: planChange,
};
