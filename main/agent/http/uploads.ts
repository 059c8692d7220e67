import { createHash, randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { FastifyRequest } from 'fastify';
import { inputError } from '@shared/errors';
import { parseInput } from '@shared/formats';
import { mappingSchema, type Mapping } from '@shared/mapping/schema';
import { DAY_MS } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { isFinished, jobRecords } from '@main/jobs/records';
import { parseDataText } from '@main/platform/files';
import { LIMITS } from './limits';
import { refusal } from './problems';

/** All that an uploaded mapping's source may say besides its files. None of these names a place. */
const SOURCE_KEYS = new Set([
  ...['encoding', 'delimiter', 'quote', 'escape', 'lineEnd', 'skip', 'trim', 'header', 'columns', 'nulls'],
  ...['decimal', 'dateOrder', 'sheet', 'shardBy', 'place', 'deleteWhen'],
]);
const MAPPING_KEYS = new Set(['$schema', 'version', 'sources', 'nodes', 'relationships']);
const JOB_NOTE = 'job';
const KEPT_MS = 7 * DAY_MS;

const uploadsOf = ({ home }: Context): string => path.join(home.root, 'uploads');
const isRecord = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

function notAllowed(what: string): Error {
  const remedy = 'A source can name only files that are uploaded with it, by their file names.';
  return inputError('source-not-allowed', `${what} is not allowed in an uploaded mapping.`, remedy);
}

/** Every name in the result is one that this agent made up, so nothing that was sent can lead anywhere. */
function bind(given: unknown, files: Map<string, string>): Mapping {
  if (!isRecord(given) || !isRecord(given.sources)) return parseInput('The mapping', mappingSchema, given);
  const stranger = Object.keys(given).find((key) => !MAPPING_KEYS.has(key));
  if (stranger !== undefined) throw notAllowed(`The key ${stranger}`);
  const uploaded = (name: unknown): string => {
    const file = typeof name === 'string' && files.get(name);
    if (file) return file;
    throw notAllowed(`The file ${JSON.stringify(name)}`);
  };
  const bindEntry = ([key, value]: [string, unknown]): [string, unknown] => {
    if (key === 'file' || key === 'headerFile')
      return [key, Array.isArray(value) ? value.map(uploaded) : uploaded(value)];
    if (SOURCE_KEYS.has(key)) return [key, value];
    throw notAllowed(`The source key ${key}`);
  };
  const sources = Object.entries(given.sources).map(([name, source]) => {
    // A source's name becomes that of its rejects file.
    if (/[/\\\p{Cc}]|^\./u.test(name)) throw notAllowed(`The source name ${JSON.stringify(name)}`);
    return [name, isRecord(source) ? Object.fromEntries(Object.entries(source).map(bindEntry)) : null];
  });
  return parseInput('The mapping', mappingSchema, { ...given, sources: Object.fromEntries(sources) });
}

/** The files of one request, in a folder of their own. */
export class Upload {
  private readonly folder: string;
  private readonly files = new Map<string, string>();
  /** Tells this upload from a different one under the same `Idempotency-Key`. */
  readonly digests: Record<string, string> = Object.create(null);

  constructor(context: Context) {
    this.folder = path.join(uploadsOf(context), randomUUID());
  }

  async receive(request: FastifyRequest, mostBytes: number): Promise<Mapping> {
    const tooLarge = (bytes: number, what: string): Error =>
      refusal(413, 'too-large', `${what} may have ${Math.ceil(bytes / 2 ** 20)} MB.`, 'Send less at a time.');
    if (!request.isMultipart()) {
      throw refusal(415, 'unsupported-media-type', 'An import is sent as multipart/form-data.', 'See /openapi.json.');
    }
    if (Number(request.headers['content-length']) > mostBytes) throw tooLarge(mostBytes, 'An upload');
    await fs.mkdir(this.folder, { recursive: true, mode: 0o700 });
    const limits = { fileSize: mostBytes + 1, fieldSize: LIMITS.bodyBytes, parts: LIMITS.uploadFiles + 1 };
    let [mapping, total]: [string | undefined, number] = [undefined, 0];
    for await (const part of request.parts({ limits, isPartAFile: () => true })) {
      if (part.type !== 'file') continue;
      const [isMapping, name] = [part.fieldname === 'mapping', part.filename || part.fieldname];
      if (isMapping ? mapping !== undefined : this.files.has(name)) {
        throw inputError('invalid-input', `${name} is sent twice.`, 'Give each file a name of its own.');
      }
      // The endings say how a file is read.
      const file = path.join(
        this.folder,
        `upload-${isMapping ? 'mapping' : this.files.size}${/(\.[A-Za-z0-9]{1,8}){1,2}$/.exec(name)?.[0] ?? ''}`,
      );
      const [hash, before] = [createHash('sha256'), total];
      async function* measured(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
        for await (const chunk of chunks) {
          if ((total += chunk.length) > mostBytes) throw tooLarge(mostBytes, 'An upload');
          if (isMapping && total - before > LIMITS.bodyBytes) throw tooLarge(LIMITS.bodyBytes, 'A mapping');
          hash.update(chunk);
          yield chunk;
        }
      }
      await pipeline(part.file, measured, createWriteStream(file));
      this.digests[isMapping ? '' : name] = hash.digest('hex');
      if (isMapping) mapping = await fs.readFile(file, 'utf8');
      else this.files.set(name, file);
    }
    if (mapping === undefined)
      throw inputError('invalid-input', 'There is no mapping.', 'Send it as the part "mapping".');
    return bind(await parseDataText('The mapping', mapping), this.files);
  }

  /** A message, with the files called as their sender knows them. */
  inSendersNames(message: string): string {
    let text = message;
    for (const [name, file] of [...this.files].reverse()) {
      text = text.replaceAll(file, () => name).replaceAll(path.basename(file), () => name);
    }
    return text;
  }

  /** A job that has not finished needs its files for a resume. */
  keepFor(job: string): Promise<void> {
    return fs.writeFile(path.join(this.folder, JOB_NOTE), job).catch(() => undefined);
  }

  remove(): Promise<void> {
    return fs.rm(this.folder, { recursive: true, force: true });
  }
}

export async function sweepUploads(context: Context): Promise<void> {
  for (const name of await fs.readdir(uploadsOf(context)).catch(() => [])) {
    const folder = path.join(uploadsOf(context), name);
    const id = await fs.readFile(path.join(folder, JOB_NOTE), 'utf8').catch(() => '');
    const job = id ? await context.catalog.records(jobRecords).find(id) : undefined;
    const age = Date.now() - ((await fs.stat(folder).catch(() => undefined))?.mtimeMs ?? Date.now());
    const isSpent = job ? isFinished(job.state) || (job.state !== 'running' && age > KEPT_MS) : age > DAY_MS;
    if (isSpent) await fs.rm(folder, { recursive: true, force: true });
  }
}
