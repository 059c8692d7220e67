import { bundle } from './build.mjs';
import { nodeWithDisplay } from './setup/display.mjs';
import { inRoot, script } from './setup/tools.mjs';
import { prepareTests } from './test.mjs';

// A benchmark is bundled as the product is, because a test runner's module wrappers slow hot loops down.
script(import.meta.url, async (args) => {
  await prepareTests();
  await bundle(['main'], 'bench');
  return nodeWithDisplay([inRoot('.cache', 'bench', 'main.js'), ...args]);
});
