import { compileConverter, DECIMAL_FORMATS, hasDecimalMark } from '../conversion/convert';
import { makePoint } from '../conversion/points';
import { elementType, Misfit, misfit, type Value, type ValueType } from '../conversion/values';
import { nullMarkers, type ReadOptions } from '../csv/options';
import type { PreparedSource } from '../csv/source';
import { columnIndex, columnsOf, coordinateColumns, parseTemplate } from './columns';
import type { RowLayout, Slot } from './layout';
import { nameFault } from './names';

/** Converts a row's cells to the values of the layout's slots, or says why the row is rejected. */
export type RowReader = (cells: string[]) => Value[] | Misfit;

type SlotReader = (cells: string[]) => Value | Misfit;
type TextReader = (cells: string[]) => string;
type Header = Pick<PreparedSource, 'name' | 'columns'>;

/** The format that a source's settings give to every value of a type. */
export function sourceFormat(type: ValueType, { decimal, dateOrder }: ReadOptions): string | undefined {
  if (hasDecimalMark(elementType(type))) return decimal && DECIMAL_FORMATS[decimal];
  return type.includes('date') ? dateOrder : undefined;
}

function cellReader(column: string, options: ReadOptions, header: Header): TextReader {
  const index = columnIndex(header.columns, column, header.name);
  const markers = new Set(nullMarkers(options));
  if (markers.size === 0) return (cells) => cells[index];
  return (cells) => (markers.has(cells[index].trim()) ? '' : cells[index]);
}

/** Gives the text of a slot before conversion: one text, or one for each coordinate of a point. */
export function textReaders({ value, type }: Slot, options: ReadOptions, header: Header): TextReader[] {
  if (value.value !== undefined) return [() => String(value.value)];
  const readers = columnsOf(value).map((column) => cellReader(column, options, header));
  if (value.template === undefined) return readers;
  const { pieces } = parseTemplate(value.template)!;
  const keepsSpaces = type === 'string';
  return [
    (cells) => {
      let text = pieces[0];
      for (let index = 0; index < readers.length; index++) {
        const part = readers[index](cells);
        const trimmed = part.trim();
        if (trimmed === '') return '';
        text += (keepsSpaces ? part : trimmed) + pieces[index + 1];
      }
      return text;
    },
  ];
}

function pointReader({ value }: Slot, readers: TextReader[], format?: string): SlotReader {
  const convert = compileConverter({ type: 'float', format });
  const crs = value.latitude === undefined ? (value.crs ?? 'cartesian') : 'wgs-84';
  return (cells) => {
    const coordinates = readers.map((read) => convert(read(cells)));
    if (coordinates.every((coordinate) => coordinate === null)) return null;
    const fault = coordinates.find((coordinate) => coordinate instanceof Misfit);
    if (fault) return fault;
    const [x, y, z] = coordinates as (number | null)[];
    return x === null || y === null ? new Misfit('a coordinate is empty') : makePoint(crs, x, y, z ?? undefined);
  };
}

function checkedNames(value: Value | Misfit): Value | Misfit {
  if (value === null || value instanceof Misfit) return value;
  const names = typeof value === 'string' ? [value.trim()] : (value as string[]);
  if (names[0] === '') return null;
  for (const name of names) {
    const fault = nameFault(name);
    if (fault) return misfit(name, fault);
  }
  return typeof value === 'string' ? names[0] : names;
}

function slotReader(slot: Slot, options: ReadOptions, source: PreparedSource): SlotReader {
  const { value, type } = slot;
  const readers = textReaders(slot, options, source);
  // A number in the mapping itself is written as YAML writes it, whatever the file does.
  const fileFormat = value.value === undefined ? (source.formats[slot.id] ?? sourceFormat(type, options)) : undefined;
  const format = value.format ?? fileFormat;
  if (coordinateColumns(value).length > 0) return pointReader(slot, readers, format);
  const [text] = readers;
  const { default: fallback } = value;
  const read: TextReader = fallback === undefined ? text : (cells) => text(cells) || fallback;
  const convert = compileConverter({ ...value, type, format, unit: value.unit ?? source.units?.[slot.id] });
  return slot.isName ? (cells) => checkedNames(convert(read(cells))) : (cells) => convert(read(cells));
}

export function describeColumns({ value }: Slot): string {
  const columns = columnsOf(value);
  return `${columns.length === 1 ? 'Column' : 'Columns'} ${columns.join(', ')}`;
}

export function compileRowReader({ slots }: RowLayout, options: ReadOptions, source: PreparedSource): RowReader {
  const readers = slots.map((slot) => slotReader(slot, options, source));
  const required = slots.map((slot) => slot.requiredAs !== undefined);
  const places = slots.map(describeColumns);
  return (cells) => {
    const values = new Array<Value>(readers.length);
    for (let index = 0; index < readers.length; index++) {
      const value = readers[index](cells);
      if (value instanceof Misfit) return new Misfit(`${places[index]}: ${value.reason}`);
      if (required[index] && isBlank(value)) {
        return new Misfit(`${places[index]}: a value is missing, and ${slots[index].requiredAs} cannot be empty`);
      }
      values[index] = value;
    }
    return values;
  };
}

/** NaN equals nothing, itself included, so it identifies nothing. */
function isBlank(value: Value): boolean {
  return typeof value === 'string' ? value.trim() === '' : value === null || Number.isNaN(value);
}
