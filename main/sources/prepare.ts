import { hasDecimalMark, listItems } from '@shared/conversion/convert';
import {
  chooseFormat,
  describeAmbiguity,
  Evidence,
  shownFormats,
  twoDigitYearWarning,
  type ShownFormats,
} from '@shared/conversion/evidence';
import { elementType, isListType } from '@shared/conversion/values';
import type { OpenedSource, PreparedSource } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { columnIndex, columnsOf, coordinateColumns } from '@shared/mapping/columns';
import { layOutRows, type Slot } from '@shared/mapping/layout';
import { describeColumns, sourceFormat, textReaders } from '@shared/mapping/row-reader';
import type { Mapping, SourceMapping } from '@shared/mapping/schema';
import type { Access } from './files/download';
import { openSource } from './open-source';
import { readRows } from './csv/rows';

/** The survey reads at least this many rows, and goes on while a column has no format. */
const SURVEYED_ROWS = 10_000;
/** Columns that the mapping does not type are evidence too, from the first rows. */
const NEIGHBOUR_ROWS = 500;

interface Question {
  slot: Slot;
  evidence: Evidence;
  texts: (cells: string[]) => string[];
  hasValues: boolean;
}

function questionFor(slot: Slot, options: SourceMapping, source: PreparedSource): Question[] {
  const { value, type } = slot;
  if ((value.format ?? value.value ?? sourceFormat(type, options)) !== undefined) return [];
  const scalar = elementType(type);
  const isNumber = scalar === 'point' ? coordinateColumns(value).length > 0 : hasDecimalMark(scalar);
  if (!isNumber && !type.includes('date')) return [];
  const readers = textReaders(slot, options, source);
  const texts = isListType(type)
    ? (cells: string[]) => listItems(readers[0](cells), value.separator)
    : (cells: string[]) => readers.map((read) => read(cells).trim());
  return [{ slot, evidence: new Evidence(isNumber ? 'number' : 'date'), texts, hasValues: false }];
}

function isSettled({ slot, evidence, hasValues }: Question, shown: ShownFormats): boolean {
  if (evidence.format !== undefined) return true;
  if (evidence.doubtful || !hasValues) return false;
  // Plain integers follow the file's other columns, and a template has its parts in one order.
  return evidence.about === 'number' ? slot.type === 'integer' && shown.number.length === 1 : 'template' in slot.value;
}

/** Gathers evidence for the questions, and returns that of every column of the file. */
async function survey(source: OpenedSource, questions: Question[], signal?: AbortSignal): Promise<Evidence[]> {
  const neighbours = source.columns.map(() => [new Evidence('number'), new Evidence('date')]);
  let open = questions;
  let count = 0;
  let shown: ShownFormats | undefined;
  for await (const { rows, lines, faults } of readRows(source, signal)) {
    rows.forEach((cells, index) => {
      if (faults.has(index)) return;
      if (count++ < NEIGHBOUR_ROWS) {
        neighbours.forEach((pair, column) => pair.forEach((one) => one.add(cells[column].trim(), lines[index])));
      }
      for (const question of open) {
        for (const text of question.texts(cells)) {
          question.hasValues ||= text !== '';
          question.evidence.add(text, lines[index]);
        }
      }
    });
    if (count < SURVEYED_ROWS) continue;
    shown ??= shownFormats(neighbours.flat());
    open = open.filter((question) => !isSettled(question, shown!));
    if (open.length === 0) break;
  }
  return neighbours.flat();
}

/** Opens a source of a mapping, finds its columns, and settles how it writes numbers and dates, or refuses. */
export async function prepareSource(mapping: Mapping, name: string, access: Access): Promise<PreparedSource> {
  const options = mapping.sources[name];
  const { slots } = layOutRows(mapping, name);
  const names = slots.flatMap(({ value }) => columnsOf(value));
  const source: PreparedSource = { ...(await openSource(options, access, names)), name, formats: {} };
  for (const column of names) columnIndex(source.columns, column, name);

  const questions = slots.flatMap((slot) => questionFor(slot, options, source));
  if (questions.length === 0) return source;
  const neighbours = await survey(source, questions, access.signal);
  const shown = shownFormats([...neighbours, ...questions.map(({ evidence }) => evidence)]);
  const { delimiter } = source.files[0].dialect;
  for (const { slot, evidence } of questions) {
    const place = `${describeColumns(slot)} of the source ${name}`;
    const whole = elementType(slot.type) === 'integer';
    const { format, ambiguous, borrowed } = chooseFormat(evidence, { shown, delimiter, whole });
    if (ambiguous) {
      const [cause, remedy] = describeAmbiguity(evidence.about, ambiguous);
      throw inputError(`ambiguous-${evidence.about}`, `${place}: ${cause}`, remedy);
    }
    if (format) source.formats[slot.id] = format;
    if (borrowed) {
      const example = `"${borrowed.text}" on line ${borrowed.line}`;
      source.warnings.push(`${place}: ${example} is read as ${format}, like the file's other columns.`);
    }
    if (evidence.twoDigitYear) source.warnings.push(`${place}: ${twoDigitYearWarning(evidence.twoDigitYear)}`);
  }
  return source;
}
