import fs from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { HeddleError } from '@shared/errors';
import type { LocalServerStatus, Login } from '@shared/servers';
import { readTextFile } from '@main/platform/files';
import { identifyProcess, isAlive } from '@main/platform/processes';
import { useClassArchive } from './class-archive';
import { javaCommand, launch, type JavaCommand, type Launch } from './launch';
import { prepareFolder, SETTINGS_FILE } from './settings';
import { findSoftware, prepareSoftware } from './software';
import { findLiveServer, LOOPBACK, requestStop, type LiveServer } from './state';

export interface LocalServerOptions {
  /** False gives unmodified Neo4j Community. */
  extension?: boolean;
  onProgress?(message: string): void;
}

export interface RunningServer extends Login {
  uri: string;
  pid: number;
}

const POLL_MS = 50;
// Recovering hundreds of databases after a crash takes minutes.
const PATIENCE_MS = 15 * 60_000;
const MAX_LAUNCHES = 20;

const uriOf = ({ port }: LiveServer): string => `bolt://${LOOPBACK}:${port}`;

/** The Neo4j process of one folder, which every Heddle process on that folder shares. */
export class LocalServer {
  readonly importFolder: string;
  readonly settingsFile: string;
  private readonly stopMark: string;
  private starting?: Promise<RunningServer>;
  private attempt?: Launch;

  constructor(
    readonly folder: string,
    private readonly options: LocalServerOptions = {},
  ) {
    this.importFolder = path.join(folder, 'import');
    this.stopMark = path.join(folder, 'stopped');
    this.settingsFile = path.join(folder, SETTINGS_FILE);
  }

  /** Whether this object started the process that now runs. An app that quits stops only a server that it started. */
  get startedHere(): boolean {
    return this.attempt !== undefined && this.attempt.outcome === undefined;
  }

  /** Starts the server unless it runs, and waits until its databases are online. */
  start(): Promise<RunningServer> {
    this.starting ??= this.reachRunning().finally(() => (this.starting = undefined));
    return this.starting;
  }

  /** Returns when the process has ended, with every database checkpointed. */
  async stop(): Promise<void> {
    await fs.writeFile(this.stopMark, '').catch(() => undefined);
    let server = await requestStop(this.folder);
    // A process that was only just launched does not listen yet.
    while (!server && (this.starting || this.startedHere)) {
      await sleep(POLL_MS);
      server = await requestStop(this.folder);
    }
    if (!server) return;
    const identity = identifyProcess(server.pid);
    const deadline = Date.now() + PATIENCE_MS;
    while (isAlive(identity) || this.startedHere) {
      if (Date.now() > deadline) throw this.stuck('stop');
      await sleep(POLL_MS);
    }
  }

  /** Whether someone has stopped it since `time`, and nobody has started it again. A crash leaves no such mark. */
  async wasStoppedSince(time: number): Promise<boolean> {
    return ((await fs.stat(this.stopMark).catch(() => undefined))?.mtimeMs ?? 0) >= time;
  }

  async status(): Promise<LocalServerStatus> {
    const server = await findLiveServer(this.folder);
    if (!server || server.phase === 'stopping') {
      return { state: this.starting ? 'starting' : 'stopped', uri: null, pid: null };
    }
    return { state: server.phase, uri: uriOf(server), pid: server.pid };
  }

  /** Whether the running process is of another build than the one that a start would use. */
  async isOutdated(): Promise<boolean> {
    const server = await findLiveServer(this.folder);
    return server !== undefined && server.build !== findSoftware(this.folder).build;
  }

  /** The command that runs `neo4j-admin` with these arguments on this server's folder. */
  adminTool(args: string[]): JavaCommand {
    const main = ['org.neo4j.cli.AdminTool', ...args];
    const software = findSoftware(this.folder);
    return javaCommand(software, path.resolve(this.folder), ['-XX:+UseParallelGC', ...useClassArchive(software)], main);
  }

  private async reachRunning(): Promise<RunningServer> {
    const deadline = Date.now() + PATIENCE_MS;
    let launches = 0;
    while (Date.now() < deadline) {
      const server = await findLiveServer(this.folder);
      if (server?.phase === 'running') {
        const password = (await readTextFile(path.join(this.folder, 'password'))).trim();
        return { uri: uriOf(server), username: 'neo4j', password, pid: server.pid };
      }
      if (launches > 0 && server?.phase === 'stopping' && server.pid === this.attempt?.pid) {
        throw new HeddleError('local-server-stopped', 'The local server was stopped while it was starting.', {
          remedy: 'Start it again.',
        });
      }
      if (!server && !this.startedHere) {
        if (launches > 0 && this.attempt?.outcome === 'failed') {
          const failure = await this.attempt.explainFailure();
          // Another program can take the port between the server's choosing it and listening on it.
          if (failure.code !== 'port-taken' || launches > 2) throw failure;
        }
        if (launches === MAX_LAUNCHES) break;
        if (launches > 0) await sleep(1000);
        if (launches === 0 || !(await findLiveServer(this.folder))) await this.launch(launches++ === 0);
      }
      await sleep(POLL_MS);
    }
    throw this.stuck('start');
  }

  private async launch(isFirst: boolean): Promise<void> {
    const report = (message: string): void => this.options.onProgress?.(message);
    const folder = await prepareFolder(this.folder);
    await fs.rm(this.stopMark, { force: true });
    const software = await prepareSoftware(folder, report);
    if (isFirst) report('Starting the local server');
    this.attempt = await launch(software, folder, this.options.extension ?? true);
  }

  private stuck(verb: string): HeddleError {
    return new HeddleError('local-server-stuck', `The local server in ${this.folder} does not ${verb}.`, {
      remedy: 'End the Java process that uses that folder, then try again. Its logs folder may name the cause.',
    });
  }
}
