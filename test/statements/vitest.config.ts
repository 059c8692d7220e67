import { defineConfig } from 'vitest/config';
import project from '../../vitest.config.ts';

export default defineConfig({
  resolve: project.resolve,
  test: {
    include: ['test/statements/*.test.ts'],
    reporters: project.test.reporters,
    maxWorkers: 2,
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
