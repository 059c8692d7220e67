import { createHash } from 'node:crypto';
import { z } from 'zod';
import { CATALOG_LABEL } from '@shared/bookkeeping';
import type { CatalogFileSummary } from '@shared/contract/audit';
import { inputError } from '@shared/errors';
import { parseInput, requireKnownVersion } from '@shared/formats';
import { CATALOG_HEADER_ID, CATALOG_VERSION } from '@main/catalog/catalog';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { readTextFile, writeFileAtomically } from '@main/platform/files';

const FORMAT = 'heddle-catalog';

const fileSchema = z.object({
  format: z.literal(FORMAT),
  version: z.literal(CATALOG_VERSION),
  records: z.record(z.string().regex(/^\w+\//), z.looseObject({ name: z.string() })),
});

/** Documents by their id, which is `Kind/name`. */
export type CatalogRecords = z.output<typeof fileSchema>['records'];

export function namesOf(records: CatalogRecords, { kind }: { kind: string }): string[] {
  return Object.entries(records).flatMap(([id, { name }]) => (id.startsWith(`${kind}/`) ? [name] : []));
}

export function summariseRecords(file: string, records: CatalogRecords): CatalogFileSummary {
  return {
    file,
    records: Object.keys(records).length,
    tenants: namesOf(records, tenantRecords).length,
    shardSets: namesOf(records, shardSetRecords).length,
  };
}

export async function readAllRecords({ catalog }: Context): Promise<CatalogRecords> {
  const rows = await (
    await catalog.database()
  ).read<{ id: string; document: string }>(
    `MATCH (record:${CATALOG_LABEL}) WHERE record.id <> $header AND record.document IS NOT NULL
     RETURN record.id AS id, record.document AS document ORDER BY id`,
    { header: CATALOG_HEADER_ID },
  );
  return Object.fromEntries(rows.map(({ id, document }) => [id, JSON.parse(document)]));
}

export async function exportCatalog(context: Context, file: string): Promise<CatalogFileSummary> {
  const records = await readAllRecords(context);
  const content = { format: FORMAT, version: CATALOG_VERSION, exportedAt: new Date().toISOString(), records };
  await writeFileAtomically(file, `${JSON.stringify(content, null, 1)}\n`);
  return summariseRecords(file, records);
}

export async function readCatalogFile(file: string): Promise<{ records: CatalogRecords; digest: string }> {
  const text = await readTextFile(file);
  let content: { format?: unknown; version?: unknown } | undefined;
  try {
    content = JSON.parse(text);
  } catch {
    // Reported below, like any other file that is not an export.
  }
  if (content?.format !== FORMAT) {
    throw inputError(
      'invalid-file',
      `${file} is not a whole export of a catalog.`,
      'Give a file that "heddle catalog export" wrote.',
    );
  }
  requireKnownVersion(file, content.version, CATALOG_VERSION);
  return {
    records: parseInput(file, fileSchema, content).records,
    digest: createHash('sha256').update(text).digest('hex'),
  };
}
