import { isRoundedCode, roundedWarning } from '@shared/conversion/codes';
import { DECIMAL_FORMATS, hasDecimalMark, isNumberType, listIn } from '@shared/conversion/convert';
import {
  chooseFormat,
  describeAmbiguity,
  Evidence,
  guessWarning,
  shownFormats,
  twoDigitYearWarning,
  unitWarning,
  type ShownFormats,
} from '@shared/conversion/evidence';
import { elementType, isListType } from '@shared/conversion/values';
import { hasOwnNumbers, type OpenedSource, type PreparedSource } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { columnIndex, columnsOf, coordinateColumns } from '@shared/mapping/columns';
import { layOutRows, namedColumns, type Slot } from '@shared/mapping/layout';
import { describeColumns, sourceFormat, textReaders } from '@shared/mapping/row-reader';
import type { Mapping, SourceMapping } from '@shared/mapping/schema';
import type { Access } from './files/access';
import { openSource } from './open-source';
import { readRows } from './rows';

/** The survey reads at least this many rows, and goes on while a column has no format. */
const SURVEYED_ROWS = 10_000;
/** Columns that the mapping does not type are evidence too, from the first rows. */
const NEIGHBOUR_ROWS = 500;

interface Question {
  slot: Slot;
  evidence: Evidence;
  texts: (cells: string[]) => string[];
  hasValues: boolean;
  /** The format that a setting or the source's own types give. Only the sign of the numbers is open then. */
  given?: string;
}

function questionFor(slot: Slot, options: SourceMapping, source: PreparedSource): Question[] {
  const { value, type } = slot;
  if (value.value !== undefined) return [];
  const scalar = elementType(type);
  const isNumber = scalar === 'point' ? coordinateColumns(value).length > 0 : hasDecimalMark(scalar);
  if (!isNumber && !type.includes('date')) return [];
  const isTyped = columnsOf(value).some((column) =>
    hasOwnNumbers(source.kinds?.[columnIndex(source.columns, column, source.name)]),
  );
  const given = value.format ?? (isNumber && isTyped ? DECIMAL_FORMATS['.'] : sourceFormat(type, options));
  if (given !== undefined && !isNumber) return [];
  const readers = textReaders(slot, options, source);
  const texts = isListType(type)
    ? (cells: string[]) => {
        const { items, isBare } = listIn(readers[0](cells), value.separator);
        return isBare && isNumber ? [] : items;
      }
    : (cells: string[]) => readers.map((read) => read(cells).trim());
  return [{ slot, evidence: new Evidence(isNumber ? 'number' : 'date'), texts, hasValues: false, given }];
}

function isSettled({ slot, evidence, hasValues, given }: Question, shown: ShownFormats): boolean {
  if ((given ?? evidence.format) !== undefined) return true;
  if (evidence.doubtful || !hasValues) return false;
  // Plain integers follow the file's other columns, and a template has its parts in one order.
  return evidence.about === 'number' ? slot.type === 'integer' && shown.number.length === 1 : 'template' in slot.value;
}

/** Gathers evidence for the questions, and returns that of every column of the file. */
async function survey(source: OpenedSource, questions: Question[], signal?: AbortSignal): Promise<Evidence[]> {
  const neighbours = source.columns.map((_, column) =>
    hasOwnNumbers(source.kinds?.[column]) ? [] : [new Evidence('number'), new Evidence('date')],
  );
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

/** Keys that a spreadsheet has rounded would merge different things. */
async function keyWarnings(source: PreparedSource, slots: Slot[], signal?: AbortSignal): Promise<string[]> {
  const keys = slots.filter(({ requiredAs }) => requiredAs).flatMap(({ value }) => columnsOf(value));
  const open = new Map(keys.map((name) => [columnIndex(source.columns, name, source.name), name]));
  const warnings: string[] = [];
  let count = 0;
  if (source.files[0].format !== 'csv') return warnings;
  for await (const { rows, lines } of readRows(source, signal)) {
    for (const [column, name] of open) {
      const index = rows.findIndex((cells) => isRoundedCode(cells[column] ?? ''));
      if (index < 0) continue;
      warnings.push(
        `Column ${name} of the source ${source.name}: ${roundedWarning({ text: rows[index][column], line: lines[index] })}`,
      );
      open.delete(column);
    }
    if ((count += rows.length) >= SURVEYED_ROWS) break;
  }
  return warnings;
}

/** Opens a source of a mapping, finds its columns, and settles how it writes numbers and dates, or refuses. */
export async function prepareSource(mapping: Mapping, name: string, access: Access): Promise<PreparedSource> {
  const options = mapping.sources[name];
  const { slots } = layOutRows(mapping, name);
  const names = namedColumns(mapping, name);
  const { sheets, ...opened } = await openSource(options, access, names);
  const source: PreparedSource = { ...opened, name, formats: {} };
  for (const column of names) columnIndex(source.columns, column, name);
  source.warnings.push(...(await keyWarnings(source, slots, access.signal)));

  const questions = slots.flatMap((slot) => questionFor(slot, options, source));
  if (questions.length === 0) return source;
  const neighbours = await survey(source, questions, access.signal);
  const open = questions.filter(({ given }) => given === undefined);
  const shown = shownFormats([...neighbours, ...open.map(({ evidence }) => evidence)]);
  const { delimiter } = source.files[0].dialect;
  for (const { slot, evidence, given } of questions) {
    const place = `${describeColumns(slot)} of the source ${name}`;
    const whole = elementType(slot.type) === 'integer';
    const choice = given === undefined ? chooseFormat(evidence, { shown, delimiter, whole }) : { format: given };
    if (choice.ambiguous) {
      const [cause, remedy] = describeAmbiguity(evidence.about, choice.ambiguous);
      throw inputError(`ambiguous-${evidence.about}`, `${place}: ${cause}`, remedy);
    }
    if (choice.format) source.formats[slot.id] = choice.format;
    const findsUnit = isNumberType(elementType(slot.type)) && slot.value.unit === undefined;
    if (findsUnit && evidence.unit) (source.units ??= {})[slot.id] = evidence.unit;
    const { twoDigitYear } = evidence;
    const warnings = [
      guessWarning(choice),
      findsUnit && unitWarning(evidence),
      twoDigitYear && twoDigitYearWarning(twoDigitYear),
    ];
    for (const warning of warnings) if (warning) source.warnings.push(`${place}: ${warning}`);
  }
  return source;
}
