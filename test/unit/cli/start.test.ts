import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { builtEntry } from '@main/platform/installation';

test('the built CLI loads neither the schemas nor the driver before a command needs them', () => {
  const loaded = new Set([builtEntry('cli')]);
  for (const file of loaded) {
    for (const [, chunk] of fs.readFileSync(file, 'utf8').matchAll(/^import .*"(\.[^"]+)";$/gm))
      loaded.add(path.resolve(path.dirname(file), chunk));
  }
  const holding = (text) => [...loaded].filter((file) => fs.readFileSync(file, 'utf8').includes(text));
  expect(holding('CommanderError = class')).toHaveLength(1);
  expect([holding('$ZodError'), holding('Neo4jError = ')]).toEqual([[], []]);
});
