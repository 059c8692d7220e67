import { build } from './build.mjs';
import { ensureTestDisplay, nodeWithDisplay } from './setup/display.mjs';
import { ensureElectron } from './setup/electron.mjs';
import { ensureLocalServer } from './setup/local-server.mjs';
import { ensurePackages } from './setup/packages.mjs';
import { inRoot, script } from './setup/tools.mjs';

export async function prepareTests() {
  await ensurePackages();
  await ensureTestDisplay();
  await Promise.all([ensureLocalServer(), ensureElectron().then(() => build())]);
}

script(import.meta.url, async (args) => {
  await prepareTests();
  return nodeWithDisplay([inRoot('node_modules', 'vitest', 'vitest.mjs'), 'run', ...args]);
});
