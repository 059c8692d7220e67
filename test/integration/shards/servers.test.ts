import fs from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { flightsFor, sum } from '../../support/data/flights';
import { extraServer, ownServer } from '../../support/extra-servers';
import { useTestHome } from '../../support/test-home';
import { expectSound, traces } from './graph';

const heddle = useTestHome();
const flights = flightsFor(heddle, { months: 12 });
const { mapping, copies } = flights;
const inQuarter = (quarter) => sum(flights.own.slice(3 * quarter - 3, 3 * quarter));
const call = (name, input) => heddle.service.call(name, input);
const PATIENCE = { timeout: 1_800_000 };

describe('the flights on three server processes', () => {
  let community;

  async function query(name, cypher) {
    const { status, json } = await heddle.cli(['query', name, cypher]);
    expect(status, JSON.stringify(json)).toBe(0);
    return json.rows;
  }

  const totals = (name) =>
    query(
      name,
      `UNWIND graph.names() AS shard CALL (shard) { USE graph.byName(shard) MATCH (flight:Flight&!ShardCopy)
       RETURN count(*) AS flights, sum(flight.distance) AS distance } RETURN sum(flights), sum(distance)`,
    );

  async function expectVerified(name, ...files) {
    const { status, json } = await heddle.cli(['verify', mapping, '--against', name, ...files]);
    expect(status, JSON.stringify(json)).toBe(0);
  }

  beforeAll(async () => {
    const started = await Promise.all([extraServer('second'), ownServer({ extension: false })]);
    community = started[1];
    heddle.addServer('second', started[0]);
    heddle.addServer('community', community);
  });

  test('are sharded, queried through the composite, resharded and verified', PATIENCE, async () => {
    const name = heddle.name('flights');
    const quarters = { q1: { until: '2013-04-01' }, q2: { until: '2013-07-01' }, h2: {} };
    const route = {
      kind: 'range',
      type: 'date',
      shards: quarters,
      overlap: 'P2D',
      reference: 'airports',
      servers: { q2: 'second', h2: 'community' },
    };
    await heddle.run('shards-create', { name, route });
    await heddle.run('import', { mapping, target: name });
    expect(await totals(name)).toEqual([[flights.count, flights.distance]]);
    const crowded = heddle.run('shards-create', { name: heddle.name('other'), route });
    await expect(crowded).rejects.toMatchObject({ code: 'server-in-use' });

    const change = [
      'shards',
      'change',
      name,
      '--split',
      '2013-10-01=q4',
      '--move',
      'q4=second',
      '--move',
      'airports=second',
    ];
    expect((await heddle.cli([...change, '--yes'])).json).toMatchObject({
      moved: inQuarter(4) + flights.airports,
      stranded: 0,
    });
    const { shards } = await call('shards/show', { name });
    expect(shards.map((shard) => [shard.name, shard.server, shard.size.nodes, shard.size.copies])).toEqual([
      ['q1', 'local', inQuarter(1), copies[2]],
      ['q2', 'second', inQuarter(2), copies[5]],
      ['h2', 'community', inQuarter(3), copies[8]],
      ['q4', 'second', inQuarter(4), 0],
      ['airports', 'second', flights.airports, 0],
    ]);
    expect(await totals(name)).toEqual([[flights.count, flights.distance]]);
    await expectVerified(name);

    const { templates } = await call('shards/templates', { name });
    const composite = await heddle.database(name);
    const [counts, byKey, all, join] = await Promise.all(templates.map(({ cypher }) => composite.read(cypher)));
    expect(counts).toContainEqual({ shard: `${name}.h2`, nodes: BigInt(inQuarter(3)) });
    expect([new Set(byKey.map(({ properties }) => String(properties.date))).size, all.length]).toEqual([1, 40]);
    expect(join[0]).toMatchObject({ key: { code: flights.busiest.code }, properties: { name: flights.busiest.name } });

    await heddle.run('shards-drop', { name });
    expect([await traces(heddle, name), await traces(heddle, name, 'second')]).toEqual([[], []]);
    const { system } = await heddle.context.servers.connect('community');
    expect(await system.read('SHOW USERS YIELD user')).toEqual([{ user: 'neo4j' }]);
  });

  describe('a sample of them', () => {
    const name = heddle.name('sample');
    const spread = {
      kind: 'range',
      type: 'date',
      overlap: 'P9D',
      shards: { early: { until: '2013-05-01' }, late: {} },
    };
    let sample;

    beforeAll(async () => {
      const lines = fs.readFileSync(flights.file, 'utf8').split('\n');
      const every = Math.ceil(flights.count / 900);
      const file = heddle.file('sample.csv', lines.filter((_, index) => index % every === 0).join('\n'));
      sample = ['--file', `flights=${file}`];
      const shards = { early: { until: '2013-03-01' }, middle: { until: '2013-09-01' }, late: {} };
      await heddle.run('shards-create', {
        name,
        route: { ...spread, shards, reference: 'airports', servers: { middle: 'second' } },
      });
      await heddle.run('import', { mapping, target: name, files: { flights: [file] } });
    });

    test('is resharded with Heddle killed in each step', PATIENCE, async () => {
      const route = { ...spread, reference: 'airports', servers: { late: 'community' } };
      const { steps } = await heddle.service.previewJob('shards-change', { name, route });
      let args = ['shards', 'change', name, '--route', heddle.file('spread.json', route), '--yes'];
      let killed = 0;
      for (const { id, title } of steps) {
        const earlier = args[0] === 'job' && (await call('jobs/show', { id: args[2] }));
        // A short step may have ended before the kill that was meant for the one before it.
        if (earlier && earlier.steps.find((step) => step.id === id).state === 'done') continue;
        args = ['job', 'resume', await heddle.killCliAt(args, new RegExp(`running: ${title}`))];
        killed++;
      }
      expect(killed).toBeGreaterThan(steps.length / 2);
      expect((await heddle.cli(args)).json).toMatchObject({ routeVersion: 2, stranded: 0 });
      await expectVerified(name, ...sample);
      await expectSound(heddle, name);
      expect([
        (await traces(heddle, name)).filter((line) => /DENY|_next_/.test(line)),
        await traces(heddle, name, 'second'),
      ]).toEqual([[], []]);
    });

    test('and with a server killed in each step that uses it', PATIENCE, async () => {
      const shards = { early: { until: '2013-02-01' }, late: { until: '2013-11-01' }, last: {} };
      const route = { ...spread, shards, reference: 'airports', servers: { late: 'community', last: 'second' } };
      const { confirmation } = await heddle.service.previewJob('shards-change', { name, route });
      expect(confirmation.loses).toContain(`cannot stop the writers of ${name} on server community`);
      const due = ['copy', 'verify', 'switch', 'clean-up'];
      let restarted;
      const onEvent = (event) => {
        if (event.type !== 'step' || event.state !== 'running' || event.step !== due[0]) return;
        due.shift();
        process.kill(community.pid, 'SIGKILL');
        restarted = false;
      };
      let outcome = await heddle.service.runJob('shards-change', { name, route }, { onEvent });
      expect(await call('shards/show', { name })).toMatchObject({ missing: ['late'], notice: expect.any(String) });
      expect(
        (await heddle.cli(['query', name, (await call('shards/templates', { name })).templates[0].cypher])).json.error
          .message,
      ).toContain('late');
      while (restarted === false) {
        expect(outcome.state).toBe('failed');
        Object.assign(community, await community.server.start());
        restarted = true;
        outcome = await heddle.service.resumeJob(outcome.job, { onEvent });
      }
      expect([outcome.error, outcome.state, due]).toEqual([undefined, 'done', []]);
      await expectVerified(name, ...sample);
      await expectSound(heddle, name);
    });
  });
});
