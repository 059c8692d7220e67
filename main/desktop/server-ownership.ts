import { setTimeout as sleep } from 'node:timers/promises';
import { operatorName } from '@main/platform/processes';
import type { OpenService } from '@main/service';
import type { Remembered } from './window/remembered';

const CATALOG_PATIENCE_MS = 10_000;

/** The app stops the local server that it started, and leaves one that a command started. */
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
    if (isOurs && !(state === 'running' && (await this.commandRunsJob()))) await local.stop();
    await this.remembered.update({ serverPid: undefined });
  }

  private async commandRunsJob(): Promise<boolean> {
    const listing = this.service.call('jobs/list', { limit: 50 }).catch(() => undefined);
    const listed = await Promise.race([listing, sleep(CATALOG_PATIENCE_MS, undefined)]);
    return listed?.jobs.some((job) => job.state === 'running' && job.startedBy === operatorName()) ?? false;
  }
}
