import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Invocation } from './invocation';

/** For the app's job process to end, and for a server that was just launched to listen. */
const SETTLE_MS = 2000;
const LAUNCH_MS = 30_000;

/** Standard input ends when the app does. Its last line is the process id of the app's server, `starting` or `none`. */
export async function inheritServer(cli: Invocation): Promise<void> {
  const owned = (await text(process.stdin)).trim().split('\n').at(-1);
  if (!owned || owned === 'none') return;
  const [service, { stopUnlessInUse }] = await Promise.all([cli.service(), import('@main/service/idle-server')]);
  const deadline = Date.now() + (owned === 'starting' ? LAUNCH_MS : 0);
  do {
    await sleep(SETTLE_MS);
    const { pid } = await service.context.servers.local.status();
    if (pid && (owned === 'starting' || owned === String(pid))) return stopUnlessInUse(service);
  } while (Date.now() < deadline);
}
