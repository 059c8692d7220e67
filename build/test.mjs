import { build } from './build.mjs';
import { ensureTestDisplay, nodeWithDisplay } from './setup/display.mjs';
import { ensureElectron } from './setup/electron.mjs';
import { ensureLocalServer } from './setup/local-server.mjs';
import { ensurePackages } from './setup/packages.mjs';
import { inRoot, script } from './setup/tools.mjs';

/** The test files that take the real data sets in place of generated ones. */
const ON_EITHER_DATA = ['e2e/main-job', 'imports/data-sets', 'shards/servers'];

export async function prepareTests() {
  await ensurePackages();
  await ensureTestDisplay();
  await Promise.all([ensureLocalServer(), ensureElectron().then(() => build())]);
}

script(import.meta.url, async (args) => {
  await prepareTests();
  if (args[0] === '--real-data') {
    process.env.HEDDLE_TEST_REAL_DATA = '1';
    args = args.length > 1 ? args.slice(1) : ON_EITHER_DATA;
  }
  return nodeWithDisplay([inRoot('node_modules', 'vitest', 'vitest.mjs'), 'run', ...args]);
});
