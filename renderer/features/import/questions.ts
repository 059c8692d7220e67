import { formatCount } from '@renderer/components/format';
import { nullMarkers, type ReadOptions } from '@shared/csv/options';
import type { ColumnProfile, SourcePreview } from '@shared/csv/profile';

/** Something that only the operator can settle, with the setting that each answer makes. */
export interface Question {
  example: string;
  text: string;
  tone: 'info' | 'warning';
  answers: Record<string, ReadOptions>;
}

const AMBIGUITIES: Record<'date' | 'number', Record<string, ReadOptions>> = {
  date: { 'Day first': { dateOrder: 'dmy' }, 'Month first': { dateOrder: 'mdy' } },
  number: { 'Decimal point': { decimal: '.' }, 'Decimal comma': { decimal: ',' } },
};

function where(columns: ColumnProfile[]): string {
  if (columns.length > 3) return formatCount(columns.length, 'column');
  return `the ${columns.length === 1 ? 'column' : 'columns'} ${columns.map(({ name }) => name).join(', ')}`;
}

export function questionsAbout({ columns }: SourcePreview, options: ReadOptions): Question[] {
  const ambiguities = (['date', 'number'] as const).flatMap((about): Question[] => {
    const open = columns.filter(({ ambiguous }) => ambiguous[about]);
    if (open.length === 0) return [];
    const text = `can be read in two ways, and nothing in the file settles it for ${where(open)}.`;
    return [{ example: open[0].ambiguous[about]!.text, text, tone: 'warning', answers: AMBIGUITIES[about] }];
  });
  const guesses = (['date', 'number'] as const).flatMap((about): Question[] => {
    const open = columns.filter(({ guessed }) => guessed?.[about]);
    if (open.length === 0 || columns.some(({ ambiguous }) => ambiguous[about])) return [];
    const text = `is read by a guess in ${where(open)}. Choose a reading to be sure.`;
    return [{ example: open[0].guessed![about]!.text, text, tone: 'info', answers: AMBIGUITIES[about] }];
  });
  const markers = [...new Set(columns.flatMap((column) => Object.keys(column.nullMarkers)))].map(
    (marker): Question => ({
      example: marker,
      text: `occurs in ${where(columns.filter((column) => marker in column.nullMarkers))}. It often stands for no value.`,
      tone: 'info',
      answers: { [`Treat ${marker} as empty`]: { nulls: [...nullMarkers(options), marker] } },
    }),
  );
  return [...ambiguities, ...guesses, ...markers];
}
