import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { CATALOG_LABEL } from '@shared/bookkeeping';
import { groupBy } from '@shared/collections';
import type { CatalogFileSummary } from '@shared/contract/audit';
import { HeddleError, inputError } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import { CATALOG_HEADER_ID } from '@main/catalog/catalog';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import type { Named } from '@main/catalog/records';
import { collectionOf } from '@main/catalog/refile';
import { explainFileError, textDecoderFor, writeFileAtomically } from '@main/platform/files';
import { jsonMembers, type Member } from './json-members';

const FORMAT = 'heddle-catalog';
/** The file holds documents only, so it does not change with the way in which the catalog files them. */
const FILE_VERSION = 1;
const CHUNK_BYTES = 256 * 1024;

/** A record under its id, which is `Kind/name`, as JSON. */
export interface StoredRecord {
  id: string;
  document: string;
}

export interface RecordBatch {
  kind: string;
  records: Named[];
}

export function emptySummary(file: string): CatalogFileSummary {
  return { file, records: 0, tenants: 0, shardSets: 0 };
}

export function tally(summary: CatalogFileSummary, kind: string, count: number): void {
  summary.records += count;
  if (kind === tenantRecords.kind) summary.tenants += count;
  if (kind === shardSetRecords.kind) summary.shardSets += count;
}

const kindOf = (id: string): string => id.split('/', 1)[0];

/** The catalog's records of a batch's names, by name. */
export async function storedLike({ catalog }: Context, { kind, records }: RecordBatch): Promise<Map<string, Named>> {
  const stored = await catalog.records(collectionOf(kind)).findAll(records.map(({ name }) => name));
  return new Map(stored.map((record) => [record.name, record]));
}

export async function writeCatalogFile(
  file: string,
  records: AsyncIterable<StoredRecord>,
  more: object = {},
): Promise<CatalogFileSummary> {
  const summary = emptySummary(file);
  async function* chunks(): AsyncGenerator<string> {
    const head = { format: FORMAT, version: FILE_VERSION, exportedAt: new Date().toISOString(), ...more };
    let text = `${JSON.stringify(head).slice(0, -1)},"records":{`;
    for await (const { id, document } of records) {
      text += `${summary.records > 0 ? ',' : ''}\n${JSON.stringify(id)}:${document}`;
      tally(summary, kindOf(id), 1);
      if (text.length < CHUNK_BYTES) continue;
      yield text;
      text = '';
    }
    yield `${text}\n}}\n`;
  }
  await writeFileAtomically(file, chunks());
  return summary;
}

export async function exportCatalog({ catalog }: Context, file: string): Promise<CatalogFileSummary> {
  // The range leaves out the keys' entries, and lets the index give the order.
  const records = (await catalog.database()).stream<StoredRecord>(
    `MATCH (record:${CATALOG_LABEL}) WHERE record.id < '~' AND record.id <> $header AND record.document IS NOT NULL
     RETURN record.id AS id, record.document AS document ORDER BY id`,
    { header: CATALOG_HEADER_ID },
  );
  return writeCatalogFile(file, records);
}

/** Reads a catalog file in batches of one kind. Only one that was read to its end without an error is known to be whole. */
export class CatalogFileReader {
  /** What the file says besides its records. */
  readonly head: Record<string, unknown> = {};
  digest = '';

  /** With `expected`, reading ends in an error unless the file still has that digest. */
  constructor(
    private readonly file: string,
    private readonly expected?: string,
  ) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<RecordBatch> {
    try {
      for await (const members of jsonMembers(this.texts(), 'records')) {
        for (const { within, key, value } of members) if (!within) this.head[key] = value;
        if (this.head.format === FORMAT) requireKnownVersion(this.file, this.head.version, FILE_VERSION);
        const records = members.filter(({ within, key }) => within && key !== CATALOG_HEADER_ID);
        for (const [kind, group] of groupBy(records, ({ key }) => kindOf(key))) {
          yield { kind, records: group.map((member) => this.recordOf(kind, member)) };
        }
      }
    } catch (error) {
      throw error instanceof SyntaxError ? this.invalid() : explainFileError(error, this.file);
    }
    const { format, version, records } = this.head;
    if (format !== FORMAT || version !== FILE_VERSION || JSON.stringify(records) !== '{}') throw this.invalid();
    if (this.digest !== (this.expected ?? this.digest)) {
      throw new HeddleError('file-changed', `${this.file} has changed since this job began.`, {
        remedy: 'Put it back as it was and resume the job, or start a new one.',
      });
    }
  }

  /** Reads it to its end. */
  async check(): Promise<this> {
    for await (const batch of this) void batch;
    return this;
  }

  private async *texts(): AsyncGenerator<string> {
    const hash = createHash('sha256');
    let decoder: ReturnType<typeof textDecoderFor> | undefined;
    for await (const bytes of createReadStream(this.file, { highWaterMark: CHUNK_BYTES })) {
      const text = (decoder ??= textDecoderFor(bytes)).decode(bytes, { stream: true });
      hash.update(text);
      yield text;
    }
    this.digest = hash.digest('hex');
  }

  private recordOf(kind: string, { key, value }: Member): Named {
    const name = (value as Partial<Named> | null)?.name;
    if (/^\w+$/.test(kind) && typeof name === 'string' && key === `${kind}/${name}`) return value as Named;
    throw this.invalid(` Its record ${key} does not have the name in its id.`);
  }

  private invalid(detail = ''): Error {
    const remedy = 'Give a file that "heddle catalog export" wrote.';
    return inputError('invalid-file', `${this.file} is not a whole export of a catalog.${detail}`, remedy);
  }
}
