import { spawn } from 'node:child_process';
import fs from 'node:fs/promises';
import path from 'node:path';
import { HeddleError } from '@shared/errors';
import { classArchiveOptions } from './class-archive';
import { javaOptions, SETTINGS_FILE } from './settings';
import type { Software } from './software';
import { vectorApiOptions } from './vector-api';

export interface JavaCommand {
  command: string;
  args: string[];
  env: NodeJS.ProcessEnv;
}

/** One attempt to start the server. */
export interface Launch {
  pid?: number;
  /** Set once the process has ended. */
  outcome?: 'folder-in-use' | 'failed';
  explainFailure(): Promise<HeddleError>;
}

const FOLDER_IN_USE = 75;
const CONSOLE_LOG_LIMIT = 2 ** 20;
// On Linux, Java reads paths in the locale's encoding, which is ASCII under cron, in containers and for MCP clients.
const UTF8_PATHS = process.platform === 'linux' ? { LC_ALL: 'C.UTF-8' } : {};
const NEO4J_OPTIONS = [
  ...['java.nio', 'java.io', 'sun.nio.ch'].map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
  '-Dfile.encoding=UTF-8',
  '-Djava.awt.headless=true',
  '-Dlog4j2.disable.jmx=true',
  // A database keeps 40 files open. On macOS, Java would lower the limit that it inherits to 10,240.
  ...(process.platform === 'darwin' ? ['-XX:-MaxFDLimit'] : []),
];

export function javaCommand(software: Software, folder: string, options: string[], main: string[]): JavaCommand {
  const classPath = [...software.libraries, software.extensionJar].join(path.delimiter);
  // The server outlives this process, and has no business with the passwords in its environment.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(NEO4J|HEDDLE)_|_API_KEY$/.test(name));
  return {
    command: software.java,
    args: [...NEO4J_OPTIONS, ...options, '-cp', classPath, ...main],
    env: { ...Object.fromEntries(inherited), ...UTF8_PATHS, NEO4J_HOME: folder, NEO4J_CONF: path.join(folder, 'conf') },
  };
}

function startFailure(folder: string, output: string): HeddleError {
  if (/UnsupportedClassVersionError|Unrecognized option: --add-opens|Unable to locate a Java Runtime/.test(output)) {
    return new HeddleError('java-missing', 'The local server needs Java 17 or 21, and no such Java was found.', {
      remedy: 'Install a newer JDK (such as Eclipse Temurin 21) and set JAVA_HOME to it, or use another server.',
    });
  }
  const cause = /^Cannot start: (.*)$/m.exec(output)?.[1] ?? (output.trim().slice(-400) || 'Its process was ended.');
  const code = cause.includes('Address already in use') ? 'port-taken' : 'local-server-failed';
  return new HeddleError(code, `The local server did not start: ${cause.replace(/\s+/g, ' ').trim()}`, {
    remedy: `Check ${path.join(folder, SETTINGS_FILE)} and the logs in ${path.join(folder, 'logs')}.`,
  });
}

/** Starts a process that outlives this one. Of several that start at once, all but one end with `folder-in-use`. */
export async function launch(software: Software, folder: string, extension: boolean): Promise<Launch> {
  const chosen = await javaOptions(folder);
  const archive = chosen.includes('-Xshare:off') ? [] : classArchiveOptions(software, folder);
  const options = [
    '-XX:+ExitOnOutOfMemoryError',
    // Below this, loading Neo4j's classes sets off one full collection after another.
    '-XX:MetaspaceSize=256m',
    // Cypher's planner allocates so much that fewer page faults save it several percent.
    ...(process.platform === 'linux' ? ['-XX:+UseTransparentHugePages'] : []),
    ...archive,
    ...(await vectorApiOptions(software.java)),
    ...chosen,
  ];
  const main = ['heddle.server.Main', folder, software.plugins, software.build, extension ? 'extension' : 'community'];
  const { command, args, env } = javaCommand(software, folder, options, main);

  const logFile = path.join(folder, 'logs', 'console.log');
  const log = await fs.open(logFile, 'a');
  try {
    if ((await log.stat()).size > CONSOLE_LOG_LIMIT) await fs.truncate(logFile);
    const { size: logStart } = await log.stat();
    const child = spawn(command, args, {
      cwd: folder,
      env,
      detached: true,
      windowsHide: true,
      stdio: ['ignore', log.fd, log.fd],
    });
    let spawnError = '';
    const attempt: Launch = {
      pid: child.pid,
      explainFailure: async () =>
        startFailure(folder, spawnError || (await fs.readFile(logFile)).subarray(logStart).toString()),
    };
    child.on('exit', (status) => (attempt.outcome = status === FOLDER_IN_USE ? 'folder-in-use' : 'failed'));
    child.on('error', (error) => {
      spawnError = error.message;
      attempt.outcome = 'failed';
    });
    child.unref();
    return attempt;
  } finally {
    await log.close();
  }
}
