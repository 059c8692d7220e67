import type { TokenSummary } from '@shared/agent/access';
import { unique } from '@shared/collections';
import type { CallOutput, ParsedCallInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { recordEvent } from '@main/catalog/audit';
import { tokenRecords, type TokenRecord } from '@main/catalog/automation';
import type { RecordStore } from '@main/catalog/catalog';
import type { Context } from '@main/catalog/context';
import { getSettledTenant } from '@main/fleet/tenants';
import { hashOf, newSecret } from './hashing';

/** Lets secret scanners know one. */
const PREFIX = 'heddle_';

const summarise = ({ label, ...record }: TokenRecord): TokenSummary => ({ ...record, name: label });

async function findValid(store: RecordStore, label: string): Promise<TokenRecord[]> {
  return (await store.records(tokenRecords).findBy('label', [label])).filter(({ revokedAt }) => !revokedAt);
}

export async function createToken(
  context: Context,
  { name: label, scopes, tenant: wanted }: ParsedCallInput<'tokens/create'>,
): Promise<CallOutput<'tokens/create'>> {
  const { catalog } = context;
  const tenant = wanted === undefined ? undefined : (await getSettledTenant(context, wanted)).tenant.name;
  const token = PREFIX + newSecret();
  const [createdAt, createdBy] = [(await catalog.now()).toISOString(), catalog.author.who];
  const record = { name: hashOf(token), label, scopes: unique(scopes), tenant, createdAt, createdBy };
  await catalog.transaction(async (store) => {
    if ((await findValid(store, label)).some(({ name }) => name !== record.name)) {
      throw inputError(
        'token-exists',
        `There is a token named ${label} already.`,
        'Choose another name, or revoke it.',
      );
    }
    await store.records(tokenRecords).put(record);
    const [what, details] = [`Create token ${label}`, `scopes: ${record.scopes.join(', ')}`];
    await recordEvent(store, {
      action: 'token-create',
      what,
      details,
      targets: tenant ? [tenant] : undefined,
      outcome: 'done',
    });
  });
  return { ...summarise(record), token };
}

export async function listTokens({ catalog }: Context): Promise<CallOutput<'tokens/list'>> {
  const tokens = (await catalog.records(tokenRecords).list()).map(summarise);
  return { tokens: tokens.sort((one, other) => one.name.localeCompare(other.name)) };
}

export async function revokeToken({ catalog }: Context, label: string): Promise<{ name: string }> {
  const revokedAt = (await catalog.now()).toISOString();
  await catalog.transaction(async (store) => {
    const known = await store.records(tokenRecords).entriesOf('label', [label]);
    if (known.length === 0) {
      throw inputError(
        'token-not-found',
        `There is no token named ${label}.`,
        'See "heddle token list" for the names.',
      );
    }
    await store.records(tokenRecords).putAll((await findValid(store, label)).map((token) => ({ ...token, revokedAt })));
    await recordEvent(store, { action: 'token-revoke', what: `Revoke token ${label}`, outcome: 'done' });
  });
  return { name: label };
}

export const looksLikeToken = (text: string): boolean => text.startsWith(PREFIX) && text.length < 100;

/** Asks the catalog every time, so that a revocation holds at once on every agent. */
export async function findToken({ catalog }: Context, token: string): Promise<TokenSummary | undefined> {
  const record = await catalog.records(tokenRecords).find(hashOf(token));
  return record && !record.revokedAt ? summarise(record) : undefined;
}
