import { PROVIDER_DEFAULTS } from '@shared/embeddings/model';
import type { CallOutput } from '@shared/contract';
import type { Context } from '@main/catalog/context';

const VENDOR_VARIABLES = new Map([
  [PROVIDER_DEFAULTS.openai.url, 'OPENAI_API_KEY'],
  [PROVIDER_DEFAULTS.voyage.url, 'VOYAGE_API_KEY'],
]);

function account(url: string): string {
  return `provider ${new URL(url).origin}`;
}

/** Each address has its own variable, so that a key never reaches a host that it was not meant for. */
export function keyVariable(url: string): string {
  const host = new URL(url).host.toUpperCase().replace(/[^A-Z0-9]+/g, '_');
  return VENDOR_VARIABLES.get(url.replace(/\/+$/, '')) ?? `HEDDLE_PROVIDER_${host}_KEY`;
}

export function needsKey(url: string): boolean {
  return VENDOR_VARIABLES.has(url);
}

export async function findKey({ secrets }: Context, url: string): Promise<string | undefined> {
  const key = needsKey(url)
    ? await secrets.findOrAsk(account(url), keyVariable(url), `API key for ${new URL(url).host}`)
    : await secrets.find(account(url), keyVariable(url));
  return key?.trim() || undefined;
}

export function keyRemedy(url: string): string {
  return `Save the key on the Embeddings page or with "heddle embeddings key ${url}", or set ${keyVariable(url)}.`;
}

export async function saveKey(
  { secrets }: Context,
  url: string,
  key: string,
): Promise<CallOutput<'embeddings/save-key'>> {
  const variable = keyVariable(url);
  if (key.trim()) return { kept: await secrets.save(account(url), key.trim()), variable };
  await secrets.remove(account(url));
  return { kept: 'removed', variable };
}
