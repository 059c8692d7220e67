import { createWriteStream } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { HeddleError } from '@shared/errors';
import type { TargetDatabase } from '@shared/targets';
import { totalSize, type GraphSize } from '@shared/tenant';
import type { RunningJob } from '@main/jobs/definition';
import { explainFileError } from '@main/platform/files';
import { sizeOf } from '@main/neo4j/size';
import { GraphDigest } from '../compare';
import { describeGraph } from '../schema/whole';
import { EXPORT_FORMAT, EXPORT_VERSION, type EndLine, type GraphEnd, type GraphSchema, type Header } from './format';
import { digestOf, keyedLines, type KeyedLine } from './lines';
import { checkExport } from './reader';

const CHUNK_CHARACTERS = 256 * 1024;

/** What an export is made of. Plain data, for a job's spec. */
export interface Source {
  about: Omit<Header, 'format' | 'version' | 'id' | 'createdAt' | 'asOf' | 'graphs'>;
  databases: TargetDatabase[];
}

/** The state of a source at one moment. */
export interface Snapshot {
  asOf: string;
  graphs: { schema: GraphSchema; size: GraphSize; lines: AsyncIterable<KeyedLine[]> }[];
  /** Throws unless the file that has these ends holds that state. */
  confirm?(ends: GraphEnd[]): Promise<void>;
}

/** Of databases whose writers have been stopped. */
export async function frozenSnapshot(job: RunningJob, source: Source): Promise<Snapshot> {
  const [asOf, graphs]: [string, Snapshot['graphs']] = [new Date().toISOString(), []];
  for (const place of source.databases) {
    const database = await job.context.servers.database(place);
    const [schema, size] = [await describeGraph(database, place.shard), await sizeOf(database, true)];
    graphs.push({ schema, size, lines: keyedLines(database, 'own', job.signal) });
  }
  const remedy = 'Stop the writers that a fence cannot stop, such as administrators, then resume.';
  return { asOf, graphs, confirm: (ends) => requireUnchanged(job, source, ends, remedy) };
}

async function* exportText(
  job: RunningJob,
  about: Source['about'],
  { asOf, graphs }: Snapshot,
): AsyncGenerator<string> {
  const made = {
    format: EXPORT_FORMAT,
    version: EXPORT_VERSION,
    id: job.id,
    createdAt: new Date().toISOString(),
  } as const;
  const header: Header = { ...made, asOf, ...about, graphs: graphs.map(({ schema }) => schema) };
  const { nodes, relationships } = totalSize(graphs.map(({ size }) => size));
  let chunk = `${JSON.stringify(header)}\n`;
  let done = 0;
  for (const { size, lines } of graphs) {
    const digest = new GraphDigest();
    for await (const page of lines) {
      for (const { text } of page) {
        digest.add(text);
        chunk += `${text}\n`;
        if (chunk.length < CHUNK_CHARACTERS) continue;
        yield chunk;
        chunk = '';
      }
      done += page.length;
      job.progress({ unit: 'nodes and relationships', done, total: Math.max(done, nodes + relationships) });
    }
    const end: EndLine = ['end', { ...size, lines: digest.lines, digest: digest.digest }];
    chunk += `${JSON.stringify(end)}\n`;
  }
  yield chunk;
}

/** A read in Neo4j is no snapshot, so only a second one shows that nothing was written during the first. */
export async function requireUnchanged(
  job: RunningJob,
  { databases }: Pick<Source, 'databases'>,
  ends: GraphEnd[],
  remedy: string,
): Promise<void> {
  for (const [index, place] of databases.entries()) {
    const digest = await digestOf(keyedLines(await job.context.servers.database(place), 'own', job.signal));
    if (digest.matches(ends[index])) continue;
    throw new HeddleError('source-changed', `Database ${place.database} was written to while it was being copied.`, {
      remedy,
    });
  }
}

export function partialFileOf(file: string, job: RunningJob): string {
  return `${file}.${job.id}.partial`;
}

/** The file appears under its name only once it has been read back and confirmed. */
export async function writeExport(
  job: RunningJob,
  about: Source['about'],
  snapshot: Snapshot,
  file: string,
  beforeReplacing?: () => Promise<void>,
): Promise<GraphEnd[]> {
  const partial = partialFileOf(file, job);
  try {
    await fs.mkdir(path.dirname(file), { recursive: true });
    await pipeline(
      exportText(job, about, snapshot),
      createGzip(),
      createWriteStream(partial, { mode: 0o600, flush: true }),
    );
    const { ends } = await checkExport(partial, job.signal);
    await snapshot.confirm?.(ends);
    await beforeReplacing?.();
    await fs.rename(partial, file);
    return ends;
  } catch (error) {
    await fs.rm(partial, { force: true }).catch(() => undefined);
    throw explainFileError(error, file);
  }
}
