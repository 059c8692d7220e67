import fs from 'node:fs/promises';
import path from 'node:path';
import { inputError } from '@shared/errors';
import { isUrl } from '@shared/mapping/schema';
import { LIMITS } from '../limits';
import type { Access } from './access';
import { isS3, shownLocation } from './download';

export interface Listed {
  location: string;
  /** Its path below the folder, the prefix or the fixed start of the glob, with slashes. */
  below: string;
}

export interface Listing {
  kind: 'file' | 'folder' | 'glob';
  files: Listed[];
}

const WILDCARD = /[*?[{]/;
/** Hidden files, Office's lock files, and what Spark and Hadoop leave beside their parts. */
const NO_DATA = /(^|\/)(\.|~\$|__MACOSX\/|_(SUCCESS|temporary|metadata|common_metadata|committed_|started_))/;
const inNaturalOrder = new Intl.Collator('en', { numeric: true }).compare;

async function* filesBelow(folder: string, depth: number, below = ''): AsyncGenerator<Listed> {
  for (const entry of await fs.readdir(folder, { withFileTypes: true })) {
    const [location, name] = [path.join(folder, entry.name), below + entry.name];
    if (NO_DATA.test(entry.isDirectory() ? `${name}/` : name)) continue;
    if (entry.isDirectory()) yield* depth > 1 ? filesBelow(location, depth - 1, `${name}/`) : [];
    else if ((await fs.stat(location).catch(() => undefined))?.isFile()) yield { location, below: name };
  }
}

async function* objectsBelow(folder: string, start: string, access: Access): AsyncGenerator<Listed> {
  for await (const location of (await import('./s3')).objectsUnder(start, access)) {
    const below = location.slice(folder.length);
    if (!NO_DATA.test(below)) yield { location, below };
  }
}

async function gather(
  found: AsyncIterable<Listed>,
  location: string,
  isWanted = (_: string) => true,
): Promise<Listed[]> {
  const files: Listed[] = [];
  for await (const file of found) if (isWanted(file.below)) files.push(file);
  if (files.length > 0) return files.sort((a, b) => inNaturalOrder(a.below, b.below));
  throw inputError('file-unusable', `There are no files at ${shownLocation(location)}.`, 'Check the path.');
}

async function matching(location: string, access: Access): Promise<Listing> {
  const slashed = isS3(location) ? location : location.split(path.sep).join('/');
  const start = await fixedStart(slashed);
  const folder = start.slice(0, start.lastIndexOf('/') + 1);
  const pattern = slashed.slice(folder.length);
  const depth = pattern.includes('**') ? Infinity : pattern.split('/').length;
  const found = isS3(location) ? objectsBelow(folder, start, access) : filesBelow(folder || '.', depth);
  const { default: picomatch } = await import('picomatch');
  return { kind: 'glob', files: await gather(found, location, picomatch(pattern)) };
}

/** A glob up to its first wildcard. Brackets in the name of a folder that exists are none. */
async function fixedStart(glob: string): Promise<string> {
  for (const { index } of glob.matchAll(new RegExp(WILDCARD, 'g'))) {
    const end = glob.indexOf('/', index);
    if (isS3(glob) || end < 0 || !(await fs.stat(glob.slice(0, end)).catch(() => false))) return glob.slice(0, index);
  }
  return glob;
}

async function listObjects(location: string, access: Access): Promise<Listing | undefined> {
  let first: string | undefined;
  const isFolder = /^s3:\/\/[^/]*$|\/$/i.test(location);
  if (!isFolder) for await (first of (await import('./s3')).objectsUnder(location, access, true)) break;
  if (first === location) return undefined;
  if (WILDCARD.test(location)) return matching(location, access);
  if (!isFolder && first === undefined) return undefined;
  const folder = location.replace(/\/?$/, '/');
  // `orders` means the folder of that name if there is one, and not `orders-old` too.
  const files = await gather(objectsBelow(folder, folder, access), location).catch((error: unknown) => {
    if (isFolder) throw error;
    return gather(objectsBelow(location.slice(0, location.lastIndexOf('/') + 1), location, access), location);
  });
  return { kind: 'folder', files };
}

/** The files that a location stands for. A name that exists is never taken for a glob. */
export async function listFiles(location: string, access: Access): Promise<Listing> {
  const single: Listing = { kind: 'file', files: [{ location, below: path.basename(shownLocation(location)) }] };
  if (isS3(location)) return (await listObjects(location, access)) ?? single;
  if (isUrl(location)) return single;
  const stat = await fs.stat(location).catch(() => undefined);
  if (stat?.isDirectory()) return { kind: 'folder', files: await gather(filesBelow(location, Infinity), location) };
  return !stat && WILDCARD.test(location) ? matching(location, access) : single;
}

export function requireFewFiles(files: Listed[], location: string): void {
  if (files.length <= LIMITS.files) return;
  const message = `${shownLocation(location)} has more than ${LIMITS.files.toLocaleString('en')} files, which is the limit.`;
  throw inputError('file-limit', message, 'Import a part of them at a time, with a glob.');
}
