import { defineConfig } from 'vitest/config';
import project from '../../vitest.config.ts';

export default defineConfig({
  resolve: project.resolve,
  test: {
    include: ['test/versions/*.test.ts'],
    reporters: project.test.reporters,
    globalSetup: 'test/support/global-setup.ts',
    isolate: false,
    maxWorkers: 2,
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
