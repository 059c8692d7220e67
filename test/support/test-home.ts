import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, inject } from 'vitest';
import { errorText } from '@shared/errors';
import { packageRoot } from '@main/platform/installation';
import { createService } from '@main/service';
import { RECORDER } from './recording';

const manifest = JSON.parse(fs.readFileSync(path.join(packageRoot(), 'package.json'), 'utf8'));

/** A home with a catalog of its own. Its local server is the one in `serverFolder`, which other homes share. */
export class TestHome {
  suffix = randomBytes(3).toString('hex');
  folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle test é '));
  home = path.join(this.folder, 'home');
  /** Passed to the CLI and the window. */
  env = { HEDDLE_HOME: this.home };
  servers = ['local'];
  prefixes = [];

  constructor(serverFolder = inject('serverFolder')) {
    fs.mkdirSync(this.home);
    fs.symlinkSync(serverFolder, path.join(this.home, 'local-server'), 'junction');
    const catalog = { server: 'local', database: this.name('catalog') };
    fs.writeFileSync(path.join(this.home, 'settings.json'), JSON.stringify({ version: 1, catalog }));
    this.service = createService({ home: this.home });
    this.context = this.service.context;
  }

  /** A name that no other test uses. Databases, users and roles that contain it are dropped afterwards. */
  name(stem) {
    return `${stem}${this.suffix}`;
  }

  /** For a name that the test cannot choose: what begins with it is dropped afterwards too. */
  alsoOwns(prefix) {
    this.prefixes.push(prefix);
  }

  /** Writes a scratch file and gives its path. A plain object is written as JSON. */
  file(name, content) {
    const file = path.join(this.folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(
      file,
      typeof content === 'object' && !ArrayBuffer.isView(content) ? JSON.stringify(content) : content,
    );
    return file;
  }

  /** Runs a job that must succeed, and gives its result. */
  async run(kind, input, options = {}) {
    const { state, result, error } = await this.service.runJob(kind, input, options);
    if (state !== 'done') throw new Error(`${kind} ended as ${state}. ${error ? errorText(error) : ''}`);
    return result;
  }

  database(database, server = 'local') {
    return this.context.servers.database({ server, database });
  }

  /** Creates a plain database and gives it. */
  async createDatabase(stem) {
    const connection = await this.context.servers.connect('local');
    await connection.system.run('CREATE DATABASE $name WAIT', { name: this.name(stem) });
    return connection.database(this.name(stem));
  }

  /** Saves a server for the service, the CLI and the window, with its password in the environment. */
  addServer(name, { uri, username, password }, more = {}) {
    const file = path.join(this.home, 'settings.json');
    const settings = JSON.parse(fs.readFileSync(file, 'utf8'));
    const server = { name, uri, username, colour: '#b45309', readOnly: false, ...more };
    fs.writeFileSync(file, JSON.stringify({ ...settings, servers: [...(settings.servers ?? []), server] }));
    this.env[`HEDDLE_SERVER_${name.toUpperCase().replaceAll('-', '_')}_PASSWORD`] = password;
    this.context.secrets.session[`server ${name}`] = password;
    this.servers.push(name);
  }

  /** Starts the built CLI, or another build's `script`. `finished` gives its status and output. */
  spawnCli(args, { input = '', env = {}, script = undefined } = {}) {
    const program = script
      ? ['--', script]
      : [`--require=${RECORDER}`, '--', path.join(packageRoot(), manifest.bin.heddle)];
    const child = spawn(process.execPath, [...program, ...args], {
      cwd: this.folder,
      env: { ...process.env, ...this.env, ...env },
    });
    child.stdin.end(input);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'])
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    const finished = new Promise((resolve) => child.on('close', (status) => resolve({ status, ...output })));
    return { child, output, finished };
  }

  /** Runs the built CLI with --json. */
  async cli(args, options = {}) {
    const result = await this.spawnCli([...args, '--json'], options).finished;
    if (!result.stdout) throw new Error(`heddle ${args.join(' ')} printed no JSON: ${result.stderr}`);
    return { ...result, json: JSON.parse(result.stdout) };
  }

  /** Kills the CLI with SIGKILL once its standard error matches `pattern`, and gives its job's id. */
  async killCliAt(args, pattern) {
    const { child, output, finished } = this.spawnCli([...args, '--json']);
    child.stderr.on('data', () => pattern.test(output.stderr) && child.kill('SIGKILL'));
    const { stderr } = await finished;
    if (!pattern.test(stderr)) throw new Error(`The command ended before ${pattern}: ${stderr}`);
    return /^Job (\w+):/m.exec(stderr)?.[1];
  }

  /** Kills the CLI with SIGKILL as it is about to send a server `text` for the `nth` time, and gives its job's id. */
  async killCliBefore(args, text, { nth = 1, script = undefined } = {}) {
    const hook = new URL('die-before-sending.mjs', import.meta.url);
    const env = { NODE_OPTIONS: `--import=${hook}`, DIE_BEFORE: text, DIE_AT: String(nth) };
    const { child, finished } = this.spawnCli([...args, '--json'], { env, script });
    const { stderr } = await finished;
    if (child.signalCode !== 'SIGKILL') throw new Error(`The command ended before it sent ${text}: ${stderr}`);
    return /^Job (\w+):/m.exec(stderr)[1];
  }

  async close() {
    for (const server of this.servers) await this.dropOwn(server).catch(() => undefined);
    await this.service.close();
    fs.rmSync(this.folder, { recursive: true, force: true });
  }

  async dropOwn(server) {
    const connection = await this.context.servers.connect(server);
    const { system } = connection;
    const isOwn = (name) => name.includes(this.suffix) || this.prefixes.some((prefix) => name.startsWith(prefix));
    const databases = (await connection.listDatabases()).filter(({ name }) => isOwn(name));
    databases.sort((one, other) => Number(other.type === 'composite') - Number(one.type === 'composite'));
    for (const { name } of databases) await system.run('DROP DATABASE $name IF EXISTS CASCADE ALIASES', { name });
    for (const { user } of await system.read('SHOW USERS YIELD user')) {
      if (isOwn(user)) await system.run('DROP USER $user IF EXISTS', { user });
    }
    for (const { role } of await system.read('SHOW ROLES YIELD role')) {
      if (isOwn(role)) await system.run('DROP ROLE $role IF EXISTS', { role });
    }
  }
}

/** A home for one test file, on the shared server. */
export function useTestHome() {
  const home = new TestHome();
  beforeAll(() => home.context.catalog.location());
  afterAll(() => home.close());
  return home;
}

/** Run options that fail a job after a step has done its work and before that is recorded, as a crash would. */
export function failAfterStep(isStep) {
  return {
    onEvent(event) {
      if (event.type === 'step' && event.state === 'done' && isStep(event.step)) throw new Error('Injected failure');
    },
  };
}
