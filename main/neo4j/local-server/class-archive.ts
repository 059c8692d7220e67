import { createHash } from 'node:crypto';
import { existsSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Software } from './software';

/** Java accepts an archive only from the same Java and the same jars in the same place, so its name covers those. */
function archiveFile({ java, plugins, cache }: Software): string {
  const identity = [realpathSync(java), statSync(java).mtimeMs, plugins, statSync(plugins).mtimeMs];
  return path.join(cache, `${createHash('sha256').update(identity.join()).digest('hex').slice(0, 16)}.jsa`);
}

/** Options that load Neo4j's classes from a class-data archive. Empty while there is none. */
export function useClassArchive(software: Software): string[] {
  const file = existsSync(software.plugins) ? archiveFile(software) : undefined;
  return file && existsSync(file) ? [`-XX:SharedArchiveFile=${file}`, '-Xshare:auto'] : [];
}

/** Options that make the server use the archive, or create it in the background for later starts. */
export function classArchiveOptions(software: Software, folder: string): string[] {
  const existing = useClassArchive(software);
  if (existing.length > 0) return existing;
  // An AppImage is mounted in a new place each time, so no archive would ever fit.
  if (process.env.APPIMAGE) return [];
  const list = path.join(folder, 'logs', 'loaded-classes-%p');
  return [`-XX:DumpLoadedClassList=${list}`, `-Dheddle.archive=${archiveFile(software)}`];
}
