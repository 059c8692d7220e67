import { requireKnownVersion } from '@shared/formats';
import type { Definition } from '@shared/schema/definitions';
import { definitionsOf, SCHEMA_FILE_VERSION, type SchemaFile } from '@shared/schema/file';
import type { Model } from '@shared/schema/model';
import { clash } from '@shared/schema/sameness';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import type { Target } from '../targets';

/** A schema file that a plan or a target carries, under its owner's key. */
export interface CarriedSchema {
  name: string;
  schema: SchemaFile;
}

export const schemaRecords = defineCollection<CarriedSchema>('Schema');

/** Names whose schema files apply to a database. The first that is given is the nearest. */
export interface Owners {
  tenant?: string;
  shardSet?: string;
  plan?: string;
}

/** The catalog keys of what these owners carry, the nearest first. */
export function ownerKeys({ tenant, shardSet, plan }: Owners): string[] {
  const keys = [tenant && `tenant/${tenant}`, shardSet && `shard-set/${shardSet}`, plan && `plan/${plan}`];
  return keys.filter((key) => typeof key === 'string');
}

/** The first key is the target's own. A shard shares its set's. */
export function targetKeys({ tenant, shardSet, entry }: Target): string[] {
  const keys = ownerKeys({ tenant: tenant?.name, shardSet: shardSet?.name, plan: tenant?.plan });
  return keys.length > 0 ? keys : [`database/${entry.server}/${entry.database}`];
}

/** The files under those of `keys` that have one, in that order. */
export function schemasAmong(records: CarriedSchema[], keys: string[]): SchemaFile[] {
  return keys.flatMap((key) => {
    const schema = records.find(({ name }) => name === key)?.schema;
    requireKnownVersion(`The schema file of ${key}`, schema?.version, SCHEMA_FILE_VERSION);
    return schema ? [schema] : [];
  });
}

async function schemasUnder({ catalog }: Context, keys: string[]): Promise<SchemaFile[]> {
  return schemasAmong(await catalog.records(schemaRecords).findAll(keys), keys);
}

/** Where two files disagree, the earlier wins. */
export function mergeDefinitions(schemas: SchemaFile[]): Definition[] {
  const merged: Definition[] = [];
  for (const definition of schemas.flatMap(definitionsOf)) {
    if (!merged.some((nearer) => clash(nearer, definition))) merged.push(definition);
  }
  return merged;
}

/** What a new tenant or shard is born with. Read it in `prepare`, and hand it to `schemaSteps`. */
export async function carriedDefinitions(context: Context, owners: Owners): Promise<Definition[]> {
  return mergeDefinitions(await schemasUnder(context, ownerKeys(owners)));
}

/** The target's own model, or else its plan's. */
export async function modelOf(context: Context, target: Target): Promise<Model | undefined> {
  return (await schemasUnder(context, targetKeys(target))).find(({ model }) => model)?.model;
}

/** Stores a schema file for one owner. */
export function carrySchema({ catalog }: Context, owner: Owners, schema: SchemaFile): Promise<void> {
  return catalog.records(schemaRecords).put({ name: ownerKeys(owner)[0], schema });
}
