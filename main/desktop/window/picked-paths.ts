import fs from 'node:fs/promises';
import path from 'node:path';
import type { z } from 'zod';
import { calls, jobs } from '@shared/contract';
import { filePathsIn } from '@shared/contract/define';
import type { ServiceRequest } from '@shared/desktop';
import { inputError } from '@shared/errors';
import { sqlitePath } from '@shared/mapping/databases';
import { isUrl } from '@shared/mapping/schema';

const LARGEST_MAPPING_BYTES = 5_000_000;

export function isInside(folder: string, file: string): boolean {
  const way = path.relative(folder, file);
  return way.split(path.sep)[0] !== '..' && !path.isAbsolute(way);
}

/** The files that `file` names, if it is a mapping or a Data Importer model. */
async function namedBy(file: string, bytes: number): Promise<string[]> {
  if (!/\.zip$/i.test(file) && (!/\.(ya?ml|json)$/i.test(file) || bytes > LARGEST_MAPPING_BYTES)) return [];
  const { loadMapping } = await import('@main/sources/mapping-file');
  const mapping = await loadMapping(file).catch(() => undefined);
  return Object.values(mapping?.sources ?? {}).flatMap(({ file: files, headerFile, sql }) =>
    [files, headerFile ?? [], sqlitePath(sql?.url) ?? []].flat(),
  );
}

/** The files and folders that the window may name: those that the operator picked or dropped, and what jobs wrote. */
export class PickedPaths {
  private readonly files = new Set<string>();
  private readonly folders: Set<string>;

  constructor(jobsFolder: string) {
    this.folders = new Set([jobsFolder]);
  }

  async admit(paths: string[]): Promise<string[]> {
    for (const picked of paths.map((given) => path.resolve(given))) {
      const found = await fs.stat(picked).catch(() => undefined);
      if (found?.isDirectory()) this.folders.add(picked);
      else for (const file of [picked, ...(await namedBy(picked, found?.size ?? 0))]) this.files.add(file);
    }
    return paths;
  }

  check(given: string): void {
    const file = path.resolve(given);
    const known = this.files.has(file) || [...this.folders].some((folder) => isInside(folder, file));
    if (known && path.isAbsolute(given)) return;
    throw inputError('path-not-picked', `${given} was not chosen in this window.`, 'Choose or drop the file again.');
  }

  checkRequest(request: ServiceRequest): void {
    if (!('name' in request)) return;
    const table: Record<string, { input: z.ZodType }> = request.method === 'call' ? calls : jobs;
    if (!Object.hasOwn(table, request.name)) return;
    // These are command-line values with paths inside them, which cannot be checked one by one.
    if ((request.input as { admin?: unknown } | undefined)?.admin) {
      throw inputError(
        'path-not-picked',
        'The window does not take neo4j-admin arguments.',
        'Drop the files on the Import page.',
      );
    }
    for (const file of filePathsIn(table[request.name].input, request.input)) if (!isUrl(file)) this.check(file);
  }
}
