import type { ColumnKind } from '@shared/csv/source';
import { jsonText, kindOfSeen, LITERAL, Seen } from '../cells';

/** A number that JSON.parse might respell: a long one, or one with an exponent or a zero at its end. */
const DELICATE = /[:,[]\s*-?(?:[\d.]{16}|\d+\.\d*0[\s,\]}]|[\d.]+[eE]|NaN|Infinity)/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|NaN|-?Infinity)/gs;
const DEEPEST = 100;

/** As JSON.parse, with every digit of each number, and with the NaN and Infinity that Python writes. */
export function parseExactly(text: string): unknown {
  if (!DELICATE.test(text)) return JSON.parse(text);
  return JSON.parse(
    text.replace(STRING_OR_NUMBER, (token, number) => (number ? `"${LITERAL}${number.replace('E', 'e')}"` : token)),
  );
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const isNumber = (value: unknown): boolean =>
  typeof value === 'number' || (typeof value === 'string' && value[0] === LITERAL);

interface Field {
  name: string;
  position?: number;
  below: Map<string, Field>;
}

/** Gives each field of the records a column as it turns up. A nested one is the column `a.b`. */
export class Fields {
  readonly names: string[] = [];
  private readonly seen: number[] = [];
  private readonly root: Field = { name: '', below: new Map() };
  private readonly positions = new Map<string, number>();

  cellsOf(record: Record<string, unknown>): string[] {
    const cells: string[] = [];
    this.fill(cells, record, this.root, 0);
    return cells;
  }

  /**
   * The columns, and their positions in the cells. A field that is only ever null is none where it stands for a missing
   * object, and then the `wanted` fields of that object are columns too.
   */
  columns(wanted: string[]): { columns: string[]; kinds: ColumnKind[]; kept: number[] } {
    const { names, seen, positions } = this;
    const isEmpty = (name: string): boolean => positions.has(name) && !seen[positions.get(name)!];
    const isBelowEmpty = (name: string): boolean =>
      [...name.matchAll(/\./g)].some(({ index }) => isEmpty(name.slice(0, index)));
    const all = [
      ...names,
      ...wanted.filter((name) => !positions.has(name) && (names.length === 0 || isBelowEmpty(name))),
    ];
    const kept = [...all.keys()].filter(
      (position) => seen[position] || !all.some((other) => other.startsWith(`${all[position]}.`)),
    );
    return {
      columns: kept.map((position) => all[position]),
      kinds: kept.map((position) => kindOfSeen(seen[position])),
      kept,
    };
  }

  private fill(cells: string[], record: Record<string, unknown>, parent: Field, depth: number): void {
    for (const key of Object.keys(record)) {
      const value = record[key];
      let field = parent.below.get(key);
      if (!field)
        parent.below.set(key, (field = { name: depth === 0 ? key : `${parent.name}.${key}`, below: new Map() }));
      if (isObject(value) && depth < DEEPEST) {
        this.fill(cells, value, field, depth + 1);
        continue;
      }
      const position = (field.position ??= this.positionOf(field.name));
      if (value === null || value === '') continue;
      if (typeof value === 'object') cells[position] = jsonText(value);
      else cells[position] = typeof value !== 'string' ? String(value) : value[0] === LITERAL ? value.slice(1) : value;
      const hasNumber = Array.isArray(value) ? value.some(isNumber) : isNumber(value);
      this.seen[position] |= hasNumber ? Seen.number : typeof value === 'boolean' ? Seen.boolean : Seen.text;
    }
  }

  /** `{"a.b": 1}` and `{"a": {"b": 1}}` are two ways to write one field. */
  private positionOf(name: string): number {
    if (!this.positions.has(name)) this.positions.set(name, this.names.push(name) - 1);
    return this.positions.get(name)!;
  }
}
