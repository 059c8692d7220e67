import path from 'node:path';
import { requireSystemPackages } from '../setup/system-packages.mjs';
import { outputOf, run, say, SetupError } from '../setup/tools.mjs';

const MODULES = [
  'java.se',
  'jdk.charsets',
  'jdk.crypto.ec',
  'jdk.incubator.vector',
  'jdk.management',
  'jdk.net',
  'jdk.security.auth',
  'jdk.unsupported',
  'jdk.zipfs',
];

/**
 * Cuts a runtime for the local server out of this computer's JDK, and gives its name and version.
 * @param {string} folder
 */
export async function cutJavaRuntime(folder) {
  const jlink = process.env.JAVA_HOME ? path.join(process.env.JAVA_HOME, 'bin', 'jlink') : 'jlink';
  const version = outputOf(jlink, ['--version'])?.trim();
  if (!/^(17|21)\b/.test(version ?? '')) {
    throw new SetupError(
      `Neo4j 5.26 runs on Java 17 or 21, and the JDK here is ${version ?? 'missing'}. Set JAVA_HOME to one of those.`,
    );
  }
  await requireSystemPackages('cut a Java runtime', ['binutils']);
  say(`Cutting a Java ${version} runtime…`);
  await run(jlink, [
    '--add-modules',
    MODULES.join(),
    '--strip-debug',
    '--no-man-pages',
    '--no-header-files',
    '--compress=2',
    '--output',
    folder,
  ]);
  return outputOf(path.join(folder, 'bin', 'java'), ['--version'])?.split(/\r?\n/)[1] ?? `OpenJDK ${version}`;
}
