import { spawn, type ChildProcess } from 'node:child_process';
import { cliCommand } from '@main/platform/installation';
import type { OpenService } from '@main/service';
import { stopUnlessInUse } from '@main/service/idle-server';
import type { Remembered } from './window/remembered';

/** The app stops the local server that it started, and leaves one that a command started or an agent here uses. */
export class ServerOwnership {
  /** A command that outlives an app that is killed, and stops the server in its place. */
  private heir?: ChildProcess;

  constructor(
    private readonly service: OpenService,
    private readonly remembered: Remembered,
  ) {}

  /** Before a start, which takes long enough for the app to be killed in it. */
  async expectStart(): Promise<void> {
    const { state, pid } = await this.service.context.servers.local.status();
    if (state === 'stopped') this.bequeath('starting');
    else if (pid && pid === this.remembered.values.serverPid) this.bequeath(pid);
  }

  async claim(): Promise<void> {
    const { pid } = await this.service.context.servers.local.status();
    if (pid) this.bequeath(pid);
    if (pid && pid !== this.remembered.values.serverPid) await this.remembered.update({ serverPid: pid });
  }

  async claimIfStartedHere(): Promise<void> {
    if (this.service.context.servers.local.startedHere) await this.claim();
    else if (this.heir) this.bequeath(this.remembered.values.serverPid ?? 'none');
  }

  async release(): Promise<void> {
    const { local } = this.service.context.servers;
    const { state, pid } = await local.status();
    const isOurs =
      local.startedHere || (state === 'starting' && pid === null) || pid === this.remembered.values.serverPid;
    if (isOurs) await stopUnlessInUse(this.service);
    this.heir?.stdin?.end('none\n');
    await this.remembered.update({ serverPid: undefined });
  }

  private bequeath(server: number | 'starting' | 'none'): void {
    if (!this.heir) {
      const { home, log } = this.service.context;
      const { command, args } = cliCommand();
      this.heir = spawn(command, [...args, 'local', 'inherit'], {
        env: { ...process.env, HEDDLE_HOME: home.root },
        stdio: ['pipe', 'ignore', 'ignore'],
        detached: true,
        windowsHide: true,
      }).on('error', (error) => log.error('Nothing will stop the local server if the app is killed', error));
      this.heir.stdin?.on('error', () => undefined);
      this.heir.unref();
    }
    this.heir.stdin?.write(`${server}\n`);
  }
}
