import { compileConverter, conversionFault } from '@shared/conversion/convert';
import { Misfit, valueText, type ScalarType, type ValueType } from '@shared/conversion/values';
import { nullMarkers } from '@shared/csv/options';
import { formatFor, type ColumnProfile, type SourcePreview } from '@shared/csv/profile';
import { storedValue, type ColumnPlace } from '@shared/mapping/edit';
import type { Mapping } from '@shared/mapping/schema';

export interface ShownCell {
  text: string;
  state?: 'empty' | 'misfit';
  reason?: string;
}

export interface ShownColumn {
  place: ColumnPlace;
  profile: ColumnProfile;
  /** Undefined where no property takes the column by itself. */
  type?: ValueType;
  cells: ShownCell[];
  /** The first value in the whole file that does not fit, or why the type is in doubt. */
  doubt?: { brief: string; full: string };
}

function doubtAbout(profile: ColumnProfile, type: ValueType): ShownColumn['doubt'] {
  const { nearType, misfits, ambiguous } = profile;
  const judged = type === 'string' ? nearType : type;
  const ambiguity = judged?.includes('date') ? ambiguous.date : judged === 'float' ? ambiguous.number : undefined;
  if (ambiguity) {
    const brief = `Choose the ${judged === 'float' ? 'decimal mark' : 'date order'}`;
    return { brief, full: `"${ambiguity.text}" on line ${ambiguity.line} can be read in two ways.` };
  }
  const misfit = misfits[judged as ScalarType];
  if (!misfit) return undefined;
  const lead = type === 'string' ? `Mostly ${nearType}. ` : '';
  return { brief: `Line ${misfit.line}: ${misfit.reason}`, full: `${lead}Line ${misfit.line}: ${misfit.reason}` };
}

/** A column of the preview, with its first cells as the mapping would store them. */
export function shownColumn(mapping: Mapping, place: ColumnPlace, preview: SourcePreview): ShownColumn {
  const profile = preview.columns[place.index];
  const stored = storedValue(mapping, place);
  const value = stored && !conversionFault(stored) ? stored : { type: 'string' as const, format: undefined };
  const unit = stored?.unit ?? profile.unit;
  const convert = compileConverter({ ...value, unit, format: value.format ?? formatFor(profile, value.type) });
  const nulls = nullMarkers(mapping.sources[place.source]);

  const cells = preview.sample.map(({ cells: row }): ShownCell => {
    const text = row[place.index];
    const converted = nulls.includes(text.trim()) ? null : convert(text);
    if (converted instanceof Misfit) return { text: text.slice(0, 200), state: 'misfit', reason: converted.reason };
    return converted === null ? { text: 'empty', state: 'empty' } : { text: valueText(converted).slice(0, 200) };
  });
  // The profile knows nothing of a format that the mapping gives.
  const doubt = stored && value.format === undefined ? doubtAbout(profile, value.type) : undefined;
  return { place, profile, type: stored?.type, cells, doubt };
}
