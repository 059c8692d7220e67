import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { packageRoot } from '@main/platform/installation';
import { until } from '../support/agent';
import { ownServer } from '../support/extra-servers';
import { useTestHome } from '../support/test-home';

const heddle = useTestHome();
const call = (name, input = {}) => heddle.service.call(name, input);
const tutorial = fs.readFileSync(path.join(packageRoot(), 'docs', 'tutorial.md'), 'utf8');
const blocks = [...tutorial.matchAll(/^```sh\n([^]*?)^```/gm)].map(([, commands]) => commands);
let prod;

afterAll(async () => {
  for (const { name } of (await call('agents/list')).agents) await call('agents/stop', { name });
  await until(async () => (await call('agents/list')).agents.length === 0);
  await prod.server.stop();
});

test("the tutorial's commands run as they are written", async () => {
  prod = await ownServer();
  heddle.file('neo4j.env', `NEO4J_URI=${prod.uri}\nNEO4J_USERNAME=neo4j\nNEO4J_PASSWORD=${prod.password}\n`);
  heddle.context.secrets.session['server prod'] = prod.password;
  const env = {
    ...{ ...process.env, ...heddle.env, HEDDLE_SERVER_PROD_PASSWORD: prod.password },
    ...{ NODE: process.execPath, CLI: path.join(packageRoot(), 'out', 'main', 'cli.js') },
  };
  for (const commands of blocks) {
    const script = `heddle() { "$NODE" -- "$CLI" "$@"; }\n${commands}`;
    await promisify(execFile)('sh', ['-ec', script], { cwd: heddle.folder, env });
    // A reader takes longer over the next paragraph than the agent over its run.
    if (commands.includes('schedule run'))
      await until(async () => (await call('schedules/show', { name: 'orders' })).runs[0].endedAt);
  }
  const { shards, total } = await call('shards/show', { name: 'acme' });
  expect([shards.length, total]).toMatchObject([3, { nodes: 12, relationships: 7 }]);
  expect((await call('backups/list', { name: 'acme' })).backups).not.toEqual([]);
});
