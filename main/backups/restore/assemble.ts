import fs from 'node:fs/promises';
import path from 'node:path';
import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { Load } from '@main/fleet/copies/load-steps';
import { afterEvent, parseLine } from '@main/graph/feed/mirror';
import { MirrorStore, type Stored } from '@main/graph/feed/mirror-store';
import type { GraphEnd } from '@main/graph/file/format';
import { checkExport, readEntries, readHeader } from '@main/graph/file/reader';
import { sizeOfLines } from '@main/graph/file/size';
import { writeExport, type Snapshot } from '@main/graph/file/writer';
import { BATCH_SIZE } from '@main/graph/read';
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

async function* entitiesOf(mirror: MirrorStore, signal: AbortSignal): AsyncGenerator<Stored> {
  for (const page of mirror.pages(BATCH_SIZE)) {
    await yieldTurn(undefined, { signal });
    yield* page;
  }
}

async function fill(
  job: RunningJob,
  shelf: Shelf,
  { backup }: Choice,
  file: string,
  mirrors: MirrorStore[],
): Promise<void> {
  const ids = backup.ids && partLines(shelf, backup.ids);
  for await (const { graph, line } of readEntries(file, await readHeader(file), job.signal)) {
    if (line[0] === 'end') continue;
    const key = line[0] === 'node' ? `n${line[1]}` : `r${(await ids!.next()).value}`;
    mirrors[graph].put({ key, text: JSON.stringify(line), twin: null });
  }
  // Its checksum is compared at its end.
  await ids?.next();
}

/** Each database gets its transactions in their order, up to the first that came after the moment. */
async function replay(job: RunningJob, shelf: Shelf, { backup, at }: Choice, mirrors: MirrorStore[]): Promise<void> {
  const [moment, past] = [Date.parse(at), new Set<number>()];
  const total = backup.changes.reduce((sum, { changes }) => sum + changes, 0);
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
      const [mirror, key] = [mirrors[graph], event.eventType + event.elementId];
      const stored = mirror.find(key);
      const after = afterEvent(stored && parseLine(stored), event);
      if (after) mirror.put({ key, text: JSON.stringify(after), twin: null });
      else mirror.remove(key);
    }
  }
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
      const size = await sizeOfLines(entitiesOf(mirror, job.signal));
      snapshot.graphs.push({ schema: graphs[index], size, lines: entitiesOf(mirror, job.signal) });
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
