import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { ExportSummary } from '@shared/contract/transfers';
import { inputError } from '@shared/errors';
import { parseInput, requireKnownVersion } from '@shared/formats';
import { decrypted } from '@main/platform/age';
import { explainFileError } from '@main/platform/files';
import { GraphDigest } from '../compare';
import { isNative } from '../values';
import {
  EXPORT_FORMAT,
  EXPORT_VERSION,
  headerSchema,
  type EndLine,
  type GraphEnd,
  type Header,
  type NodeLine,
  type RelationshipLine,
} from './format';

const CHUNK_BYTES = 128 * 1024;
const SIGNATURE = `{"format":"${EXPORT_FORMAT}"`;

function damagedError(file: string, fault: string): Error {
  return inputError('export-damaged', `${file} is damaged: ${fault}.`, 'Use another copy of it, or export again.');
}

function notAnExportError(file: string): Error {
  return inputError('not-an-export', `${file} is not a Heddle export.`, 'Name a file made by "heddle tenant export".');
}

/** Node's readline would also break a line at U+2028, which JSON leaves in strings. */
async function* readLines(file: string): AsyncGenerator<string[]> {
  const text = pipeline(
    decrypted(file, () => createReadStream(file)),
    createGunzip({ chunkSize: CHUNK_BYTES }),
    () => undefined,
  ).setEncoding('utf8');
  let pending = '';
  let isKnown = false;
  try {
    for await (const chunk of text as AsyncIterable<string>) {
      const lines = chunk.split('\n');
      lines[0] = pending + lines[0];
      if (!isKnown && !SIGNATURE.startsWith(lines[0].slice(0, SIGNATURE.length))) throw notAnExportError(file);
      isKnown ||= lines[0].length >= SIGNATURE.length;
      pending = lines.pop()!;
      if (lines.length > 0) yield lines;
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    if (code === 'cipher-damaged') throw damagedError(file, 'its encrypted data is corrupt or cut short');
    if (!code.startsWith('Z_')) throw explainFileError(error, file);
    if (!isKnown && /header check/.test(message)) throw notAnExportError(file);
    throw damagedError(file, code === 'Z_BUF_ERROR' ? 'it ends too early' : 'its compressed data is corrupt');
  }
  if (pending) throw damagedError(file, 'it ends inside a line');
}

function parseLine<Line>(file: string, text: string): Line {
  try {
    return JSON.parse(text) as Line;
  } catch {
    throw damagedError(file, 'a line is not JSON');
  }
}

export async function readHeader(file: string): Promise<Header> {
  for await (const [line] of readLines(file)) {
    const header = parseLine<{ version?: unknown }>(file, line);
    requireKnownVersion(file, header.version, EXPORT_VERSION);
    return parseInput(`The first line of ${file}`, headerSchema, header);
  }
  throw notAnExportError(file);
}

/** Some nodes and relationships of one graph. */
export interface Page {
  /** The graph's position in the header. */
  graph: number;
  texts: string[];
  /** Throws for a text that is no JSON. */
  parse(text: string): NodeLine | RelationshipLine;
  /** On a graph's last page, which is given only if the digest holds. */
  end?: GraphEnd;
}

/** The lines after the header. */
export async function* readPages(file: string, { graphs }: Header, signal: AbortSignal): AsyncGenerator<Page> {
  const parse: Page['parse'] = (text) => parseLine(file, text);
  let graph = -1;
  let digest = new GraphDigest();
  for await (const lines of readLines(file)) {
    signal.throwIfAborted();
    let texts: string[] = [];
    for (const text of lines) {
      if (graph === graphs.length) throw damagedError(file, 'it goes on after its end');
      if (graph < 0) graph = 0;
      else if (!text.startsWith('["end"')) {
        digest.add(text);
        texts.push(text);
      } else {
        const [, end] = parseLine<EndLine>(file, text);
        if (!digest.matches(end)) throw damagedError(file, 'its content does not match its digest');
        yield { graph, texts, parse, end };
        [graph, digest, texts] = [graph + 1, new GraphDigest(), []];
      }
    }
    if (texts.length > 0) yield { graph, texts, parse };
  }
  if (graph < graphs.length) throw damagedError(file, 'it ends too early');
}

/** Reads a whole file, to know that it is sound. */
export async function checkExport(
  file: string,
  signal: AbortSignal,
): Promise<{ header: Header; ends: GraphEnd[]; hasNativeValues: boolean }> {
  const header = await readHeader(file);
  const ends: GraphEnd[] = [];
  let hasNativeValues = false;
  for await (const { texts, parse, end } of readPages(file, header, signal)) {
    if (end) ends.push(end);
    hasNativeValues ||= texts
      .filter((text) => /\{"(vector|uuid)":/.test(text))
      .map(parse)
      .some((line) => Object.values(line[0] === 'node' ? line[3] : line[4]).some(isNative));
  }
  return { header, ends, hasNativeValues };
}

export async function inspectExport(file: string): Promise<ExportSummary> {
  const { name, plan, createdAt, asOf = createdAt, graphs } = await readHeader(file);
  return { name, plan, createdAt, asOf, shards: graphs.flatMap(({ shard }) => shard ?? []) };
}
