import { execFileSync, spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { Secrets } from '@main/catalog/secrets';
import { endEarlierImporter } from '@main/imports/bulk/admin-tool';
import { packageRoot } from '@main/platform/installation';
import { identifyProcess, isAlive, startOfProcess } from '@main/platform/processes';
import { signJarLibraries } from '../../../build/package/mac-signing.mjs';
import { ensurePowerShell } from '../../../build/setup/source-servers.mjs';
import { skipUnless } from '../../support/skips';

const keyring = vi.hoisted(() => ({ isAbsent: false }));
vi.mock('@napi-rs/keyring', () => ({
  AsyncEntry: class {
    constructor() {
      if (keyring.isAbsent) throw new Error('Platform failure: DBus error: no session bus');
      const locked = () => Promise.reject(new Error("Couldn't access platform storage: object locked"));
      Object.assign(this, { getPassword: locked, setPassword: locked, deleteCredential: locked });
    }
  },
}));

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-systems-'));
afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));
const powerShell = await ensurePowerShell();

test(
  "the installer's script changes only its own entry of the PATH, and nothing after a failed read",
  skipUnless(powerShell, 'Neither PowerShell nor micromamba is installed'),
  () => {
    const own = path.join(packageRoot(), 'build', 'package', 'cli');
    // Functions stand in for the registry. Constrained Language Mode refuses GetValue, as it does on the real key.
    const script = `
    function Get-Item { if ($null -eq $global:key) { Write-Error 'No such key' } else { $global:key } }
    function Set-ItemProperty { param($Path, $Name, $Type, $Value) "wrote $Value" }
    function Edit($stored, [switch] $Remove) {
      $global:key = [pscustomobject]@{ Stored = $stored } | Add-Member -PassThru ScriptMethod GetValue { $this.Stored }
      "$(& "$env:OWN/edit-path.ps1" -Remove:$Remove) ($LASTEXITCODE)"
    }
    $global:LASTEXITCODE = 0
    Edit '%TOOLS%\\bin'; Edit ''; Edit "a;$env:OWN;b"; Edit "a;$env:OWN;b" -Remove; Edit 'a' -Remove
    $global:key = $null
    "$(& "$env:OWN/edit-path.ps1") ($LASTEXITCODE)"
    $global:key = [System.IO.FileInfo]::new('x')
    $ExecutionContext.SessionState.LanguageMode = 'ConstrainedLanguage'
    "$(& "$env:OWN/edit-path.ps1") ($LASTEXITCODE)"`;
    const env = {
      ...process.env,
      OWN: own,
      DOTNET_ROOT: path.join(powerShell, '../lib/dotnet'),
      POWERSHELL_TELEMETRY_OPTOUT: '1',
      POWERSHELL_UPDATECHECK: 'Off',
    };
    const { stdout, stderr } = spawnSync(path.join(powerShell, 'pwsh'), ['-NoProfile', '-Command', script], {
      env,
      encoding: 'utf8',
    });
    expect(stdout.trimEnd().split(/\r?\n/), stderr).toEqual([
      `wrote %TOOLS%\\bin;${own} (0)`,
      `wrote ${own} (0)`,
      ' (0)',
      'wrote a;b (0)',
      ' (0)',
      'The PATH was left as it is. No such key (1)',
      expect.stringMatching(/^The PATH was left as it is.*language mode.*\(1\)$/),
    ]);
  },
);

test('an earlier importer is ended only where its start time proves it', async () => {
  const child = spawn(process.execPath, ['-e', 'setTimeout(() => {}, 300000)']);
  const identity = identifyProcess(child.pid);
  const end = (importer) => endEarlierImporter({ recall: () => importer });
  try {
    expect(await startOfProcess(child.pid, 'darwin')).toMatch(/^\w{3} \w{3} +\d+ [\d:]{8} \d{4}$/);
    await end(null);
    await end({ ...identity, started: 'before' });
    await expect(end({ ...identity, started: undefined })).rejects.toMatchObject({ code: 'importer-unknown' });
    expect(isAlive(identity)).toBe(true);
    await end({ ...identity, started: await startOfProcess(child.pid) });
    expect(isAlive(identity)).toBe(false);
  } finally {
    child.kill();
  }
});

test('the macOS libraries inside jars are signed, and nothing else in them changes', async () => {
  const files = ['darwin/a.dylib', 'b.jnilib', 'linux/a.so'];
  for (const name of files) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), 'code');
  }
  execFileSync('jar', ['--create', '--file', 'native.jar', ...files], { cwd: folder });
  await signJarLibraries(folder, (library) => fs.appendFileSync(library, ', signed'));
  execFileSync('jar', ['--extract', '--file', 'native.jar'], { cwd: folder });
  expect(files.map((name) => fs.readFileSync(path.join(folder, name), 'utf8'))).toEqual([
    'code, signed',
    'code, signed',
    'code',
  ]);
});

describe('a keychain', () => {
  test('that is locked is named as the cause, and deletes nothing silently', async () => {
    const notices = [];
    const secrets = new Secrets(folder, {}, undefined, (notice) => notices.push(notice));
    await expect(secrets.findOrAsk('server a', 'UNSET', 'Password')).rejects.toMatchObject({
      code: 'keychain-refused',
    });
    await expect(secrets.remove('server a')).rejects.toThrow(/did not delete.*locked/);
    expect([await secrets.find('server a', 'UNSET'), await secrets.save('server a', 'x')]).toEqual([
      undefined,
      'session',
    ]);
    expect(notices).toEqual([expect.stringMatching(/did not read.*Unlock/s), expect.stringMatching(/did not save/)]);
    expect(await new Secrets(folder, {}, async () => 'typed').findOrAsk('server a', 'UNSET', 'Password')).toBe('typed');
  });

  test('that is not there is no error', async () => {
    keyring.isAbsent = true;
    const secrets = new Secrets(folder, {}, undefined, expect.unreachable);
    await secrets.remove('server a');
    expect(await secrets.findOrAsk('server a', 'UNSET', 'Password')).toBeUndefined();
  });
});
