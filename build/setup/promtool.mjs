// Finds or fetches Prometheus's own checker, for the test of the metrics. conda-forge's Prometheus lacks it.
import fs from 'node:fs';
import path from 'node:path';
import { hasProgram, outputOf, run, say, userCache } from './tools.mjs';

/** The program, or nothing where it is missing and apt has none. Its package is only unpacked, so no service starts. */
export async function ensurePromtool() {
  if (hasProgram('promtool')) return 'promtool';
  const folder = path.join(userCache(), 'promtool');
  const program = path.join(folder, 'unpacked', 'usr', 'bin', 'promtool');
  if (fs.existsSync(program)) return program;
  // Debian 13 gave it a package of its own.
  const name = ['promtool', 'prometheus'].find((one) => outputOf('apt-cache', ['show', one]));
  if (!name) return undefined;
  say(`Fetching promtool from the package ${name}…`);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  await run('apt-get', ['download', '-qq', name], { cwd: folder });
  const [archive] = fs.readdirSync(folder);
  await run('dpkg-deb', ['--extract', archive, 'partial'], { cwd: folder });
  fs.renameSync(path.join(folder, 'partial'), path.join(folder, 'unpacked'));
  fs.rmSync(path.join(folder, archive));
  return program;
}
