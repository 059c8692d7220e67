import { STAND_IN_LABEL } from '@shared/bookkeeping';
import { valueText, type Value } from '@shared/conversion/values';
import { cypherName } from '@shared/cypher';
import type { Field } from '@shared/mapping/layout';
import type { EndShape } from '../rows/shapes';
import { cellExpression, PARAMETER_TEXT, RowText, splitCells, splitRows } from './row-text';

/** What many rows of a statement share. The server works each out once, and a row gives its position in the list. */
abstract class Lookup {
  protected readonly text = new RowText(PARAMETER_TEXT);
  protected readonly positions = new Map<unknown, number>();

  constructor(readonly name: string) {}

  positionOf(key: Field[], values: Value[]): number {
    const identity = key.length === 1 ? identityOf(values[key[0].slot]) : compositeIdentity(key, values);
    let position = this.positions.get(identity);
    if (position === undefined) {
      this.positions.set(identity, (position = this.positions.size));
      this.text.startRow();
      this.text.addValues(key, values);
    }
    return position;
  }

  /** Its entries of `$batch`. */
  parameters(): Record<string, unknown> {
    return { [this.name]: this.text.text };
  }
}

function identityOf(value: Value): unknown {
  return typeof value === 'object' && value !== null ? valueText(value) : value;
}

function compositeIdentity(key: Field[], values: Value[]): string {
  return JSON.stringify(key.map(({ slot }) => valueText(values[slot]!)));
}

/** The days of a statement's rows, since Cypher takes far longer to read a date than a number. */
export class DayList extends Lookup {
  get expression(): string {
    return `[day IN ${splitRows(this.name)} | ${cellExpression('day', 'date', false)}] AS ${this.name}`;
  }
}

/** The distinct nodes of one label that a statement's rows link to. */
export class EndList extends Lookup {
  constructor(
    name: string,
    private readonly end: EndShape,
    private readonly absent: 'stop' | 'create' | 'stand-in',
  ) {
    super(name);
  }

  override parameters(): Record<string, unknown> {
    return { ...super.parameters(), [`${this.name}Count`]: BigInt(this.positions.size) };
  }

  /** Binds the list, and lets no row pass unless each key found one node. A subquery is slow to plan, so the first has none. */
  clauses(isFirst: boolean): string[] {
    const { name, end, absent, text } = this;
    const isComposite = end.key.length > 1;
    const key = end.key.map(({ property, type }, column) => {
      const cell = isComposite ? `row[${column}]` : 'lines[position]';
      return `${cypherName(property)}: ${cellExpression(cell, type, text.escaped, true)}`;
    });
    const node = `(node:${cypherName(end.space.label)} {${key.join(', ')}})`;
    const search = [
      `WITH ${splitRows(name)} AS lines UNWIND range(0, size(lines) - 1) AS position`,
      ...(isComposite ? [`WITH position, ${splitCells('lines[position]')} AS row`] : []),
      `${absent === 'stop' ? 'MATCH' : 'MERGE'} ${node}${absent === 'stand-in' ? ` ON CREATE SET node:${STAND_IN_LABEL}` : ''}`,
      `WITH node ORDER BY position WITH collect(node) AS ${name} WHERE size(${name}) = $batch.${name}Count`,
    ];
    return isFirst ? search : ['CALL () {', ...[...search, `RETURN ${name}`].map((line) => `  ${line}`), '}'];
  }
}
