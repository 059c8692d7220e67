import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { modelSettings } from '@shared/embeddings/model';
import { Context } from '@main/catalog/context';
import { batches } from '@main/search/embeddings/backfill/batches';
import { openEmbedder } from '@main/search/providers/open';
import { mapConcurrently } from '@main/platform/concurrently';
import { packageRoot } from '@main/platform/installation';
import { createService } from '@main/service';
import { npm, userCache } from '../../../build/setup/tools.mjs';
import { cachedModel } from '../../support/local-model';
import { median, type Bench, type Benchmark } from '../harness';
import { parseRows } from '../imports/flights';
import { measureWindow } from '../window';

const TRANSFORMERS = '@huggingface/transformers@4.3.2';
// Transformers.js cuts at 512 tokens whatever it is told.
const provider = { kind: 'local', maxTokens: 512 } as const;

/** It is 475 MB and only this benchmark needs it. */
async function installTransformers(): Promise<string> {
  const folder = path.join(userCache(), TRANSFORMERS.replace(/\W+/g, '-').slice(1));
  const stamp = path.join(folder, 'installed');
  if (fs.existsSync(stamp)) return folder;
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, 'package.json'), '{"private": true}');
  await npm(['install', '--ignore-scripts', '--no-audit', '--no-fund', '--prefix', folder, TRANSFORMERS], {
    cwd: folder,
  });
  fs.writeFileSync(stamp, '');
  return folder;
}

/** All different, so that Heddle gains nothing by embedding equal texts once. */
function textsOf(bench: Bench, kind: 'short' | 'long', count: number): string[] {
  const rows = parseRows(fs.readFileSync(bench.data('air-routes', 'nodes.csv'), 'utf8'));
  const airports = rows.filter((row) => row['~label'] === 'airport');
  const at = (index: number, field: string) => airports[index % airports.length][`${field}:string`];
  const line = (index: number) =>
    `${at(index, 'desc')} to ${at(index * 31 + Math.floor(index / airports.length), 'city')}`;
  const sentence = (index: number) =>
    `${at(index, 'desc')} serves ${at(index, 'city')}, and has flights to ${at(index * 31, 'city')}.`;
  const paragraph = (index: number) =>
    Array.from({ length: 4 + ((index * 7) % 10) }, (_, own) => sentence(index * 13 + own)).join(' ');
  const texts = new Set<string>();
  for (let index = 0; texts.size < count; index++) texts.add((kind === 'short' ? line : paragraph)(index));
  return [...texts];
}

async function seeded(bench: Bench, texts: string[]) {
  const database = await bench.createDatabase('texts');
  await database.write('UNWIND range(0, size($texts) - 1) AS id CREATE (:Text {id: id, text: $texts[id]})', { texts });
  return database;
}

const inputFor = ({ name }) => ({ target: name, label: 'Text', text: ['text'], provider });

/** A new service each time, so that its workers start and load the model as a command's do. */
async function backfill(bench: Bench, database, indexSeconds: number[]) {
  const service = createService({ home: bench.home });
  await service.call('embeddings/list', {});
  const startedAt = performance.now();
  let indexFrom;
  const onEvent = ({ type, step, state }) => {
    if (type !== 'step' || !step.startsWith('index/')) return;
    if (state === 'running') indexFrom = performance.now();
    else indexSeconds.push((performance.now() - indexFrom) / 1000);
  };
  const { error } = await service.runJob('embed', inputFor(database), { onEvent });
  const seconds = (performance.now() - startedAt) / 1000;
  await service.close();
  if (error) throw new Error(error.message);
  return { seconds };
}

async function modelAlone(bench: Bench, texts: string[]) {
  const context = new Context({ home: bench.home });
  const { signal } = new AbortController();
  const startedAt = performance.now();
  const embedder = await openEmbedder(context, modelSettings(provider), { signal, progress: () => undefined });
  await mapConcurrently([...batches(texts, 256)], 4, (page) => embedder.embed(page, 'document', signal));
  const seconds = (performance.now() - startedAt) / 1000;
  await context.close();
  return { seconds };
}

async function transformersLoop(bench: Bench, database, loopSeconds: number[]) {
  const { uri, username, password } = await bench.context.servers.local.start();
  const setup = { packages: await installTransformers(), uri, username, password };
  const running = promisify(execFile)(process.execPath, [
    path.join(packageRoot(), 'test/bench/embeddings/transformers-loop.mjs'),
  ]);
  running.child.stdin.end(JSON.stringify({ ...setup, database: database.name }));
  const usage = JSON.parse((await running).stdout);
  loopSeconds.push(usage.loopSeconds);
  return usage;
}

async function compareOn(bench: Bench, kind: 'short' | 'long', count: number): Promise<void> {
  const all = textsOf(bench, kind, count);
  const [indexSeconds, loopSeconds, vectors] = [[], [], {}];
  const contenders = (texts: string[]) => {
    const inDatabase = (name, run) => ({
      name,
      run,
      setUp: () => seeded(bench, texts),
      tearDown: (database) => bench.dropDatabase(database),
      async outcome(database) {
        const rows = await database.read('MATCH (n:Text) RETURN n.embedding AS vector ORDER BY n.id');
        vectors[name] = rows.map(({ vector }) => vector);
        const indexes = await database.read(
          "SHOW INDEXES YIELD type, state WHERE type <> 'LOOKUP' RETURN type, state ORDER BY type",
        );
        return { embedded: rows.filter(({ vector }) => vector?.length === 384).length, indexes };
      },
    });
    return [
      inDatabase('Heddle', (database) => backfill(bench, database, indexSeconds)),
      inDatabase('Transformers.js', (database) => transformersLoop(bench, database, loopSeconds)),
      { name: 'the model with no database', run: () => modelAlone(bench, texts) },
    ];
  };
  await bench.warmUp(contenders(all.slice(0, Math.ceil(count / 5))).slice(0, 2));
  indexSeconds.length = loopSeconds.length = 0;
  const characters = Math.round(all.join('').length / count);
  const title = `Backfilling ${count.toLocaleString('en-US')} ${kind} texts of ${characters} characters on average, and building both indexes`;
  const [heddle, loop, alone] = await bench.compare(title, contenders(all));
  const embedding = median(heddle.samples.map((seconds, round) => seconds - indexSeconds[round]));
  const cosines = vectors.Heddle.map((vector, row) =>
    vector.reduce((sum, value, index) => sum + value * vectors['Transformers.js'][row][index], 0),
  );
  const figure = (what, value, unit, atLeast?) =>
    bench.figure({ what: `Backfill of ${kind} texts ${what}`, value, unit, atLeast });
  figure('against Transformers.js', loop.seconds / heddle.seconds, 'times as fast', 2.5);
  figure(
    'against Transformers.js, both without building indexes',
    median(loopSeconds) / embedding,
    'times as fast',
    2.5,
  );
  figure("against fp32's vectors", (100 * cosines.reduce((sum, cosine) => sum + cosine)) / count, '% mean cosine', 98);
  figure('against the model with no database', (100 * alone.seconds) / heddle.seconds, '% of its speed', 80);
  figure(
    'against the model with no database, without building indexes',
    (100 * alone.seconds) / embedding,
    '% of its speed',
    80,
  );
}

async function withModel(bench: Bench, work: () => Promise<void>): Promise<void> {
  await bench.service.call('embeddings/install-model', { folder: await cachedModel() });
  await work();
}

export const backfillBenchmarks: Benchmark[] = [
  {
    name: 'backfill-short',
    about: 'embedding lines of text, against Transformers.js and the model alone',
    run: (bench) => withModel(bench, () => compareOn(bench, 'short', bench.scaled(15_000))),
  },
  {
    name: 'backfill-long',
    about: 'the same for paragraphs',
    run: (bench) => withModel(bench, () => compareOn(bench, 'long', bench.scaled(1500))),
  },
  {
    name: 'backfill-window',
    about: "the window's stalls and Cancel during a backfill",
    run: (bench) =>
      withModel(bench, async () => {
        const database = await seeded(bench, textsOf(bench, 'long', Math.max(600, bench.scaled(1500))));
        await measureWindow(bench, 'a backfill', 'embed', inputFor(database));
        await bench.dropDatabase(database);
      }),
  },
];
