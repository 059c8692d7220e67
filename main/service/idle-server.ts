import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { operatorName } from '@main/platform/processes';
import type { OpenService } from '.';

const CATALOG_PATIENCE_MS = 10_000;

function isInUse(service: OpenService): Promise<boolean> {
  const listing = Promise.all([service.call('jobs/list', { limit: 50 }), service.call('agents/list', {})]).then(
    ([{ jobs }, { agents }]) =>
      jobs.some((job) => job.state === 'running' && job.startedBy === operatorName()) ||
      agents.some(({ state, host }) => state === 'running' && host === os.hostname()),
    () => false,
  );
  return Promise.race([listing, sleep(CATALOG_PATIENCE_MS, false, { ref: false })]);
}

/** Stops the local server, unless a job of this operator runs or an agent on this computer does. */
export async function stopUnlessInUse(service: OpenService): Promise<void> {
  const { local } = service.context.servers;
  if ((await local.status()).state !== 'running' || !(await isInUse(service))) await local.stop();
}
