import { inputError } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import { LENS_VERSION, type Lens } from '@shared/schema/lens';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import type { Target } from '../targets';
import { targetKeys } from './schemas';

/** A lens under its owner's key and its own name. */
export const lensRecords = defineCollection<{ name: string; lens: Lens }>('Lens');

/** The key is quoted, so that one owner's prefix never begins another's. */
export const lensPrefix = (ownerKey: string): string => `${JSON.stringify(ownerKey)}/`;

export async function lensesUnder({ catalog }: Context, ownerKey: string): Promise<Lens[]> {
  const lenses = (await catalog.records(lensRecords).list({ prefix: lensPrefix(ownerKey) })).map(({ lens }) => lens);
  for (const { name, version } of lenses) requireKnownVersion(`Lens ${name}`, version, LENS_VERSION);
  return lenses;
}

/** The target's own lenses, and those of its plan that it has not replaced. */
export async function lensesOf(context: Context, target: Target): Promise<Lens[]> {
  const lenses = (await Promise.all(targetKeys(target).map((key) => lensesUnder(context, key)))).flat();
  return lenses.filter((lens, index) => lenses.findIndex(({ name }) => name === lens.name) === index);
}

/** Undefined only where no name is given. */
export async function lensOf(context: Context, target: Target, name: string | undefined): Promise<Lens | undefined> {
  if (name === undefined) return undefined;
  const found = (await lensesOf(context, target)).find((lens) => lens.name === name);
  if (found) return found;
  throw inputError(
    'lens-not-found',
    `${target.name} has no lens named ${name}.`,
    'See "heddle lens list" for the names.',
  );
}
