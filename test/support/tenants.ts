import { TEMPORARY_USER_PREFIX } from '@main/fleet/access/temporary-logins';

/** Runs `work` with the login that a job handed out. */
export async function asLogin(heddle, { server, user, password }, work) {
  const connection = (await heddle.context.servers.connect(server)).as({ username: user, password });
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}

/** `ok`, or the last part of the status with which the server refused. */
export function tryAs(heddle, login, cypher, database = login.database) {
  return asLogin(heddle, login, (connection) => connection.database(database).run(cypher)).then(
    () => 'ok',
    (error) => error.neo4jCode?.split('.').at(-1) ?? error.message,
  );
}

export async function administer(heddle, cypher, parameters = {}, server = 'local') {
  return (await heddle.database('system', server)).run(cypher, parameters);
}

/** Every database, role, user and tenant whose name contains `stem`. */
export async function traces(heddle, stem, server = 'local') {
  const connection = await heddle.context.servers.connect(server);
  const column = async (command) => (await connection.system.read(command)).map((row) => Object.values(row)[0]);
  const names = [
    ...(await column('SHOW DATABASES YIELD name')).map((name) => `database ${name}`),
    ...((await connection.capabilities()).roles ? await column('SHOW ROLES YIELD role') : []).map(
      (name) => `role ${name}`,
    ),
    ...(await column('SHOW USERS YIELD user')).map((name) => `user ${name}`),
    ...(await heddle.service.call('tenants/list', {})).tenants.map(({ name }) => `tenant ${name}`),
  ];
  return names.filter((name) => name.includes(stem)).sort();
}

export async function temporaryLoginsHolding(heddle, stem) {
  const users = await administer(heddle, 'SHOW USERS YIELD user, roles');
  return users.filter(({ user, roles }) => user.startsWith(TEMPORARY_USER_PREFIX) && roles.join().includes(stem));
}

export async function stepIds(heddle, kind, input) {
  return (await heddle.service.previewJob(kind, input)).steps.map(({ id }) => id);
}

/** Fails a job after each of its steps in turn, resuming it each time, and gives the last outcome. */
export async function stumbleThrough(heddle, kind, input) {
  const ids = await stepIds(heddle, kind, input);
  const failed = new Set();
  const onEvent = ({ type, state, step }) => {
    if (type !== 'step' || state !== 'done' || failed.has(step)) return;
    failed.add(step);
    throw new Error('Injected failure');
  };
  let outcome = await heddle.service.runJob(kind, input, { onEvent });
  while (outcome.error?.message === 'Injected failure')
    outcome = await heddle.service.resumeJob(outcome.job, { onEvent });
  if (outcome.state !== 'done') throw new Error(`${kind} ended as ${outcome.state}. ${outcome.error?.message}`);
  if (failed.size !== ids.length) throw new Error(`Only ${[...failed]} of ${ids} were failed.`);
  return outcome.result;
}
