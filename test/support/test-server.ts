import fs from 'node:fs/promises';
import { LocalServer } from '../../main/neo4j/local-server';

// Tests run much code a few times each, so the optimising compiler costs more than it returns.
const TEST_SETTINGS = [
  'server.jvm.additional=-XX:TieredStopAtLevel=1',
  'server.jvm.additional=-XX:ReservedCodeCacheSize=240m',
  'server.memory.heap.max_size=2g',
  'server.memory.pagecache.size=256m',
  // Tests fill and empty `system` and their small databases all the time, which would have each query planned again.
  'dbms.cypher.min_replan_interval=1h',
  // And so would each new size of a text or a list among its parameters.
  'internal.cypher.use_parameter_size=false',
];

export const testSettings = (more: string[] = []) => [...TEST_SETTINGS, ...more, ''].join('\n');

/** A server, not yet started, that is set up to be light on a machine that runs tests. */
export async function testServer(folder: string, extension = true, settings: string[] = []) {
  const server = new LocalServer(folder, { extension });
  await fs.mkdir(folder, { recursive: true });
  if ((await server.status()).state === 'stopped') {
    await fs.writeFile(server.settingsFile, testSettings(settings));
  }
  return server;
}
