import { DEFAULT_SEPARATOR } from '@shared/conversion/convert';
import type { ColumnProfile, SourcePreview } from '@shared/csv/profile';
import { mappingOfGroups } from '@shared/mapping/admin-groups';
import { headerKind, parseHeader } from '@shared/mapping/admin-header';
import { fileStem, labelFrom, typeFrom } from '@shared/mapping/building';
import type { FileGroup } from '@shared/mapping/id-spaces';
import { filesOf, type SourceMapping } from '@shared/mapping/schema';
import { suggestMapping, type ProfiledSource, type Suggestion } from '@shared/mapping/suggest';
import type { DistinctCounter } from './distinct';
import { shownLocation } from '../files/download';
import { profileSource, type ProfileOptions } from './profile';

export const PREVIEW_ROWS = 20;

/** A file with a neo4j-admin header, named after itself where the header gives no label or type. */
function groupOf({ source, columns }: ProfiledSource): FileGroup | undefined {
  const header = columns.map(({ name }) => name);
  const kind = headerKind(header);
  if (!kind) return undefined;
  const file = shownLocation(filesOf(source)[0]);
  const fields = parseHeader(header, kind, file, DEFAULT_SEPARATOR);
  const space = fields.find(({ role }) => role === 'ID')?.space;
  const isNamed = !space && fields.some(({ role }) => role === 'LABEL' || role === 'TYPE');
  const name = kind === 'nodes' ? space || labelFrom(fileStem(file)) : typeFrom(fileStem(file));
  return { kind, file, source, fields, names: isNamed ? [] : [name] };
}

/** Profiles the sources and suggests a mapping for them. */
export async function suggestFor(
  sources: SourceMapping[],
  options?: ProfileOptions,
): Promise<Suggestion & { previews: Record<string, SourcePreview> }> {
  const profiled: (ProfiledSource & { preview: SourcePreview })[] = [];
  const values = new Map<ColumnProfile, DistinctCounter>();
  for (const source of sources) {
    const { preview, values: counters } = await profileSource(source, PREVIEW_ROWS, options);
    preview.columns.forEach((column, index) => values.set(column, counters[index]));
    profiled.push({ source, columns: preview.columns, preview });
  }
  const groups = profiled.flatMap((one) => groupOf(one) ?? []);
  const suggestion =
    groups.length === profiled.length
      ? { mapping: mappingOfGroups(groups, { arrayDelimiter: DEFAULT_SEPARATOR, idType: 'string' }), notes: [] }
      : suggestMapping(profiled, (column, other) => values.get(column)!.shareIn(values.get(other)!));
  const previews = Object.entries(suggestion.mapping.sources).map(([name, { file }]) => [
    name,
    profiled.find(({ source }) => source.file === file)!.preview,
  ]);
  return { ...suggestion, previews: Object.fromEntries(previews) };
}
