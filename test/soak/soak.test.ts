import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { TEMPORARY_USER_PREFIX } from '@main/fleet/access/temporary-logins';
import { seededNumbers } from '../integration/imports/support';
import { FAULTS, isStopped, nextCommand, runWithFault } from './operator';
import { World } from './world';

const WANTED = Number(process.env.HEDDLE_SOAK_FAULTS ?? 10);
const SEED = Number(process.env.HEDDLE_SOAK_SEED ?? 1);
const LIMIT_MS = Number(process.env.HEDDLE_SOAK_MINUTES || Infinity) * 60_000;

/** Each kind comes once first, so that a short run has them all. */
function drawFaults(random) {
  const weighted = Object.entries(FAULTS).flatMap(([kind, [share]]) => Array(share).fill(kind));
  const drawn = Array.from({ length: WANTED }, () => weighted[random(weighted.length)]);
  return [...Object.keys(FAULTS).reverse(), ...drawn].slice(0, WANTED).reverse();
}

/** Someone makes a database by hand under the spare tenant's name, or finds theirs as they left it and drops it. */
async function meddle(world, touched) {
  const name = world.spare;
  if (!world.strangers.has(name)) return world.makeStranger(name);
  if (!(await world.isUntouched(name))) touched.push(name);
  world.strangers.delete(name);
  await world.administer('east', 'DROP DATABASE $name IF EXISTS WAIT', { name });
}

async function storm(world) {
  const [due, deadline] = [drawFaults(seededNumbers(SEED)), Date.now() + LIMIT_MS];
  const [background, touched, outcomes, struck] = [[], [], {}, {}];
  const tally = (counts, key) => (counts[key] = (counts[key] ?? 0) + 1);
  let [restarting, meddling] = [];
  const restart = () => (restarting ??= world.restartEast().finally(() => (restarting = undefined)));
  const work = async (operator, number) => {
    const random = seededNumbers(SEED * 2 + number);
    while (due.length > 0 && Date.now() < deadline) {
      await restarting;
      if (number === 0 && (world.strangers.has(world.spare) ? random(4) : random(25)) === 0) {
        await (meddling = meddle(world, touched).catch(() => undefined));
      }
      const command = await nextCommand(world, random).catch(() => undefined);
      const kind = command && due.pop();
      if (!kind) {
        await sleep(200);
        continue;
      }
      const inBackground = (waiting) => background.push(waiting);
      const strike = (child) => FAULTS[kind][1]({ ...operator, child, random, restart, inBackground });
      const { isHit, finished } = await runWithFault(operator, command, random, strike);
      if (isHit) tally(struck, kind);
      else due.push(kind);
      const ended = finished.then(({ stdout }) => {
        const error = stdout.endsWith('}\n') ? JSON.parse(stdout).error : { code: 'killed' };
        tally(outcomes, error?.code === 'unexpected' ? `unexpected: ${error.message}` : (error?.code ?? 'done'));
        if (process.env.HEDDLE_SOAK_LOG)
          console.error(due.length, command.join(' '), isHit && kind, error?.message ?? error?.code ?? 'done');
      });
      if (isHit && kind === 'freeze') inBackground(ended);
      else await ended;
    }
  };
  await Promise.all(world.operators.map(work));
  await Promise.all([...background, restarting, meddling]);
  return { touched, outcomes, struck };
}

/** Ends every job as its own message advises. */
async function settle(world) {
  const { service } = world.home;
  for (let round = 0; round < 4; round++) {
    for (const { id } of (await world.call('jobs/list', { limit: 100_000 })).jobs.filter(isStopped).reverse()) {
      const { actions } = await service.resumeJob(id).catch(() => ({ actions: [] }));
      if (actions.includes('roll-back')) await service.rollBackJob(id);
      else if (actions.includes('abandon')) await world.call('jobs/abandon', { id });
    }
  }
  // A drop is outdated, and abandoned, when a stranger has taken the name of the database that it dropped.
  const spare = (await world.call('tenants/list')).tenants.find(({ name }) => name === world.spare);
  if (spare?.state === 'dropping') await world.home.run('tenant-drop', { name: spare.name, keepData: true });
  return (await world.call('jobs/list', { limit: 100_000 })).jobs;
}

async function readAll(world, name, cypher) {
  const { databases } = await world.call('tenants/show', { name });
  const parts = databases.map(async ({ database, server }) =>
    (await world.home.database(database, server)).read(cypher),
  );
  return (await Promise.all(parts)).flat();
}

async function expectEveryRowOnce(world, jobs) {
  for (const name of [world.plain, world.sharded]) {
    const rows = (await readAll(world, name, "MATCH (line:Line) RETURN line.batch + '/' + line.row AS row")).map(
      ({ row }) => row,
    );
    expect(rows.length, `rows doubled in ${name}`).toBe(new Set(rows).size);
    for (const { title } of jobs.filter(
      ({ kind, state, title }) => kind === 'import' && state === 'done' && title.endsWith(name),
    )) {
      const [, batch] = /batch-(\d+)/.exec(title);
      expect(rows.filter((row) => row.startsWith(`${batch}/`)).length, title).toBe(world.imports[batch].rows);
    }
    expect(
      await readAll(world, name, 'MATCH (node) WHERE NOT node:Line AND NOT node:Note RETURN labels(node)'),
    ).toEqual([]);
  }
  const notes = (await readAll(world, world.plain, 'MATCH (note:Note) RETURN note.id AS id')).map(({ id }) => id);
  const kept = new Set(notes);
  expect([world.notes.filter((id) => !kept.has(id)), notes.length]).toEqual([[], kept.size]);
  expect((await world.call('shards/check', { name: world.sharded })).findings).toEqual([]);
}

async function expectNothingLeft(world) {
  const { tenants } = await world.call('tenants/list');
  expect(tenants.filter(({ writesStoppedBy, state }) => writesStoppedBy || state !== 'active')).toEqual([]);
  const known = [...world.strangers.keys()].map((name) => `east/${name}`);
  for (const { name } of tenants) {
    const { databases } = await world.call('targets/placement', { target: name });
    expect(databases.filter(({ standing }) => standing !== 'own')).toEqual([]);
    known.push(...databases.map(({ server, database }) => `${server}/${database}`));
  }
  const { suffix } = world.home;
  const found = [];
  for (const server of ['east', 'west']) {
    const names = async (listing) =>
      (await world.administer(server, `SHOW ${listing}`)).map((row) => Object.values(row).join(' '));
    expect(
      (await names("PRIVILEGES YIELD access, graph, role WHERE access = 'DENIED'")).filter((line) =>
        line.split(' ')[1].includes(suffix),
      ),
    ).toEqual([]);
    // Other tests share the second server, so only what holds this soak's roles counts there.
    const isOurs = (line) => server === 'east' || line.includes(suffix);
    const logins = [...(await names('USERS YIELD user, roles')), ...(await names('ROLES YIELD role'))].filter(isOurs);
    expect(logins.filter((line) => line.startsWith(TEMPORARY_USER_PREFIX) || line.startsWith('heddle_made_'))).toEqual(
      [],
    );
    found.push(
      ...(await names('DATABASES YIELD name'))
        .filter((name) => name.includes(suffix))
        .map((name) => `${server}/${name}`),
    );
  }
  expect(found.sort()).toEqual(known.sort());
}

test(
  `two operators lose nothing and leave nothing through ${WANTED} faults`,
  { timeout: 600_000 + WANTED * 30_000 },
  async () => {
    const world = await World.create();
    onTestFinished(() => world.close());
    const closing = new AbortController();
    const customer = world.writeAsCustomer(closing.signal);
    const startedAt = Date.now();
    const { touched, outcomes, struck } = await storm(world).finally(() => closing.abort());
    await customer;
    const jobs = await settle(world);
    const states = Object.fromEntries(
      [...new Set(jobs.map(({ state }) => state))].map((state) => [
        state,
        jobs.filter((job) => job.state === state).length,
      ]),
    );
    const minutes = Math.round((Date.now() - startedAt) / 6000) / 10;
    console.error(
      `Soak: ${JSON.stringify({ seed: SEED, minutes, faults: struck, commands: outcomes, jobs: states, customerWrites: world.notes.length })}`,
    );

    expect(jobs.filter((job) => isStopped(job) || job.state === 'running')).toEqual([]);
    await expectEveryRowOnce(world, jobs);
    await expectNothingLeft(world);
    for (const name of world.strangers.keys()) if (!(await world.isUntouched(name))) touched.push(name);
    expect(touched).toEqual([]);
  },
);
