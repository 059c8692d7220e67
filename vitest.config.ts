import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const folder = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

// These limits only end a hung test. Speed is measured in test/bench.
const patience = { testTimeout: 600_000, hookTimeout: 600_000 };
const onSharedServer = { ...patience, globalSetup: 'test/support/global-setup.ts' };
const long = process.env.HEDDLE_SOAK_ONLINE ? ['test/soak/online.long.ts'] : [];

export default defineConfig({
  resolve: {
    alias: {
      '@shared': folder('shared'),
      '@main': folder('main'),
      '@renderer': folder('renderer'),
      // Vite would pick the ES module, while Node gives the GraphQL libraries this one, and two copies refuse each other.
      graphql: folder('node_modules/graphql/index.js'),
    },
  },
  test: {
    reporters: ['default', folder('test/support/skips.ts')],
    maxWorkers: 2,
    // Loading the service anew for each file takes seconds, and no test replaces a module.
    isolate: false,
    unstubEnvs: true,
    projects: [
      { extends: true, test: { name: 'unit', include: ['test/unit/**/*.test.ts'], ...patience } },
      {
        extends: true,
        test: { name: 'integration', include: ['test/{integration,soak}/**/*.test.ts', ...long], ...onSharedServer },
      },
      { extends: true, test: { name: 'e2e', include: ['test/e2e/**/*.test.ts'], ...onSharedServer } },
    ],
  },
});
