import { groupBy } from '@shared/collections';
import { quoteName } from '@shared/cypher';
import type { Identity } from '../entities';
import { decodeProperties, type Exact } from '../values';
import { createNode, createRelationship, type Change } from '../write';
import type { NodeLine, RelationshipLine } from './format';
import { RESTORING_ID, RESTORING_LABEL } from './lines';

type Line = NodeLine | RelationshipLine;

/** A statement of their own pays for its planning only where this many lines are alike. */
const FEWEST_ALIKE = 200;
const [BETWEEN_ROWS, BETWEEN_CELLS] = ['\u001E', '\u001F'];
const isPlain = (text: string): boolean => !text.includes(BETWEEN_ROWS) && !text.includes(BETWEEN_CELLS);
const padded = (number: number, digits: number): string => String(number).padStart(digits, '0');

/** The Cypher function that reads a value back exactly, and its text. Undefined where there is none. */
function cellOf(value: Exact): [reader: string, text: string] | undefined {
  if (typeof value === 'string') return isPlain(value) ? ['toString', value] : undefined;
  if (typeof value !== 'object') return [typeof value === 'number' ? 'toInteger' : 'toBoolean', String(value)];
  const { float, date } = value as { float?: Exact; date?: number[] };
  if (typeof float === 'number') return ['toFloat', String(float)];
  if (!date || !(date[0] > 0 && date[0] < 10_000)) return undefined;
  return ['date', `${padded(date[0], 4)}-${padded(date[1], 2)}-${padded(date[2], 2)}`];
}

/** A line as cells of text, which the driver packs some ten times faster than their values. */
class TextRow {
  readonly cells: string[];
  /** Pairs of a property and the function that reads its cell. */
  readonly columns: string[] = [];
  /** The properties that cannot be text. */
  readonly rest: [string, Exact][] = [];
  /** Equal for rows that one statement can write. */
  readonly shape: string;

  constructor(readonly line: Line) {
    const [ids, names, properties] =
      line[0] === 'node' ? [[line[1]], line[2], line[3]] : [[line[1], line[2]], line[3], line[4]];
    this.cells = ids;
    for (const name of Object.keys(properties)) {
      const cell = cellOf(properties[name]);
      if (cell) {
        this.columns.push(name, cell[0]);
        this.cells.push(cell[1]);
      } else this.rest.push([name, properties[name]]);
    }
    this.shape = JSON.stringify([names, this.columns, this.rest.length > 0]);
  }
}

function createAlike(rows: TextRow[]): Change {
  const [{ line, columns, rest }] = rows;
  const ids = line[0] === 'node' ? 1 : 2;
  const entries = columns.flatMap((name, index) =>
    index % 2 ? [] : `${quoteName(name)}: ${columns[index + 1]}(cell[${ids + index / 2}])`,
  );
  const end = (name: string, cell: number): string =>
    `MATCH (${name}:${RESTORING_LABEL} {${RESTORING_ID}: cell[${cell}]})`;
  const create =
    line[0] === 'node'
      ? `CREATE (made:${[RESTORING_LABEL, ...line[2]].map(quoteName).join(':')} {${[`${RESTORING_ID}: cell[0]`, ...entries].join(', ')}})`
      : `${end('start', 0)} ${end('end', 1)} CREATE (start)-[made:${quoteName(line[3])} {${entries.join(', ')}}]->(end)`;
  const cypher = `WITH split(row[0], '\\u001E') AS lines, row[1] AS rest UNWIND range(0, size(lines) - 1) AS index
WITH split(lines[index], '\\u001F') AS cell, rest[index] AS rest
${create}${rest.length > 0 ? ' SET made += rest' : ''}`;
  const text = rows.map(({ cells }) => cells.join(BETWEEN_CELLS)).join(BETWEEN_ROWS);
  return [cypher, [text, rest.length > 0 ? rows.map((row) => decodeProperties(Object.fromEntries(row.rest))) : []]];
}

const restored = (id: string): Identity => ({ label: RESTORING_LABEL, key: [RESTORING_ID], values: [id] });

function createOne(line: Line): Change {
  if (line[0] === 'node') {
    const properties = { ...decodeProperties(line[3]), [RESTORING_ID]: line[1] };
    return createNode({ labels: [RESTORING_LABEL, ...line[2]], properties });
  }
  const [, from, to, type, properties] = line;
  return createRelationship({ type, from: restored(from), to: restored(to), properties: decodeProperties(properties) });
}

/** What makes the entities of these lines, whose nodes must come first. Each node carries its id in the file. */
export function creationsOf(lines: Line[]): Change[] {
  const alike = groupBy(
    lines.map((line) => new TextRow(line)),
    ({ shape }) => shape,
  );
  return [...alike.values()].flatMap((rows) =>
    rows.length < FEWEST_ALIKE ? rows.map(({ line }) => createOne(line)) : [createAlike(rows)],
  );
}
