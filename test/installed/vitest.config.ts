import { defineConfig } from 'vitest/config';
import project from '../../vitest.config.ts';

export default defineConfig({
  resolve: project.resolve,
  test: {
    include: ['test/installed/*.test.ts'],
    reporters: project.test.reporters,
    // Both files build from this checkout, so they take turns.
    maxWorkers: 1,
    testTimeout: 600_000,
    hookTimeout: 900_000,
  },
});
