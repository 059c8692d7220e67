// Finds or installs the PostgreSQL and S3 servers that the tests of sources start, and age for those of backups.
import fs from 'node:fs';
import path from 'node:path';
import { hasProgram, run, say, userCache } from './tools.mjs';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

/**
 * The folder that holds a program, which is installed from conda-forge where no folder has it.
 * @param {string} program
 * @param {string} condaPackage
 * @param {string[]} [usualFolders]
 */
async function folderOf(program, condaPackage, usualFolders = []) {
  const prefix = path.join(userCache(), condaPackage);
  const mark = path.join(prefix, 'installed');
  const folders = [...usualFolders, ...(process.env.PATH ?? '').split(path.delimiter)];
  const found = folders.find((folder) => fs.existsSync(path.join(folder, program)));
  if (found) return found;
  if (!fs.existsSync(mark)) {
    if (!hasProgram('micromamba')) return undefined;
    say(`Installing ${condaPackage} from conda-forge…`);
    fs.rmSync(prefix, { recursive: true, force: true });
    await run('micromamba', [
      'create',
      '--yes',
      '--quiet',
      '--prefix',
      prefix,
      '--channel',
      'conda-forge',
      condaPackage,
    ]);
    fs.writeFileSync(mark, '');
  }
  return path.join(prefix, 'bin');
}

/** The folder of `initdb` and `postgres`, or nothing where they are missing and micromamba is too. */
export function ensurePostgres() {
  const versions = fs.existsSync(DEBIAN_POSTGRES) ? fs.readdirSync(DEBIAN_POSTGRES) : [];
  return folderOf(
    'initdb',
    'postgresql',
    versions.map((version) => path.join(DEBIAN_POSTGRES, version, 'bin')),
  );
}

/** The folder of SeaweedFS's `weed`, or nothing where it is missing and micromamba is too. */
export function ensureSeaweed() {
  return folderOf('weed', 'seaweedfs');
}

/** The folder of `pwsh`, which runs the Windows installer's script in a test. */
export function ensurePowerShell() {
  return folderOf('pwsh', 'powershell');
}

/** The folder of `age` and `age-keygen`, or nothing where they are missing and micromamba is too. */
export function ensureAge() {
  return folderOf('age-keygen', 'age');
}
