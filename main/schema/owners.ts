import { isDeepStrictEqual } from 'node:util';
import { ownerNames } from '@shared/audit';
import type { CallOutput, ParsedCallInput } from '@shared/contract';
import type { CarriedView, Owner } from '@shared/contract/schema';
import { inputError } from '@shared/errors';
import { definitionsOf, schemaFileOf } from '@shared/schema/file';
import type { Lens } from '@shared/schema/lens';
import { own, type Model } from '@shared/schema/model';
import { audited } from '@main/catalog/audit';
import type { Context } from '@main/catalog/context';
import { resolveTarget, type Target } from '@main/fleet/targets';
import { getPlan } from '@main/fleet/plans';
import { ownerKeys, schemaRecords, schemasAmong, targetKeys } from '@main/fleet/carried/schemas';
import { readSchemaSource, schemaText, writeSchemaFile } from './files';
import { lensesUnder, lensPrefix, lensRecords } from '@main/fleet/carried/lenses';

export interface ResolvedOwner {
  title: string;
  /** Its own catalog key, then those that it inherits from. */
  keys: string[];
  /** For the audit trail. */
  targets?: string[];
}

const titleOfKey = (key: string): string =>
  key
    .replace(/^database\/[^/]*/, 'database')
    .replace('/', ' ')
    .replace(/^shard-/, 'shard ');

function ownerOf(target: Target): ResolvedOwner {
  const keys = targetKeys(target);
  return { title: titleOfKey(keys[0]), keys, targets: ownerNames(target) };
}

async function resolveOwner(context: Context, { target, plan, server }: Owner): Promise<ResolvedOwner> {
  if (target && !plan) return ownerOf(await resolveTarget(context, target, server));
  if (plan && !target) {
    const { name } = await getPlan(context, plan);
    return { title: `plan ${name}`, keys: ownerKeys({ plan: name }) };
  }
  throw inputError('no-target', 'This needs either a target or a plan.', 'Name a target, or pass --plan.');
}

async function viewOf({ catalog }: Context, keys: string[]): Promise<CarriedView> {
  const records = await catalog.records(schemaRecords).findAll(keys);
  const schemas = keys.map((key) => schemasAmong(records, [key]).at(0));
  const [schema] = schemas;
  const nearest = schemas.findIndex((carried) => carried?.model);
  const inForce = nearest < 0 ? {} : { model: schemas[nearest]?.model, modelFrom: titleOfKey(keys[nearest]) };
  return { schema, text: schema && schemaText(schema), ...inForce };
}

export async function carriedBy(context: Context, owner: Owner): Promise<CarriedView> {
  return viewOf(context, (await resolveOwner(context, owner)).keys);
}

export async function attachSchema(context: Context, input: ParsedCallInput<'schema/attach'>): Promise<CarriedView> {
  const { schema } = await readSchemaSource(input);
  const { title, keys, targets } = await resolveOwner(context, input);
  await audited(
    context.catalog,
    { action: 'schema-attach', what: `Attach a schema file to ${title}`, targets, details: input.file },
    () => context.catalog.records(schemaRecords).put({ name: keys[0], schema }),
  );
  return viewOf(context, keys);
}

export async function detachSchema(context: Context, owner: Owner): Promise<CarriedView> {
  const { title, keys, targets } = await resolveOwner(context, owner);
  await audited(context.catalog, { action: 'schema-detach', what: `Detach the schema file of ${title}`, targets }, () =>
    context.catalog.records(schemaRecords).remove(keys[0]),
  );
  return viewOf(context, keys);
}

/** A model that equals the inherited one is not stored, so that the owner goes on following its plan. */
export async function storeModel(context: Context, { keys }: ResolvedOwner, model: Model | undefined): Promise<void> {
  const { schema } = await viewOf(context, keys);
  const inherited = (await viewOf(context, keys.slice(1))).model;
  const definitions = schema ? definitionsOf(schema) : [];
  const kept = isDeepStrictEqual(inherited, model) ? undefined : model;
  const records = context.catalog.records(schemaRecords);
  if (kept || definitions.length > 0) await records.put({ name: keys[0], schema: schemaFileOf(definitions, kept) });
  else await records.remove(keys[0]);
}

export async function saveModel(
  context: Context,
  { model, ...given }: ParsedCallInput<'model/save'>,
): Promise<CarriedView> {
  const owner = await resolveOwner(context, given);
  await audited(
    context.catalog,
    { action: 'model-save', what: `${model ? 'Set' : 'Remove'} the model of ${owner.title}`, targets: owner.targets },
    () => storeModel(context, owner, model ?? undefined),
  );
  return viewOf(context, owner.keys);
}

async function requireModel(context: Context, { title, keys }: ResolvedOwner): Promise<Model> {
  const { model } = await viewOf(context, keys);
  if (model) return model;
  throw inputError(
    'no-model',
    `There is no model for ${title}.`,
    'Infer one with "heddle model infer --save", or import one.',
  );
}

export async function exportModel(
  context: Context,
  { file, ...owner }: ParsedCallInput<'model/export'>,
): Promise<{ file: string }> {
  await writeSchemaFile(file, schemaFileOf([], await requireModel(context, await resolveOwner(context, owner))));
  return { file };
}

/** Those whose model a push would change. The plan comes first, so that its tenants then need none of their own. */
export async function ownersNeedingModel(
  context: Context,
  targets: Target[],
  model: Model,
  plan?: string,
): Promise<ResolvedOwner[]> {
  const owners = [...(plan ? [await resolveOwner(context, { plan })] : []), ...targets.map(ownerOf)];
  const records = await context.catalog.records(schemaRecords).findAll(owners.flatMap(({ keys }) => keys));
  return [...new Map(owners.map((owner) => [owner.title, owner])).values()].filter(
    ({ keys }) => !isDeepStrictEqual(schemasAmong(records, keys).find((schema) => schema.model)?.model, model),
  );
}

export async function listLenses(context: Context, owner: Owner): Promise<CallOutput<'lenses/list'>> {
  const lenses: CallOutput<'lenses/list'>['lenses'] = [];
  for (const [index, key] of (await resolveOwner(context, owner)).keys.entries()) {
    const found = (await lensesUnder(context, key)).filter(
      ({ name }) => !lenses.some((nearer) => nearer.name === name),
    );
    lenses.push(...found.map((lens) => ({ ...lens, from: titleOfKey(key), inherited: index > 0 })));
  }
  return { lenses };
}

function strangersIn(lens: Lens, model: Model): string[] {
  return (['nodes', 'relationships'] as const).flatMap((part) =>
    Object.entries(lens[part]).flatMap(([name, properties]) => {
      const listed = own(model[part], name)?.properties;
      return listed
        ? properties.filter((property) => !own(listed, property)).map((property) => `${name}.${property}`)
        : [name];
    }),
  );
}

export async function saveLens(
  context: Context,
  { lens, ...owner }: ParsedCallInput<'lenses/save'>,
): Promise<{ lens: Lens }> {
  const { title, keys, targets } = await resolveOwner(context, owner);
  const model = await requireModel(context, { title, keys });
  if (Object.keys(lens.nodes).length === 0)
    throw inputError('invalid-lens', `Lens ${lens.name} exposes no label.`, 'Choose at least one.');
  const strangers = strangersIn(lens, model);
  if (strangers.length > 0) {
    throw inputError(
      'invalid-lens',
      `The model of ${title} has no ${strangers.join(', ')}.`,
      'Correct the lens, or add them to the model.',
    );
  }
  await audited(context.catalog, { action: 'lens-save', what: `Save lens ${lens.name} of ${title}`, targets }, () =>
    context.catalog.records(lensRecords).put({ name: lensPrefix(keys[0]) + lens.name, lens }),
  );
  return { lens };
}

export async function removeLens(
  context: Context,
  { name, ...owner }: ParsedCallInput<'lenses/remove'>,
): Promise<{ name: string }> {
  const { title, keys, targets } = await resolveOwner(context, owner);
  const [records, key] = [context.catalog.records(lensRecords), lensPrefix(keys[0]) + name];
  if (!(await records.find(key))) {
    throw inputError(
      'lens-not-found',
      `There is no lens named ${name} on ${title} itself.`,
      'See "heddle lens list" for the names, and whose they are.',
    );
  }
  await audited(context.catalog, { action: 'lens-remove', what: `Remove lens ${name} of ${title}`, targets }, () =>
    records.remove(key),
  );
  return { name };
}
