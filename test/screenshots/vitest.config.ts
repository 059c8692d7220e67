import { defineConfig } from 'vitest/config';
import project from '../../vitest.config.ts';

export default defineConfig({
  resolve: project.resolve,
  test: { include: ['test/screenshots/*.test.ts'], testTimeout: 900_000, hookTimeout: 900_000 },
});
