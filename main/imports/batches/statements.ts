import { COPY_LABEL, COPY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { cypherName } from '@shared/cypher';
import type { Field } from '@shared/mapping/layout';
import { remembered } from '../rows/shape-book';
import { labelsOf, storedFields, type EndShape, type NodeShape, type RelationshipShape } from '../rows/shapes';
import type { Group } from './groups';
import { DayList, EndList } from './lookups';
import { cellExpression, RowText, type TextFormat } from './row-text';

/** How a statement gets its rows. */
export interface RowSupply {
  format: TextFormat;
  /** Binds `row` to the cells of each row, and keeps the variables that it is given. */
  clause(kept: string[]): string;
  /** Gives `work` the entries of `$batch` under which the clause finds this text. */
  provide<T>(text: string, work: (parameters: Record<string, string>) => Promise<T>): Promise<T>;
}

/** What a statement may assume, and where it writes. */
export interface WriteMode {
  /** `routed` is a shard that the route fills, and `shard` one that is named as the target. */
  database: 'plain' | 'shard' | 'routed';
  isCopy: boolean;
  /** An end may be written before its node. */
  looksAhead: boolean;
  /** A constraint stops the statement if such a node is there already. */
  triesCreating(node: NodeShape): boolean;
  /** The ids of created nodes that have no key are returned, as `appended`. */
  returnsIds?: boolean;
  /** The database held no such relationship before this run. */
  lacksType(type: string): boolean;
}

export interface GroupStatement {
  /** Returns the number of rows as `written`: fewer than the group has where an end is gone. */
  cypher: string;
  rows: string;
  lookups: Record<string, unknown>;
}

const labelText = (labels: string[]): string => labels.map((label) => `:${cypherName(label)}`).join('');

/** Which of a group's entities its statement creates without looking for them. */
export function creations(
  { node, isFirst }: Group,
  mode: WriteMode,
): { node: boolean; relationship(shape: RelationshipShape): boolean } {
  const createsNode = node !== undefined && isFirst && (node.appends || mode.triesCreating(node));
  return { node: createsNode, relationship: ({ type }) => createsNode || (isFirst && mode.lacksType(type)) };
}

/** Turns a group into one statement and its parameters. */
export class StatementBuilder {
  private readonly columns: Field[];
  private readonly dates: Field[];
  private readonly days = new DayList('days');
  private readonly lists = new Map<string, EndList>();
  private readonly ends: { end: EndShape; list: EndList }[];
  private escaped = false;

  constructor(
    private readonly group: Group,
    private readonly mode: WriteMode,
    private readonly supply: RowSupply,
  ) {
    const { node, relationships } = group;
    const fields = [...(node ? [node] : []), ...relationships].flatMap(storedFields);
    const distinct = [...new Map(fields.map((field) => [field.slot, field])).values()];
    this.columns = distinct.filter(({ type }) => type !== 'date');
    this.dates = distinct.filter(({ type }) => type === 'date');
    this.ends = relationships
      .flatMap(({ from, to }) => [from, to])
      .filter((end) => !node || end.node !== node)
      .map((end) => ({ end, list: this.listOf(end) }));
  }

  build(): GroupStatement {
    const { group, ends, columns, dates, days } = this;
    const text = new RowText(this.supply.format);
    const positions = [
      ...ends.map(({ end, list }) => ({ key: end.key, list })),
      ...dates.map((date) => ({ key: [date], list: days })),
    ];
    for (const { values } of group.rows) {
      text.startRow();
      text.addValues(columns, values);
      for (const { key, list } of positions) text.addValue(list.positionOf(key, values));
    }
    this.escaped = text.escaped;
    const lookups = Object.assign({}, ...positions.map(({ list }) => list.parameters())) as GroupStatement['lookups'];
    return { cypher: this.clauses().join('\n'), rows: text.text, lookups };
  }

  private clauses(): string[] {
    const { group, mode } = this;
    const { node, relationships } = group;
    const { node: createsNode, relationship: creates } = creations(group, mode);
    const created = [
      ...(node && createsNode ? [this.newNode(node)] : []),
      ...relationships.filter(creates).map((shape) => this.newRelationship(shape)),
    ];
    return [
      // The plan is index seeks whatever the counts, and planning it again as they grow costs as much as a batch.
      'CYPHER replan=skip',
      ...this.bindRow(),
      ...(node && !createsNode ? this.mergeNode(node) : []),
      ...(created.length > 0 ? [`CREATE ${created.join(',\n  ')}`] : []),
      ...relationships.flatMap((shape, index) => (creates(shape) ? [] : this.mergeRelationship(shape, `link${index}`))),
      `RETURN count(*) AS written${mode.returnsIds && node?.appends ? ', collect(elementId(node)) AS appended' : ''}`,
    ];
  }

  /** Binds `row`, and the ends and dates that it points to. */
  private bindRow(): string[] {
    const { ends, columns, dates, days } = this;
    const lists = [...this.lists.values()];
    const names = lists.map(({ name }) => name);
    const bound = [
      ...ends.map(({ list }, index) => [list.name, `end${index}`]),
      ...dates.map((_, index) => [days.name, `date${index}`]),
    ].map(([list, variable], index) => `${list}[toInteger(row[${columns.length + index}])] AS ${variable}`);
    return [
      ...lists.flatMap((list, index) => list.clauses(index === 0)),
      ...(dates.length > 0 ? [`WITH ${[...names, days.expression].join(', ')}`] : []),
      this.supply.clause(dates.length > 0 ? [...names, days.name] : names),
      ...(bound.length > 0 ? [`WITH row, ${bound.join(', ')}`] : []),
    ];
  }

  private listOf(end: EndShape): EndList {
    const { database, looksAhead } = this.mode;
    const merges = !end.node && (end.missing === 'create' || looksAhead || database === 'routed');
    const absent = !merges ? 'stop' : database === 'routed' ? 'stand-in' : 'create';
    const signature = String([end.space.id, absent, end.key.map(({ type }) => type)]);
    return remembered(this.lists, signature, () => new EndList(`ends${this.lists.size}`, end, absent));
  }

  private cell({ slot, type }: Field): string {
    const isThis = (field: Field): boolean => field.slot === slot;
    if (type === 'date') return `date${this.dates.findIndex(isThis)}`;
    const { node, relationships } = this.group;
    const isKey = [node, ...relationships].some((shape) => shape?.key.some(isThis));
    return cellExpression(`row[${this.columns.findIndex(isThis)}]`, type, this.escaped, isKey);
  }

  private map(fields: Field[], more: string[] = []): string {
    const entries = [...fields.map((field) => `${cypherName(field.property)}: ${this.cell(field)}`), ...more];
    return entries.length > 0 ? ` {${entries.join(', ')}}` : '';
  }

  private assignments(variable: string, fields: Field[]): string[] {
    return fields.map((field) => `${variable}.${cypherName(field.property)} = ${this.cell(field)}`);
  }

  private newNode(node: NodeShape): string {
    const labels = [...labelsOf(node), ...(this.mode.isCopy ? [COPY_LABEL] : [])];
    return `(node${labelText(labels)}${this.map(storedFields(node))})`;
  }

  private mergeNode(node: NodeShape): string[] {
    const { database, isCopy } = this.mode;
    const changes = [
      ...this.assignments('node', node.properties),
      ...node.labels.map((one) => `node${labelText([one])}`),
    ];
    // A node that has its home here keeps it for now, until what the rows do not give has moved too.
    const marks = [
      `ON CREATE SET node:${COPY_LABEL}`,
      `FOREACH (_ IN CASE WHEN node:${STAND_IN_LABEL} THEN [1] ELSE [] END | SET node:${COPY_LABEL})`,
    ];
    const outgrown = [STAND_IN_LABEL, ...(database === 'routed' && !isCopy ? [COPY_LABEL] : [])];
    return [
      `MERGE (node${labelText([node.space.label])}${this.map(node.key)})`,
      ...(isCopy ? marks : []),
      ...(changes.length > 0 ? [`SET ${changes.join(', ')}`] : []),
      ...(database === 'plain' ? [] : [`REMOVE node${labelText(outgrown)}`]),
    ];
  }

  private pattern({ from, to, type }: RelationshipShape, variable: string, map: string): string {
    const [start, finish] = [from, to].map((end) => {
      const index = this.ends.findIndex((known) => known.end === end);
      return index < 0 ? 'node' : `end${index}`;
    });
    return `(${start})-[${variable}:${cypherName(type)}${map}]->(${finish})`;
  }

  private newRelationship(shape: RelationshipShape): string {
    const mark = this.mode.isCopy ? [`${COPY_PROPERTY}: true`] : [];
    return this.pattern(shape, '', this.map(storedFields(shape), mark));
  }

  private mergeRelationship(shape: RelationshipShape, variable: string): string[] {
    const { database, isCopy } = this.mode;
    const mark = database === 'routed' ? [`${variable}.${COPY_PROPERTY} = ${isCopy ? 'true' : 'null'}`] : [];
    const changes = [...this.assignments(variable, shape.properties), ...mark];
    const update = changes.length > 0 ? [`SET ${changes.join(', ')}`] : [];
    const pattern = this.pattern(shape, variable, this.map(shape.key));
    const { ordinal } = shape;
    if (!ordinal) return [`MERGE ${pattern}`, ...update];
    // MERGE cannot ask for a property to be absent, as the ordinal is on the first of the parallel relationships.
    return [
      `OPTIONAL MATCH ${pattern}`,
      `WHERE coalesce(${variable}.${ordinal.property}, 1) = coalesce(${this.cell(ordinal)}, 1)`,
      `FOREACH (absent IN CASE WHEN ${variable} IS NULL THEN [1] ELSE [] END | CREATE ${this.newRelationship(shape)})`,
      ...update,
    ];
  }
}
