import { createWriteStream } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { HeddleError } from '@shared/errors';
import type { TargetDatabase } from '@shared/targets';
import { totalSize } from '@shared/tenant';
import type { RunningJob } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { explainFileError } from '@main/platform/files';
import { sizeOf } from '@main/neo4j/size';
import { GraphDigest } from '../compare';
import { readWholeSchema } from '../schema/read';
import { EXPORT_FORMAT, EXPORT_VERSION, type EndLine, type GraphEnd, type Header } from './format';
import { digestOf, graphLines, UNEXPORTED_LABELS } from './lines';
import { checkExport } from './reader';

const CHUNK_CHARACTERS = 256 * 1024;

/** What an export is made of. Plain data, for a job's spec. */
export interface Source {
  about: Omit<Header, 'format' | 'version' | 'id' | 'createdAt' | 'graphs'>;
  databases: TargetDatabase[];
}

export async function describeGraph(database: Database, shard: string | undefined): Promise<Header['graphs'][number]> {
  const { definitions, graphType } = await readWholeSchema(database);
  const schema = definitions.filter((definition) => !definition.for.some((label) => UNEXPORTED_LABELS.includes(label)));
  return { shard, schema, graphType };
}

async function* exportText(job: RunningJob, { about, databases: places }: Source): AsyncGenerator<string> {
  const databases = await Promise.all(places.map((place) => job.context.servers.database(place)));
  const graphs: Header['graphs'] = [];
  const sizes = [];
  for (const [index, database] of databases.entries()) {
    graphs.push(await describeGraph(database, places[index].shard));
    sizes.push(await sizeOf(database, true));
  }
  const createdAt = new Date().toISOString();
  const header: Header = { format: EXPORT_FORMAT, version: EXPORT_VERSION, id: job.id, createdAt, ...about, graphs };
  const { nodes, relationships } = totalSize(sizes);
  let text = `${JSON.stringify(header)}\n`;
  let done = 0;
  for (const [index, database] of databases.entries()) {
    const digest = new GraphDigest();
    for await (const line of graphLines(database, 'own', job.signal)) {
      digest.add(line);
      text += `${line}\n`;
      done++;
      if (text.length < CHUNK_CHARACTERS) continue;
      yield text;
      text = '';
      job.progress({ unit: 'nodes and relationships', done, total: Math.max(done, nodes + relationships) });
    }
    const end: EndLine = ['end', { ...sizes[index], lines: digest.lines, digest: digest.digest }];
    text += `${JSON.stringify(end)}\n`;
  }
  yield text;
}

/** A read in Neo4j is no snapshot, so only a second one shows that nothing was written during the first. */
export async function requireUnchanged(
  job: RunningJob,
  { databases }: Pick<Source, 'databases'>,
  ends: GraphEnd[],
  remedy: string,
): Promise<void> {
  for (const [index, place] of databases.entries()) {
    const digest = await digestOf(await job.context.servers.database(place), 'own', job.signal);
    if (digest.matches(ends[index])) continue;
    throw new HeddleError('source-changed', `Database ${place.database} was written to while it was being copied.`, {
      remedy,
    });
  }
}

export function partialFileOf(file: string, job: RunningJob): string {
  return `${file}.${job.id}.partial`;
}

/** The file appears under its name only once it has been read back and compared with the databases. */
export async function writeExport(
  job: RunningJob,
  source: Source,
  file: string,
  beforeReplacing?: () => Promise<void>,
): Promise<GraphEnd[]> {
  const partial = partialFileOf(file, job);
  try {
    await fs.mkdir(path.dirname(file), { recursive: true });
    await pipeline(exportText(job, source), createGzip(), createWriteStream(partial, { mode: 0o600, flush: true }));
    const { ends } = await checkExport(partial, job.signal);
    await requireUnchanged(
      job,
      source,
      ends,
      'Stop the writers that a fence cannot stop, such as administrators, then resume.',
    );
    await beforeReplacing?.();
    await fs.rename(partial, file);
    return ends;
  } catch (error) {
    await fs.rm(partial, { force: true }).catch(() => undefined);
    throw explainFileError(error, file);
  }
}
