import { existsSync } from 'node:fs';
import path from 'node:path';
import type { PastQuery, SavedQuery } from '@shared/explore';
import { requireKnownVersion } from '@shared/formats';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import { readTextFile, writeFileAtomically } from '@main/platform/files';
import { mayHoldSecret } from './statement-record';

const HISTORY_VERSION = 1;
const HISTORY_LENGTH = 200;

export const savedQueryRecords = defineCollection<SavedQuery>('SavedQuery');

const historyFile = ({ home }: Context): string => path.join(home.root, 'query-history.json');

export async function readHistory(context: Context): Promise<PastQuery[]> {
  const file = historyFile(context);
  if (!existsSync(file)) return [];
  const { version, queries } = JSON.parse(await readTextFile(file)) as { version: number; queries: PastQuery[] };
  requireKnownVersion(file, version, HISTORY_VERSION);
  return queries;
}

export function writeHistory(context: Context, queries: PastQuery[]): Promise<void> {
  return writeFileAtomically(historyFile(context), JSON.stringify({ version: HISTORY_VERSION, queries }), 0o600);
}

/** Parameters are never kept. A history that cannot be written does not fail the query. */
export async function rememberQuery(context: Context, target: string, cypher: string): Promise<void> {
  if (mayHoldSecret(cypher)) return;
  try {
    const others = (await readHistory(context)).filter((past) => past.target !== target || past.cypher !== cypher);
    await writeHistory(context, [{ at: new Date().toISOString(), target, cypher }, ...others].slice(0, HISTORY_LENGTH));
  } catch (error) {
    context.log.error('The query history was not written', error);
  }
}
