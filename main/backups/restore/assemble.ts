import fs from 'node:fs/promises';
import path from 'node:path';
import type { Load } from '@main/fleet/copies/load-steps';
import type { FeedEvent } from '@main/graph/feed/feed';
import { applyEvents } from '@main/graph/feed/mirror';
import { MirrorStore } from '@main/graph/feed/mirror-store';
import type { GraphEnd } from '@main/graph/file/format';
import { PAGE_LINES } from '@main/graph/file/lines';
import { checkExport, readHeader, readPages } from '@main/graph/file/reader';
import { sizeOfLines } from '@main/graph/file/size';
import { writeExport, type Snapshot } from '@main/graph/file/writer';
import type { RunningJob, Step } from '@main/jobs/definition';
import { writeFileAtomically } from '@main/platform/files';
import { parseChange, type State } from '../files/changes';
import { shelfOf } from '../files/manifest';
import { partBytes, partLines, type Shelf } from '../files/parts';
import { cleanUp, scratchOf } from '../scratch';
import { openStore } from '../store/stores';
import type { Choice } from './choice';

const MADE = 'assemble/made';

interface Made {
  id: string;
  ends: GraphEnd[];
}

/** The export that `assembleStep` makes. From there on, a restore from a backup is a restore from an export. */
export const ASSEMBLED: Omit<Load, 'databases' | 'graphs'> = {
  fileOf: (job) => path.join(scratchOf(job), 'tenant.heddle'),
  idOf: (job) => job.recall<Made>(MADE)!.id,
  endsOf: (job) => job.recall<Made>(MADE)?.ends ?? [],
  remedy: 'Resume the job on the computer that began it, which has that file, or roll it back.',
};

async function fill(
  job: RunningJob,
  shelf: Shelf,
  { backup }: Choice,
  file: string,
  mirrors: MirrorStore[],
): Promise<void> {
  const ids = backup.ids && partLines(shelf, backup.ids);
  for await (const { graph, texts, parse } of readPages(file, await readHeader(file), job.signal)) {
    const page = [];
    for (const text of texts) {
      page.push({ text, key: text.startsWith('["node"') ? `n${parse(text)[1]}` : `r${(await ids!.next()).value}` });
    }
    mirrors[graph].put(page);
  }
  // Its checksum is compared at its end.
  await ids?.next();
}

/** Each database gets its transactions in their order, up to the first that came after the moment. */
async function replay(job: RunningJob, shelf: Shelf, { backup, at }: Choice, mirrors: MirrorStore[]): Promise<void> {
  const [moment, past] = [Date.parse(at), new Set<number>()];
  const total = backup.changes.reduce((sum, { changes }) => sum + changes, 0);
  const waiting = mirrors.map((): FeedEvent[] => []);
  let done = 0;
  for (const part of backup.changes) {
    const lines = partLines(shelf, part);
    await lines.next();
    for await (const line of lines) {
      job.signal.throwIfAborted();
      job.progress({ unit: 'changes', done: ++done, total });
      const { graph, at: committed, event } = parseChange(line);
      if (committed > moment) past.add(graph);
      if (past.has(graph)) continue;
      if (waiting[graph].push(event) === PAGE_LINES) applyEvents(mirrors[graph], waiting[graph].splice(0));
    }
  }
  mirrors.forEach((mirror, graph) => applyEvents(mirror, waiting[graph]));
}

async function assemble(job: RunningJob, choice: Choice, { graphs, ...about }: State): Promise<Made> {
  const [{ backup, at }, file] = [choice, ASSEMBLED.fileOf(job)];
  const shelf = shelfOf(await openStore(choice.store, job.signal), backup);
  await writeFileAtomically(file, partBytes(shelf, backup.full), 0o600);
  if (backup.changes.length === 0) return { id: backup.id, ends: (await checkExport(file, job.signal)).ends };
  const mirrors: MirrorStore[] = [];
  try {
    while (mirrors.length < graphs.length) mirrors.push(new MirrorStore(scratchOf(job)));
    await fill(job, shelf, choice, file, mirrors);
    await fs.rm(file);
    await replay(job, shelf, choice, mirrors);
    const snapshot: Snapshot = { asOf: at, graphs: [] };
    for (const [index, mirror] of mirrors.entries()) {
      const size = await sizeOfLines(mirror.pages(job.signal));
      snapshot.graphs.push({ schema: graphs[index], size, lines: mirror.pages(job.signal) });
    }
    return { id: job.id, ends: await writeExport(job, about, snapshot, file) };
  } finally {
    for (const mirror of mirrors) mirror.close();
  }
}

export function assembleStep(choice: Choice, state: State): Required<Pick<Step, 'run'>> & Step {
  return {
    id: 'assemble',
    title: `Fetch backup ${choice.backup.id} and apply its changes`,
    statements: [],
    async run(job) {
      try {
        await job.remember(MADE, await assemble(job, choice, state));
      } catch (error) {
        await cleanUp(job);
        throw error;
      }
    },
    undo: cleanUp,
  };
}
