import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const LEASE_SECONDS = Number(process.env.HEDDLE_SOAK_LEASE_SECONDS ?? 4);
/** A busy machine cannot switch within a second. */
const UNHURRIED = ['--max-pause', '60000'];
const pastTheLease = (random) => sleep((LEASE_SECONDS + 1) * 1000 + random(2000));

export const isStopped = ({ state }) => ['failed', 'cancelled', 'interrupted'].includes(state);

/** What can befall an operator's process, and how many in a hundred faults are of that kind. */
export const FAULTS = {
  kill: [52, ({ child }) => child.kill('SIGKILL')],
  terminate: [17, ({ child }) => child.kill('SIGTERM')],
  freeze: [
    18,
    ({ child, random, inBackground }) => {
      child.kill('SIGSTOP');
      inBackground(pastTheLease(random).then(() => child.kill('SIGCONT')));
    },
  ],
  'cut-off': [
    12,
    async ({ proxy, random }) => {
      proxy.cut();
      await pastTheLease(random);
      proxy.mend();
    },
  ],
  'server-restart': [1, ({ restart }) => restart()],
};

const pick = (random, choices) => choices[random(choices.length)];

/** The command line of a new job on one of the three tenants. */
async function newJob(world, name, random) {
  const { tenants } = await world.call('tenants/list');
  const tenant = tenants.find((one) => one.name === name);
  const exporting = () => ['tenant', 'export', name, path.join(world.home.folder, `${name}-${random(1e9)}.heddle`)];
  const importing = () => ['import', world.newImport(name, 20 + random(60)), '--into', name];
  const choices = {
    [world.plain]: [
      importing,
      importing,
      exporting,
      () => ['tenant', 'move', name, tenant.server === 'east' ? 'west' : 'east', '--drop-source', ...UNHURRIED],
    ],
    [world.sharded]: [
      importing,
      importing,
      exporting,
      () => ['shards', 'change', name, '--route', world.route(tenant.shards === 2 ? 3 : 2), ...UNHURRIED],
    ],
    [world.spare]: tenant
      ? [() => ['tenant', 'drop', name], () => ['tenant', 'drop', name, '--export', exporting().at(-1)]]
      : [() => ['tenant', 'create', name, '--plan', 'bare', '--server', 'east']],
  };
  return pick(random, choices[name])();
}

/** Mostly what a careful operator would do next. One time in ten, a job that may meet another's locks. */
export async function nextCommand(world, random) {
  const name = pick(random, [world.plain, world.sharded, world.spare]);
  const { jobs } = await world.call('jobs/list', { limit: 200 });
  const own = jobs.filter(({ title }) => title.includes(name));
  const isReckless = random(10) === 0;
  if (!isReckless && own.some(({ state }) => state === 'running')) return undefined;
  // The newest, since one that keeps its locks stands in the way of the older ones.
  const stopped = own.find(isStopped);
  if (!stopped || isReckless) return newJob(world, name, random);
  const { id, actions, error } = stopped;
  // Another operator's temporary file, and a stranger's database, are met again by every resume.
  const isHopeless = ['file-unusable', 'database-exists'].includes(error?.code);
  return ['job', actions.includes('roll-back') && (isHopeless || random(8) === 0) ? 'roll-back' : actions[0], id];
}

/** Runs a command, and lets `strike` hit it shortly after one of its first lines of progress. True if it was hit. */
export async function runWithFault({ home }, command, random, strike) {
  const env = { HEDDLE_LEASE_SECONDS: String(LEASE_SECONDS) };
  const { child, output, finished } = home.spawnCli([...command, '--yes', '--json'], { env });
  const [lines, delay] = [1 + random(random(3) === 0 ? 30 : 8), random(40)];
  const reached = new Promise((resolve) =>
    child.stderr.on(
      'data',
      () => /^Job /m.test(output.stderr) && output.stderr.split('\n').length > lines && resolve(),
    ),
  );
  await Promise.race([reached.then(() => sleep(delay)), finished]);
  const isHit = child.exitCode === null && output.stdout === '';
  if (isHit) await strike(child);
  return { isHit, finished };
}
