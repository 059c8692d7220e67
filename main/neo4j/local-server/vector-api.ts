import fs from 'node:fs/promises';
import path from 'node:path';

const MODULE = 'jdk.incubator.vector';

/** Options that let Lucene compare vectors with the processor's vector instructions, which it can from Java 21. */
export async function vectorApiOptions(java: string): Promise<string[]> {
  // Asking Java itself would cost a start of it. A launcher outside its runtime, as on macOS, has no such file.
  const releaseFile = path.join(await fs.realpath(java), '..', '..', 'release');
  const release = await fs.readFile(releaseFile, 'utf8').catch(() => '');
  const isUsable = /^JAVA_VERSION="21\b/m.test(release) && release.includes(MODULE);
  return isUsable ? [`--add-modules=${MODULE}`] : [];
}
