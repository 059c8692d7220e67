// Installs the npm package as its users do, and runs it outside the checkout.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { packageRoot } from '@main/platform/installation';
import { testServer } from '../support/test-server';
import { withAgent, writeApplication } from './agent';

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle npm é '));
const at = (...parts) => path.join(folder, ...parts);

// Without what `npm test` has put into the environment about this checkout.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(npm_(?!config_)|npm_config_(local_prefix|loglevel)|NODE_ENV|INIT_CWD)/.test(name),
);
const env = { ...Object.fromEntries(inherited), HEDDLE_HOME: at('home'), ONNXRUNTIME_NODE_INSTALL: 'skip' };
const run = async (command, args, cwd = folder, more = {}) =>
  (await promisify(execFile)(command, args, { cwd, env: { ...env, ...more } })).stdout;

const commandIn = (project) => at(project, 'node_modules', '.bin', 'heddle');

async function install(project, source) {
  fs.mkdirSync(at(project));
  fs.writeFileSync(at(project, 'package.json'), '{ "type": "module" }');
  await run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', source], at(project));
}

async function expectDemo(project) {
  const heddle = async (...args) => JSON.parse(await run(commandIn(project), [...args, '--json']));
  const demo = await heddle('demo', '--name', project);
  expect(demo.written).toBeGreaterThan(0);
  expect(demo.query.rows.length).toBeGreaterThan(0);
  const [application, tenant] = [writeApplication(at(project)), `${project}-app`];
  const visit = (fleet) => run(process.execPath, [application, tenant], at(project), { FLEET: JSON.stringify(fleet) });
  expect(await withAgent(heddle, tenant, visit)).toBe('1\n');
}

beforeAll(() => testServer(at('home', 'local-server'), true, ['server.jvm.additional=-Xshare:off']));

afterAll(async () => {
  const command = ['tarball', 'git'].map(commandIn).find(fs.existsSync);
  if (command) await run(command, ['local', 'stop']);
  fs.rmSync(folder, { recursive: true });
});

test('the tarball builds its local server, and runs the demo, an agent and the client', async () => {
  await run('npm', ['pack', '--pack-destination', folder], packageRoot());
  await install('tarball', at(fs.readdirSync(folder).find((name) => name.endsWith('.tgz'))));
  await expectDemo('tarball');
});

test('its library imports, with types', async () => {
  const source = `import { createRouter, type Route } from 'heddle';
    import { openFleet, type Fleet } from 'heddle/client';
    const fleet: Fleet = await openFleet({ url: 'http://127.0.0.1:7480', token: 'unused', login: { user: 'a', password: 'b' } });
    await fleet.close();
    const kind: Route['kind'] = 'hash';
    const shards: string[] = createRouter({ kind, shards: 2 }).shards;
    console.log(shards.join());`;
  fs.writeFileSync(at('tarball', 'use.ts'), source);
  const tsc = path.join(packageRoot(), 'node_modules', 'typescript', 'bin', 'tsc');
  await run(process.execPath, [tsc, '--strict', '--module', 'nodenext', 'use.ts'], at('tarball'));
  expect(await run(process.execPath, ['use.js'], at('tarball'))).toBe('s00,s01\n');
});

test('the last commit installs from a git URL, and runs the same', async () => {
  await install('git', `git+${pathToFileURL(packageRoot())}`);
  await expectDemo('git');
});
