import { bundle } from './build.mjs';
import { nodeWithDisplay } from './setup/display.mjs';
import { inRoot, script } from './setup/tools.mjs';
import { prepareTests } from './test.mjs';

// A benchmark is bundled as the product is, because a test runner's module wrappers slow hot loops down.
script(import.meta.url, async (args) => {
  await prepareTests();
  await bundle(['main'], 'bench');
  // The import's baselines hold a whole file's rows.
  return nodeWithDisplay(['--max-old-space-size=8000', inRoot('.cache', 'bench', 'main.js'), ...args]);
});
