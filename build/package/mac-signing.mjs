// Apple's notary looks inside jars, and refuses an app with an unsigned library in one.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { outputOf, run, SetupError } from '../setup/tools.mjs';

const jar = process.env.JAVA_HOME ? path.join(process.env.JAVA_HOME, 'bin', 'jar') : 'jar';

/**
 * Has `sign` change each macOS library in the jars of a folder, and puts it back.
 * @param {string} folder
 * @param {(library: string) => unknown} sign
 */
export async function signJarLibraries(folder, sign) {
  for (const name of fs.readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    const file = path.resolve(folder, name);
    // The names of a jar's entries are not compressed.
    if (!name.endsWith('.jar') || !/\.(dylib|jnilib)/.test(fs.readFileSync(file, 'latin1'))) continue;
    const entries = outputOf(jar, ['--list', '--file', file])?.split(/\r?\n/);
    if (!entries) throw new SetupError(`${jar} cannot list ${file}.`);
    const libraries = entries.filter((entry) => /\.(dylib|jnilib)$/.test(entry));
    if (libraries.length === 0) continue;
    const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-sign-'));
    try {
      await run(jar, ['--extract', '--file', file, ...libraries], { cwd });
      for (const library of libraries) await sign(path.join(cwd, library));
      await run(jar, ['--update', '--file', file, ...libraries], { cwd });
    } finally {
      fs.rmSync(cwd, { recursive: true, force: true });
    }
  }
}

/**
 * Signs the jars' libraries, and then the app as electron-builder would.
 * @param {import('app-builder-lib').CustomMacSignOptions} options
 */
export async function signMacApp(options) {
  const { app, identity = '-', keychain } = options;
  const flags = ['--force', '--timestamp', '--options', 'runtime', ...(keychain ? ['--keychain', keychain] : [])];
  await signJarLibraries(path.join(app, 'Contents', 'Resources', 'local-server'), (library) =>
    run('codesign', ['--sign', identity, ...flags, library]),
  );
  await (await import('app-builder-lib/out/codeSign/macCodeSign.js')).sign(options);
}
