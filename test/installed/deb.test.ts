// Builds the .deb, installs it, uses it as a user who has no Node, Java or Maven, and removes it.
import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { FuseV1Options, getCurrentFuseWire } from '@electron/fuses';
import { chromium } from '@playwright/test';
import { afterAll, beforeAll, describe, onTestFinished, test } from 'vitest';
import { isAlive } from '@main/platform/processes';
import { findElectron } from '../../build/setup/electron.mjs';
import { skipUnless } from '../support/skips';
import { testSettings } from '../support/test-server';
import { expect } from '../support/window';
import { withAgent } from './agent';

const run = promisify(execFile);
const APP = '/opt/Heddle';
const NOBODY = 65534;
const TOOLS = /^(node|nodejs|npm|npx|java|javac|jlink|mvn)$/;

const needsDpkg = skipUnless(
  process.getuid?.() === 0 && fs.existsSync('/usr/bin/dpkg'),
  'Installing the .deb takes root on a system with dpkg',
);

describe('the .deb', needsDpkg, () => {
  let deb, folder, user;
  let installed = false;

  const heddle = async (...args) => JSON.parse((await run('/usr/bin/heddle', [...args, '--json'], user)).stdout);
  const dataFolder = () => path.join(user.env.HOME, '.local', 'share', 'heddle', 'local-server', 'data');

  async function install() {
    installed = true;
    await run('dpkg', ['--install', deb]);
  }

  function makeUser() {
    const [bin, home] = ['bin', 'Zoë Müller'].map((name) => path.join(folder, name));
    fs.chmodSync(folder, 0o755);
    fs.mkdirSync(bin);
    for (const name of fs.readdirSync('/usr/bin')) {
      if (!TOOLS.test(name)) fs.symlinkSync(path.join('/usr/bin', name), path.join(bin, name));
    }
    fs.mkdirSync(home);
    fs.chownSync(home, NOBODY, NOBODY);
    const { DISPLAY, XAUTHORITY, NODE_EXTRA_CA_CERTS, HF_ENDPOINT } = process.env;
    if (XAUTHORITY && fs.existsSync(XAUTHORITY)) {
      fs.copyFileSync(XAUTHORITY, path.join(home, '.Xauthority'));
      fs.chownSync(path.join(home, '.Xauthority'), NOBODY, NOBODY);
    }
    const env = { HOME: home, PATH: bin, DISPLAY, NODE_EXTRA_CA_CERTS, HF_ENDPOINT };
    return { uid: NOBODY, gid: NOBODY, cwd: home, env };
  }

  beforeAll(async () => {
    if (fs.existsSync(APP)) throw new Error('Heddle is installed on this computer, and this test would remove it.');
    const { stdout } = await run(process.execPath, ['build/package/package.mjs', '--quick']);
    deb = /^(.*\.deb) \(\d+ MB\)$/m.exec(stdout)[1];
    await install();
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-deb-'));
    user = makeUser();
    // Written by the user, who must own the folders.
    const write = 'mkdir -p "$0" && printf %s "$1" > "$0/settings.conf"';
    await run('/bin/sh', ['-c', write, path.dirname(dataFolder()), testSettings()], user);
  });

  afterAll(async () => {
    if (user && installed) await heddle('local', 'stop').catch(() => undefined);
    if (installed) await run('dpkg', ['--purge', 'heddle']);
    if (folder) fs.rmSync(folder, { recursive: true, maxRetries: 5 });
    if (deb) fs.rmSync(path.dirname(deb), { recursive: true });
  });

  test('says in its name whether it holds the fallback Electron', () => {
    expect(deb.includes('fallback-electron')).toBe(findElectron().isFallback);
  });

  test('has its fuses set', async () => {
    const wire = await getCurrentFuseWire(`${APP}/heddle-desktop`);
    const expected = {
      RunAsNode: false,
      EnableNodeOptionsEnvironmentVariable: false,
      EnableNodeCliInspectArguments: false,
      GrantFileProtocolExtraPrivileges: false,
      EnableCookieEncryption: true,
      OnlyLoadAppFromAsar: true,
      EnableEmbeddedAsarIntegrityValidation: true,
    };
    const isOn = (name) => String.fromCharCode(wire[FuseV1Options[name]]) === '1';
    expect(Object.fromEntries(Object.keys(expected).map((name) => [name, isOn(name)]))).toEqual(expected);
  });

  test("holds a launcher, the licences, and only this platform's binaries", async () => {
    const read = (file) => fs.readFileSync(file, 'utf8');
    expect(read('/usr/share/applications/heddle.desktop')).toContain(`Exec=${APP}/heddle-desktop`);
    expect(read(`${APP}/resources/licences/NOTICE.txt`)).toMatch(/GNU General Public License[^]*neo4j-kernel-5/);
    expect(read(`${APP}/resources/licences/local-server-source/LICENSE`)).toContain('GNU GENERAL PUBLIC LICENSE');
    for (const name of ['vue', 'neo4j-driver', 'onnxruntime-node']) {
      expect(read(`${APP}/resources/licences/npm-packages.txt`)).toMatch(new RegExp(`^${name} \\d`, 'm'));
    }
    const otherArchitecture = process.arch === 'x64' ? 'arm64|aarch_64' : 'x64|x86_64';
    const files = (await run('dpkg', ['--listfiles', 'heddle'])).stdout.split('\n');
    expect(files.filter((file) => new RegExp(`darwin|win32|osx|\\.dll$|${otherArchitecture}`).test(file))).toEqual([]);
  });

  test('the window starts the local server, and the command does the main job on it', async () => {
    expect(
      spawnSync('/bin/sh', ['-c', 'command -v node || command -v java || command -v mvn'], user).stdout,
    ).toHaveLength(0);
    // The fuses keep Playwright's Electron launcher out, so the page is reached through Chromium's own port.
    const child = spawn(`${APP}/heddle-desktop`, ['--remote-debugging-port=0', '--disable-gpu'], {
      ...user,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    const exited = once(child, 'exit');
    onTestFinished(() => void child.kill());
    let serverPid;
    try {
      const address = await new Promise((resolve, reject) => {
        let output = '';
        child.stderr.on('data', (text) => /ws:\S+(?=\n)/.test((output += text)) && resolve(/ws:\S+/.exec(output)[0]));
        void exited.then(() => reject(new Error(`The app ended: ${output}`)));
      });
      const [context] = (await chromium.connectOverCDP(address, { timeout: 0 })).contexts();
      const page = context.pages()[0] ?? (await context.waitForEvent('page', { timeout: 0 }));
      await expect(page.getByRole('contentinfo', { name: 'Status' })).toContainText(
        /Local server (running|could not)/,
        { timeout: 300_000 },
      );
      serverPid = (await heddle('local', 'start')).pid;
      expect(fs.readlinkSync(`/proc/${serverPid}/exe`)).toBe(`${APP}/resources/local-server/runtime/bin/java`);

      const demo = await heddle('demo');
      expect(demo.written).toBeGreaterThan(0);
      expect(demo.query.rows.length).toBeGreaterThan(0);
      await page.getByRole('link', { name: 'Tenants', exact: true }).first().click();
      await expect(page.getByText(demo.tenants[0].name).first()).toBeVisible();

      expect((await heddle('embed', 'demo', '--label', 'Depot', '--text', 'about')).embedded).toBeGreaterThan(0);
      const text = 'where can I keep fish cold';
      const { hits } = await heddle('search', 'demo', text, '--label', 'Depot', '--mode', 'vector');
      const input = { target: 'demo', label: 'Depot', mode: 'vector', queries: [text] };
      const reply = await page.evaluate((request) => globalThis.heddle.useService({ id: '1', request }), {
        method: 'call',
        name: 'search/run',
        input,
      });
      expect(reply.error).toBeUndefined();
      expect(reply.value.results[0].hits[0].properties).toEqual(hits[0].properties);
    } finally {
      child.kill('SIGTERM');
      await exited;
    }
    expect(isAlive({ pid: serverPid })).toBe(false);
  });

  test('its agent tells an application where its tenant is', async () => {
    const address = await withAgent(heddle, 'shop', async ({ url, token }) =>
      (await fetch(`${url}/v1/addresses/shop`, { headers: { authorization: `Bearer ${token}` } })).json(),
    );
    expect(address).toMatchObject({ database: 'shop', changing: false });
  });

  test("the app's own binary runs the command too, as an AppImage's has to", async () => {
    const { DISPLAY, ...env } = user.env;
    const { stdout } = await run(`${APP}/heddle-desktop`, ['cli', 'local', 'status', '--json'], { ...user, env });
    expect(JSON.parse(stdout)).toEqual(await heddle('local', 'status'));
  });

  test('the command, not its Node, reads --env-file', async () => {
    const failure = await heddle('server', 'add', 'other', '--env-file', 'missing.env').catch((error) => error);
    expect(failure.code).toBe(2);
    expect(JSON.parse(failure.stdout).error.message).toContain('missing.env');
  });

  test("an upgrade and a removal keep the user's data", async () => {
    await install();
    expect((await heddle('tenant', 'list')).tenants.length).toBeGreaterThan(0);
    await heddle('local', 'stop');
    const before = fs.readdirSync(dataFolder(), { recursive: true });
    await run('dpkg', ['--purge', 'heddle']);
    installed = false;
    expect([APP, '/usr/bin/heddle'].filter((file) => fs.lstatSync(file, { throwIfNoEntry: false }))).toEqual([]);
    expect(fs.readdirSync(dataFolder(), { recursive: true })).toEqual(before);
  });
});
