import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { TestProject } from 'vitest/node';
import { buildLocalServer } from '../../build/local-server/build.mjs';
import { LocalServer } from '../../main/neo4j/local-server';
import { testServer } from './test-server';

declare module 'vitest' {
  export interface ProvidedContext {
    /** The folder of the shared local server. */
    serverFolder: string;
    /** Holds the folder of every server of this run. */
    serversRoot: string;
  }
}

// With HEDDLE_TEST_HOME set, the shared servers stay up in that folder from one run to the next.
const keptRoot = process.env.HEDDLE_TEST_HOME && path.resolve(process.env.HEDDLE_TEST_HOME);
const SHARED = 'local-server';

async function serversIn(root: string) {
  const entries = await fs.readdir(root, { withFileTypes: true });
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => new LocalServer(path.join(root, name)));
}

async function startServers() {
  await buildLocalServer({ report: console.error });
  if (!keptRoot) await fs.rm(new URL('../../.cache/statements', import.meta.url), { recursive: true, force: true });
  const root = keptRoot || (await fs.mkdtemp(path.join(os.tmpdir(), 'heddle-test-')));
  await fs.mkdir(root, { recursive: true });
  for (const server of await serversIn(root)) if (await server.isOutdated()) await server.stop();
  // It runs long enough for the optimising compiler to pay.
  await (await testServer(path.join(root, SHARED), true, ['server.jvm.additional=-XX:TieredStopAtLevel=4'])).start();
  return root;
}

async function stopServers(root: string) {
  const disposable = (await serversIn(root)).filter(({ folder }) => !keptRoot || /^own-/.test(path.basename(folder)));
  await Promise.all(
    disposable.map(async (server) => {
      await server.stop();
      await fs.rm(server.folder, { recursive: true, force: true });
    }),
  );
  if (!keptRoot) await fs.rm(root, { recursive: true, force: true });
}

export default async function setup(project: TestProject) {
  // Each project loads this file anew, in one process. The first to do so starts the server and stops it.
  const run = globalThis as { heddleServersRoot?: Promise<string> };
  const isFirst = !run.heddleServersRoot;
  const root = await (run.heddleServersRoot ??= startServers());
  project.provide('serversRoot', root);
  project.provide('serverFolder', path.join(root, SHARED));
  return isFirst ? () => stopServers(root) : undefined;
}
