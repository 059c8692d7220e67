import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { operatorName } from '@main/platform/processes';
import type { OpenService } from '@main/service';
import type { Remembered } from './window/remembered';

const CATALOG_PATIENCE_MS = 10_000;

/** The app stops the local server that it started, and leaves one that a command started or an agent here uses. */
export class ServerOwnership {
  constructor(
    private readonly service: OpenService,
    private readonly remembered: Remembered,
  ) {}

  async claim(): Promise<void> {
    const { pid } = await this.service.context.servers.local.status();
    if (pid && pid !== this.remembered.values.serverPid) await this.remembered.update({ serverPid: pid });
  }

  async claimIfStartedHere(): Promise<void> {
    if (this.service.context.servers.local.startedHere) await this.claim();
  }

  async release(): Promise<void> {
    const { local } = this.service.context.servers;
    const { state, pid } = await local.status();
    const isOurs =
      local.startedHere || (state === 'starting' && pid === null) || pid === this.remembered.values.serverPid;
    if (isOurs && !(state === 'running' && (await this.isInUse()))) await local.stop();
    await this.remembered.update({ serverPid: undefined });
  }

  private async isInUse(): Promise<boolean> {
    const listing = Promise.all([
      this.service.call('jobs/list', { limit: 50 }),
      this.service.call('agents/list', {}),
    ]).then(
      ([{ jobs }, { agents }]) =>
        jobs.some((job) => job.state === 'running' && job.startedBy === operatorName()) ||
        agents.some(({ state, host }) => state === 'running' && host === os.hostname()),
      () => false,
    );
    return Promise.race([listing, sleep(CATALOG_PATIENCE_MS, false)]);
  }
}
