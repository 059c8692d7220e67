import path from 'node:path';
import type { BackupStore } from '@shared/backups';
import type { CallOutput, ParsedCallInput } from '@shared/contract';
import { HeddleError, inputError } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import { audited } from '@main/catalog/audit';
import { catalogBackupRecords, storeRecords } from '@main/catalog/backups';
import type { Context } from '@main/catalog/context';
import { loadPlans } from '@main/fleet/plans';
import { requireRecipients } from '@main/platform/age';
import { folderObjects } from './folder';
import { getJson, putJson, type OpenStore } from './objects';

const MARK = 'heddle-store.json';
const STORE_VERSION = 1;

interface Mark {
  format: 'heddle-store';
  version: number;
  encrypted: boolean;
}

export async function openStore(store: BackupStore, signal?: AbortSignal): Promise<OpenStore> {
  const { url } = store;
  const objects = url.startsWith('s3://')
    ? await (await import('./bucket')).BucketObjects.open(url, signal)
    : folderObjects(url);
  return { ...store, objects };
}

async function findMark(store: OpenStore): Promise<Partial<Mark> | undefined> {
  if (!(await store.objects.list('')).includes(MARK)) return undefined;
  const mark = (await getJson<Mark>(store, MARK)) ?? { version: undefined };
  requireKnownVersion(`Store ${store.name}`, mark.version, STORE_VERSION);
  return mark;
}

/** A disk that is not mounted leaves an empty folder, which must not pass for a store without backups. */
export async function requirePresent(store: OpenStore): Promise<OpenStore> {
  if (await findMark(store)) return store;
  throw new HeddleError('store-unreachable', `Store ${store.name} is not at ${store.url}: ${MARK} is missing there.`, {
    remedy: 'Mount it on this computer, or say where it is with "heddle store add NAME URL --replace".',
  });
}

export async function getStore({ catalog }: Context, name: string): Promise<BackupStore> {
  const store = await catalog.records(storeRecords).find(name);
  if (store) return store;
  throw inputError('store-not-found', `There is no store named ${name}.`, 'Add it with "heddle store add NAME URL".');
}

export async function openForWriting(context: Context, name: string, signal?: AbortSignal): Promise<OpenStore> {
  const store = await getStore(context, name);
  if (!store.readOnly) return requirePresent(await openStore(store, signal));
  const message = `Store ${name} holds encrypted backups and was added without a recipient, so it is only read.`;
  throw inputError('store-read-only', message, 'Add it again with --recipient and --replace.');
}

export async function addStore(context: Context, input: ParsedCallInput<'stores/add'>): Promise<BackupStore> {
  const { name, folder, recipients, replace } = input;
  if ((folder === undefined) === (input.url === undefined))
    throw inputError('invalid-input', 'A store is in one place.', 'Give either a folder or an s3:// URL.');
  await requireRecipients(recipients);
  const [records, url] = [
    context.catalog.records(storeRecords),
    input.url?.replace(/\/+$/, '') ?? path.resolve(folder!),
  ];
  const earlier = await records.find(name);
  if (earlier && !replace && (earlier.url !== url || String(earlier.recipients) !== String(recipients)))
    throw inputError(
      'store-exists',
      `There is a store named ${name} already.`,
      'Choose another name, or pass --replace.',
    );
  const encrypted = recipients.length > 0;
  const details = `${url}, ${encrypted ? `encrypted to ${recipients.join(', ')}` : 'no recipients'}`;
  return audited(context.catalog, { action: 'store-add', what: `Add store ${name}`, details }, async () => {
    const opened = await openStore({ name, url, recipients });
    const mark = await findMark(opened);
    if (!mark || (encrypted && !mark.encrypted))
      await putJson(opened, MARK, { format: 'heddle-store', version: STORE_VERSION, encrypted } satisfies Mark);
    // Recipients never come from the store, where anyone who may write could add a key of their own.
    const store = { name, url, recipients, readOnly: (mark?.encrypted && !encrypted) || undefined };
    await records.put(store);
    return store;
  });
}

export async function listStores(context: Context): Promise<CallOutput<'stores/list'>> {
  const [stores, plans] = [await context.catalog.records(storeRecords).list(), await loadPlans(context)];
  const plansOf = ({ name }: BackupStore): string[] =>
    plans.flatMap((plan) => (plan.backup?.store === name ? plan.name : []));
  return { stores: stores.map((store) => ({ ...store, plans: plansOf(store) })) };
}

export async function removeStore(context: Context, { name }: { name: string }): Promise<{ name: string }> {
  await getStore(context, name);
  const plan = (await loadPlans(context)).find(({ backup }) => backup?.store === name);
  if (plan)
    throw inputError('store-in-use', `Plan ${plan.name} backs up to store ${name}.`, 'Change its backup policy first.');
  await audited(context.catalog, { action: 'store-remove', what: `Remove store ${name}` }, async () => {
    await context.catalog.records(catalogBackupRecords).remove(name);
    await context.catalog.records(storeRecords).remove(name);
  });
  return { name };
}
