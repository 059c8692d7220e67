import { parseArgs } from 'node:util';
import { nodeWithDisplay } from './setup/display.mjs';
import { inRoot, script } from './setup/tools.mjs';
import { prepareTests } from './test.mjs';

script(import.meta.url, async (args) => {
  const {
    faults,
    seed,
    minutes = '',
    log,
    online,
  } = parseArgs({
    args,
    options: {
      faults: { type: 'string', default: '1000' },
      seed: { type: 'string', default: '1' },
      minutes: { type: 'string' },
      log: { type: 'boolean' },
      online: { type: 'boolean' },
    },
  }).values;
  Object.assign(process.env, {
    HEDDLE_SOAK_FAULTS: faults,
    HEDDLE_SOAK_SEED: seed,
    HEDDLE_SOAK_MINUTES: minutes,
    HEDDLE_SOAK_ONLINE: online ? '1' : '',
    HEDDLE_SOAK_LOG: log ? '1' : '',
  });
  await prepareTests();
  return nodeWithDisplay([
    inRoot('node_modules', 'vitest', 'vitest.mjs'),
    'run',
    online ? 'test/soak/online' : 'test/soak',
    '--disable-console-intercept',
  ]);
});
