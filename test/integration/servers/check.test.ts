import fs from 'node:fs';
import { expect, test } from 'vitest';
import { anonymise } from '@main/servers/check/report';
import { Cluster } from '../../support/cluster';
import { traces } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const inState = ({ checks }, wanted) => checks.filter(({ state }) => state === wanted).map(({ name }) => name);

/** What this home's check has left on the shared server. */
async function leftBehind() {
  const { steps } = await heddle.service.previewJob('server-check', { name: 'local' });
  const [tag] = /(?<=heddle-check-)\w+/.exec(JSON.stringify(steps));
  return traces(heddle, tag);
}

test('a check that is killed is cleaned up by the next job, and resumes from its start', async () => {
  const job = await heddle.killCliBefore(['server', 'check', 'local'], 'USE graph.byName($graph) CREATE');
  expect((await leftBehind()).length).toBeGreaterThan(5);
  await heddle.service.call('jobs/cancel', { id: job });
  expect(await leftBehind()).toEqual([]);

  const { result } = await heddle.service.resumeJob(job);
  expect(result.checks.filter(({ state }) => state === 'failed')).toEqual([]);
  expect(inState(result, 'unsupported')).toEqual(['members']);
  expect(await leftBehind()).toEqual([]);
});

test('a server that lets a write past the fence fails, with status 3 and a report that names no host', async () => {
  const administrator = await heddle.context.servers.local.start();
  const cluster = await Cluster.before(administrator.uri);
  heddle.addServer('prod-eu', { ...administrator, uri: cluster.uri });
  heddle.servers.pop();
  const message = `db7.corp.example:7687 and neo4j+s://${administrator.username}@10.1.2.3 refuse on prod-eu`;
  cluster.rules.push(({ cypher }) => {
    if (cypher.startsWith('DENY WRITE')) return { cypher: 'SHOW CURRENT USER' };
    return (
      /^CREATE (COMPOSITE|OR REPLACE ALIAS)/.test(cypher) && {
        refusal: { code: 'Neo.ClientError.Statement.ArgumentError', message },
      }
    );
  });
  const { status, json } = await heddle
    .cli(['server', 'check', 'prod-eu', '--report', 'report.md'])
    .finally(() => cluster.close());
  expect([status, inState(json, 'failed')]).toEqual([3, ['fence', 'composites', 'remote-aliases']]);
  expect(json.checks.find(({ name }) => name === 'members')).toMatchObject({
    state: 'passed',
    detail: expect.stringContaining('3 members'),
  });
  const report = fs.readFileSync(json.reportFile, 'utf8');
  expect(report).toContain(
    '| fence | failed | A writer can write past the fence. | Exports, clones, moves and reshards |',
  );
  for (const secret of ['corp.example', '10.1.2.3', '127.0.0.1', 'prod-eu', administrator.password])
    expect(report).not.toContain(secret);
  expect(await leftBehind()).toEqual([]);
});

test('a report hides addresses of every form, and keeps the rest', () => {
  expect(
    anonymise('[::1]:7687, a.b.example, east:7687 (Neo.ClientError.Security.Forbidden) on east, at least', [
      'east',
      'a.b.example',
    ]),
  ).toBe('<address>, <name>, <address> (Neo.ClientError.Security.Forbidden) on <name>, at least');
});
