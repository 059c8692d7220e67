import { execFile, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { inRoot, root } from '../../build/setup/tools.mjs';

/** Version 0.1.0. */
export const RELEASE = '678e4762094568af2279f72dae0f13262554909f';

const run = promisify(execFile);

export const hasRelease = () => spawnSync('git', ['cat-file', '-e', `${RELEASE}^{commit}`], { cwd: root }).status === 0;

/** The released source, in a folder from which Node finds today's node_modules. */
export async function releasedSource() {
  const folder = inRoot('.cache', `release-${RELEASE.slice(0, 7)}`);
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(path.dirname(folder), { recursive: true });
  const partial = fs.mkdtempSync(`${folder}-`);
  const archive = path.join(partial, 'source.tar');
  await run('git', ['archive', `--output=${archive}`, RELEASE, '--', '.', ':!renderer', ':!test'], { cwd: root });
  await run('tar', ['-xf', path.basename(archive)], { cwd: partial });
  fs.rmSync(archive);
  fs.renameSync(partial, folder);
  return folder;
}

/** Builds the released CLI unless that is done, and gives its script. */
export async function releasedCli() {
  const folder = await releasedSource();
  await run(process.execPath, [path.join(folder, 'build', 'build.mjs'), 'main']);
  return path.join(folder, 'out', 'main', 'cli.js');
}
