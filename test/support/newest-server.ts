import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import neo4j from 'neo4j-driver';
import { ensureJars, findModernJava } from '../../build/setup/jars.mjs';

/** Nothing but Bolt on loopback: this release would also announce itself on the network and report its use. */
export const QUIET_SETTINGS = [
  'server.http.enabled=false',
  'server.fleet_discovery.enabled=false',
  'dbms.fleet_manager.enabled=false',
  'dbms.usage_report.enabled=false',
  'server.memory.pagecache.size=128m',
  'db.tx_log.preallocate=false',
];

async function freePort() {
  const probe = net.createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address();
  await new Promise((closed) => probe.close(closed));
  return port;
}

/** The newest Neo4j Community as its makers start it, with Cypher 25 as its default language. */
export async function startNewestServer(folder: string) {
  const [classPath, port] = [await ensureJars('neo4j'), await freePort()];
  const importFolder = path.join(folder, 'import');
  for (const name of ['conf', 'import']) fs.mkdirSync(path.join(folder, name), { recursive: true });
  const settings = [
    ...QUIET_SETTINGS,
    'db.query.default_language=CYPHER_25',
    'server.bolt.enabled=true',
    `server.bolt.listen_address=127.0.0.1:${port}`,
    `server.bolt.advertised_address=127.0.0.1:${port}`,
    'server.directories.import=import',
  ];
  fs.writeFileSync(path.join(folder, 'conf', 'neo4j.conf'), settings.join('\n'));
  const options = ['-Xmx2g', '-XX:TieredStopAtLevel=1', '-XX:+UseParallelGC', '--enable-native-access=ALL-UNNAMED'];
  const opens = ['java.nio', 'java.io', 'sun.nio.ch'].map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`);
  const main = ['org.neo4j.server.Neo4jCommunity', `--home-dir=${folder}`, `--config-dir=${folder}/conf`];
  const child = spawn(findModernJava(), [...options, ...opens, '-cp', classPath, ...main]);
  const ended = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const log = path.join(folder, 'logs', 'neo4j.log');
  while (!fs.existsSync(log) || !/INFO +Started\./.test(fs.readFileSync(log, 'utf8'))) {
    if (child.exitCode !== null) throw new Error(`Neo4j did not start. See ${log}. ${output}`);
    await sleep(200);
  }

  const [uri, password] = [`bolt://127.0.0.1:${port}`, randomBytes(12).toString('hex')];
  const first = neo4j.driver(uri, neo4j.auth.basic('neo4j', 'neo4j'));
  await first
    .executeQuery("ALTER CURRENT USER SET PASSWORD FROM 'neo4j' TO $password", { password }, { database: 'system' })
    .finally(() => first.close());
  return { uri, username: 'neo4j', password, importFolder, stop: () => (child.kill('SIGKILL'), ended) };
}
