import fs from 'node:fs/promises';
import { filesOf, isUrl, type Mapping, type SourceMapping } from '@shared/mapping/schema';
import { isRejectsFile } from './csv/rejects-format';
import type { Access } from './files/access';
import { storeFile } from './files/bytes';
import { startText } from './formats';

async function holdsRejects(source: SourceMapping, access: Access): Promise<boolean> {
  const isRejects = async (location: string): Promise<boolean> => {
    if (!isUrl(location) && (await fs.stat(location)).isDirectory()) return false;
    return isRejectsFile((await startText(await storeFile(location, access))).text);
  };
  for (const location of filesOf(source)) {
    // Opening the source reports a file that cannot be read, if that source is needed.
    if (!(await isRejects(location).catch(() => false))) return false;
  }
  return filesOf(source).length > 0;
}

/** The sources of a mapping that are corrected rejects files. Only those in `named` are downloaded to find out. */
export async function correctedSources(mapping: Mapping, named: string[], access: Access): Promise<string[]> {
  const corrected: string[] = [];
  for (const [name, source] of Object.entries(mapping.sources)) {
    const isAtHand = named.includes(name) || !filesOf(source).some(isUrl);
    if (isAtHand && (await holdsRejects(source, access))) corrected.push(name);
  }
  return corrected;
}

/** The part of a mapping that the named sources fill. */
export function onlySources({ sources, nodes, relationships, ...rest }: Mapping, names: string[]): Mapping {
  const own = <Entity extends { source: string }>(entities: Record<string, Entity>): Record<string, Entity> =>
    Object.fromEntries(Object.entries(entities).filter(([, { source }]) => names.includes(source)));
  return {
    ...rest,
    sources: Object.fromEntries(Object.entries(sources).filter(([name]) => names.includes(name))),
    nodes: own(nodes),
    relationships: own(relationships),
  };
}
