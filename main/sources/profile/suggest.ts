import { DEFAULT_SEPARATOR } from '@shared/conversion/convert';
import type { ColumnProfile, SourcePreview } from '@shared/csv/profile';
import { mappingOfGroups } from '@shared/mapping/admin-groups';
import { headerKind, parseHeader } from '@shared/mapping/admin-header';
import { fileStem, freeName, labelFrom, typeFrom } from '@shared/mapping/building';
import type { FileGroup } from '@shared/mapping/id-spaces';
import { filesOf, type SourceMapping } from '@shared/mapping/schema';
import { suggestMapping, type Suggestion } from '@shared/mapping/suggest';
import type { RowFacts } from '@shared/mapping/suggest/keys';
import type { ProfiledSource } from '@shared/mapping/suggest/tables';
import type { Access } from '../files/access';
import { shownLocation } from '../files/download';
import type { ColumnProfiler } from './column-profiler';
import { partsOf } from './parts';
import { profileSource, withProfileAccess, type Profiled, type ProfileOptions } from './profile';
import { firstUniqueSet } from './unique-sets';

export const PREVIEW_ROWS = 20;

/** A file with a neo4j-admin header, named after itself where the header gives no label or type. */
function groupOf({ source, columns }: ProfiledSource): FileGroup | undefined {
  const header = columns.map(({ name }) => name);
  const kind = headerKind(header);
  if (!kind || source.sql) return undefined;
  const file = shownLocation(filesOf(source)[0]);
  const fields = parseHeader(header, kind, file, DEFAULT_SEPARATOR);
  const space = fields.find(({ role }) => role === 'ID')?.space;
  const isNamed = !space && fields.some(({ role }) => role === 'LABEL' || role === 'TYPE');
  const name = kind === 'nodes' ? space || labelFrom(fileStem(file)) : typeFrom(fileStem(file));
  return { kind, file, source, fields, names: isNamed ? [] : [name] };
}

type Read = ProfiledSource & Profiled & { isRdf: boolean };

async function readAll(sources: SourceMapping[], access: Access, onRows: ProfileOptions['onRows']): Promise<Read[]> {
  const all: Read[] = [];
  const taken: Record<string, true> = {};
  for (const given of sources) {
    for (const [wanted, source] of await partsOf(given, access)) {
      const name = freeName(wanted, taken);
      taken[name] = true;
      const profiled = await profileSource(source, PREVIEW_ROWS, access, onRows);
      const { columns, rowCount, format } = profiled.preview;
      const declared =
        source.sql?.table === undefined ? undefined : await (await import('../sql')).declaredKeys(source.sql, access);
      all.push({ name, source, columns, rowCount, declared, isRdf: format === 'rdf', ...profiled });
    }
  }
  return all;
}

function factsOf(all: Read[], signal?: AbortSignal): RowFacts {
  const profilers = new Map<ColumnProfile, ColumnProfiler>(
    all.flatMap(({ columns, profilers: own }) => columns.map((column, index) => [column, own[index]] as const)),
  );
  return {
    overlap(column, other) {
      const [{ distinct, wholes }, { distinct: keys }] = [profilers.get(column)!, profilers.get(other)!];
      return Math.max(distinct.shareIn(keys), wholes.shareIn(keys));
    },
    async firstUnique({ name, columns, rowCount }, sets) {
      const { opened } = all.find((one) => one.name === name)!;
      const positions = sets.map((set) => set.map((column) => columns.indexOf(column)));
      return sets[await firstUniqueSet(opened, rowCount, positions, signal)];
    },
  };
}

/** Profiles the sources and suggests a mapping for them. `shardBy` names the column that a shard set's route takes. */
export function suggestFor(
  sources: SourceMapping[],
  options: ProfileOptions & { shardBy?: string } = {},
): Promise<Suggestion & { previews: Record<string, SourcePreview> }> {
  return withProfileAccess(options, async (access) => {
    const { shardBy, onRows, signal } = options;
    const all = await readAll(sources, access, onRows);
    const groups = all.flatMap((one) => groupOf(one) ?? []);
    if (groups.length < all.length) {
      const suggestion = await suggestMapping(all, factsOf(all, signal), shardBy);
      return { ...suggestion, previews: Object.fromEntries(all.map(({ name, preview }) => [name, preview])) };
    }
    const mapping = mappingOfGroups(groups, { arrayDelimiter: DEFAULT_SEPARATOR, idType: 'string', shardBy });
    const previews = Object.entries(mapping.sources).map(([name, { file }]) => [
      name,
      all.find(({ source }) => source.file === file)!.preview,
    ]);
    return { mapping, notes: [], previews: Object.fromEntries(previews) };
  });
}
