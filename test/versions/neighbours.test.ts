import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { ensureJars, findModernJava } from '../../build/setup/jars.mjs';
import { extraServer } from '../support/extra-servers';
import { MIGRATED, migratedState, mixedMigrations } from '../support/migration-files';
import { useTestHome } from '../support/test-home';

const heddle = useTestHome();
const call = (name, input) => heddle.service.call(name, input);

/** Runs one of the real tools, with the password in its environment. */
async function tool(name, main, args, { password }) {
  const java = ['-XX:TieredStopAtLevel=1', '-cp', await ensureJars(name), main];
  const env = { ...process.env, NEO4J_PASSWORD: password, LC_ALL: 'C.UTF-8' };
  const { stdout, stderr } = await promisify(execFile)(findModernJava(), [...java, ...args], { env });
  return stdout + stderr;
}

describe('cypher-shell', () => {
  const shell = (server, ...args) =>
    tool(
      'cypher-shell',
      'org.neo4j.shell.Main',
      ['-a', server.uri, '-u', server.username, '--non-interactive', ...args],
      server,
    );

  test('makes a shard set on two servers again from its exported scripts', async () => {
    const servers = { local: await heddle.context.servers.local.start(), second: await extraServer('second') };
    heddle.addServer('second', servers.second);
    const name = heddle.name('my-set');
    await heddle.run('shards-create', { name, route: { kind: 'hash', shards: 2, servers: { s01: 'second' } } });
    await heddle.run('schema-create', {
      targets: [name],
      definition: { kind: 'unique', for: 'Odd `label', properties: 'id' },
    });
    const scripts = {};
    for (const server of ['second', 'local']) {
      scripts[server] = heddle.file(
        `${server}.cypher`,
        (await call('shards/export', { name, format: 'cypher', server })).text,
      );
    }
    await heddle.run('shards-drop', { name });

    for (const server of ['second', 'local'])
      await shell(servers[server], '-P', "{password_s01: 'only for this test'}", '-f', scripts[server]);
    const through = await heddle.database(name);
    expect(
      await through.read(
        'UNWIND graph.names() AS g CALL (g) { USE graph.byName(g) RETURN 1 AS one } RETURN g ORDER BY g',
      ),
    ).toEqual([{ g: `${name}.s00` }, { g: `${name}.s01` }]);
    expect(await (await heddle.database(`${name}-s01`, 'second')).read('SHOW CONSTRAINTS YIELD labelsOrTypes')).toEqual(
      [{ labelsOrTypes: ['Odd `label'] }],
    );
  });
});

describe('neo4j-migrations', () => {
  const folder = path.join(heddle.folder, '..', `migrations-${heddle.suffix}`);
  const HISTORY = 'MATCH (m:__Neo4jMigration) RETURN properties(m) AS entry ORDER BY m.version';
  let theirs, ours, other;

  async function migrations(database, command) {
    const server = await heddle.context.servers.local.start();
    const args = [
      '-a',
      server.uri,
      '-u',
      server.username,
      '--password:env',
      'NEO4J_PASSWORD',
      '-d',
      database.name,
      '--location',
      `file://${folder}`,
    ];
    return tool('neo4j-migrations', 'ac.simons.neo4j.migrations.cli.MigrationsCli', [...args, command], server);
  }
  const write = (files) =>
    Object.entries(files).forEach(([name, content]) =>
      heddle.file(path.relative(heddle.folder, path.join(folder, name)), content),
    );
  const migrate = async (database) => (await heddle.run('migrate', { targets: [database.name], folder })).databases[0];

  beforeAll(async () => {
    [theirs, ours, other] = await Promise.all(['theirs', 'ours', 'other'].map((stem) => heddle.createDatabase(stem)));
    write(mixedMigrations(other.name));
    return () => fs.rmSync(folder, { recursive: true });
  });

  test('and Heddle make the same database and the same history of one folder', async () => {
    await migrations(theirs, 'migrate');
    await migrate(ours);
    expect([await migratedState(theirs), await migratedState(ours)]).toEqual([MIGRATED, MIGRATED]);
    expect(await ours.read(HISTORY)).toEqual(await theirs.read(HISTORY));
    expect(await other.read('MATCH (n:Elsewhere) RETURN 1')).toHaveLength(2);
  });

  test("each goes on from the other's history, repeatable files included", async () => {
    write({ 'V8__more.cypher': 'CREATE (:More);', 'R9__count.cypher': 'CREATE (:Run);' });
    await migrations(ours, 'migrate');
    expect(await migrate(theirs)).toMatchObject({ state: 'current', applied: 2 });
    write({ 'R9__count.cypher': 'CREATE (:Run {again: true});' });
    await migrations(theirs, 'migrate');
    expect(await migrate(ours)).toMatchObject({ state: 'current', applied: 1 });
    for (const database of [theirs, ours]) {
      await migrations(database, 'validate');
      await migrations(database, 'migrate');
      expect(await migrate(database)).toMatchObject({ state: 'current', applied: 0 });
      expect(await database.read('MATCH (n:Run) RETURN 1')).toHaveLength(2);
    }
  });
});
