import fs from 'node:fs';
import path from 'node:path';
import { until } from '../support/agent';

/** Has an installed `heddle` start an agent, and gives `work` what an application needs to reach a new tenant through it. */
export async function withAgent(heddle, name, work) {
  const login = await heddle('tenant', 'create', name, '--plan', 'bronze');
  const { token } = await heddle('token', 'create', name, '--scope', 'read', '--tenant', name);
  const agent = await heddle('agent', 'start');
  try {
    return await work({ url: agent.url, token, login: { user: login.user, password: login.password } });
  } finally {
    await heddle('agent', 'stop', agent.name);
    // One that still runs would start the local server again.
    await until(async () => !(await heddle('agent', 'list')).agents.some(({ name }) => name === agent.name));
  }
}

/** A program that writes a node through `heddle/client`, and prints how many it then reads. */
export function writeApplication(folder) {
  const source = `import { openFleet } from 'heddle/client';
    const [fleet, tenant] = [await openFleet(JSON.parse(process.env.FLEET)), process.argv[2]];
    await fleet.write(tenant, (tx) => tx.run('CREATE (:Visit)'));
    console.log((await fleet.read(tenant, (tx) => tx.run('MATCH (n:Visit) RETURN n'))).records.length);
    await fleet.close();`;
  fs.writeFileSync(path.join(folder, 'application.js'), source);
  return 'application.js';
}
