import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { explainFileError, readTextFile } from '@main/platform/files';

export const SETTINGS_FILE = 'settings.conf';

const SETTINGS_TEMPLATE = `# Settings of Heddle's local server, written as in neo4j.conf. They apply from its next start.
# The address, the import folder and authentication are fixed.

#dbms.max_databases=200
#server.memory.heap.max_size=2g
#server.memory.pagecache.size=512m
#server.jvm.additional=-XX:+HeapDumpOnOutOfMemoryError
`;

const LOG_SETTINGS = `<?xml version="1.0" encoding="UTF-8"?>
<Configuration status="ERROR">
  <Appenders>
    <RollingRandomAccessFile name="DebugLog" fileName="\${config:server.directories.logs}/debug.log"
        filePattern="$\${config:server.directories.logs}/debug.log.%i">
      <PatternLayout pattern="%d{ISO8601_OFFSET_DATE_TIME_HHCMM} %-5p [%c{1.}] %m%n"/>
      <SizeBasedTriggeringPolicy size="5 MB"/>
      <DefaultRolloverStrategy fileIndex="min" max="2"/>
    </RollingRandomAccessFile>
  </Appenders>
  <Loggers>
    <Root level="INFO"><AppenderRef ref="DebugLog"/></Root>
  </Loggers>
</Configuration>
`;

const FIRST_FILES = {
  [SETTINGS_FILE]: SETTINGS_TEMPLATE,
  'conf/apoc.conf': 'apoc.import.file.enabled=true\n',
  'conf/server-logs.xml': LOG_SETTINGS,
  // The admin tool insists on this file. The server does not read it.
  'conf/neo4j.conf': 'db.tx_log.preallocate=false\ndb.store.files.preallocate=false\n',
};

/** Creates what is missing and keeps what the operator has edited. Returns the folder's real path. */
export async function prepareFolder(folder: string): Promise<string> {
  try {
    await fs.mkdir(folder, { recursive: true, mode: 0o700 });
    for (const name of ['conf', 'import', 'logs']) await fs.mkdir(path.join(folder, name), { recursive: true });
    for (const [name, content] of Object.entries(FIRST_FILES)) {
      await fs.writeFile(path.join(folder, name), content, { flag: 'wx' }).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== 'EEXIST') throw error;
      });
    }
    return await fs.realpath(folder);
  } catch (error) {
    throw explainFileError(error);
  }
}

/** A quarter of the memory, from 1 to 4 GB. */
function defaultHeap(): string {
  const memory = Math.min(os.totalmem(), process.constrainedMemory() || Infinity);
  return `${Math.round(Math.min(Math.max(memory / 4 / 2 ** 20, 1024), 4096))}m`;
}

/** The settings that apply to Java itself. The server reads the rest. */
export async function javaOptions(folder: string): Promise<string[]> {
  const lines = (await readTextFile(path.join(folder, SETTINGS_FILE))).split('\n');
  const values = (name: string): string[] =>
    lines.flatMap((line) => {
      const [key, ...value] = line.split('=');
      return key.trim() === name ? [value.join('=').trim()] : [];
    });
  const additional = values('server.jvm.additional');
  return [
    `-Xmx${values('server.memory.heap.max_size').at(-1) ?? defaultHeap()}`,
    `-Xms${values('server.memory.heap.initial_size').at(-1) ?? '256m'}`,
    // Imports want throughput, and G1's concurrent work takes a core that a small machine lacks.
    ...(additional.some((option) => /^-XX:\+Use\w+GC$/.test(option)) ? [] : ['-XX:+UseParallelGC']),
    ...additional,
  ];
}
