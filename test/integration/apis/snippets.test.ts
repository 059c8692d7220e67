import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { useTestHome } from '../../support/test-home';
import { createWeavers } from './support';

const heddle = useTestHome();
const acme = heddle.name('acme');

test('the JavaScript snippet runs as shown', async () => {
  const { login, graph } = await createWeavers(heddle);
  const { snippets } = (await heddle.cli(['connect', acme])).json;
  const textOf = (wanted) => snippets.find(({ key }) => key === wanted).text;
  expect(JSON.stringify(snippets)).not.toContain(login.password);
  heddle.file(
    'app/.env',
    textOf('env').replace('NEO4J_PASSWORD=', () => `NEO4J_PASSWORD=${login.password}`),
  );
  const cwd = path.dirname(heddle.file('app/app.mjs', textOf('javascript')));
  fs.symlinkSync(path.resolve('node_modules'), path.join(cwd, 'node_modules'), 'junction');
  const { stdout } = await promisify(execFile)(process.execPath, ['--env-file=.env', 'app.mjs'], { cwd, env: {} });
  const [{ nodes }] = await graph.read('MATCH (n) RETURN count(n) AS nodes');
  expect(stdout.trim()).toBe(`{ nodes: ${nodes}n }`);
});
