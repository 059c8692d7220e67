import { COPY_LABEL, COPY_PROPERTY, isHiddenProperty, ORDINAL_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import type { Value } from '@shared/conversion/values';
import { cypherName } from '@shared/cypher';
import type { Field } from '@shared/mapping/layout';
import { addTyped, Identity } from '../rows/identity';
import { describeEntity } from '../rows/keys';
import type { ShapeBook } from '../rows/shape-book';
import type { EndShape, EntityShape, KeySpace, NodeShape } from '../rows/shapes';
import { mayBeEqual } from '../source-order';
import { propertiesOf, relationshipPattern } from '../stored-values';

/** Some properties of a relationship's start or finish, or of the entity itself. */
interface Part {
  variable: 'start' | 'finish' | 'link' | 'node';
  properties: string[];
}

/** An entity as it is stored: the values of the subject's parts, one after another, and its marks. */
export interface StoredEntity {
  cells: unknown[];
  labels: string[];
  isCopy: boolean;
}

const scratch = new Identity();

export const subjectId = (shape: EntityShape): number => (shape.kind === 'node' ? shape.space.id : shape.spaceId);
export const shownFields = (fields: Field[]): Field[] => fields.filter(({ property }) => !isHiddenProperty(property));

/** From the layouts, since a later row may bring a shape that no earlier one had. */
function propertiesGiven(book: ShapeBook, kind: EntityShape['kind'], name: string): string[] {
  const fields = [...book.sources.values()].flatMap(({ layout: { nodes, relationships } }) =>
    kind === 'node'
      ? nodes.filter(({ label }) => mayBeEqual(label, name)).flatMap(({ properties }) => properties)
      : relationships.filter(({ type }) => mayBeEqual(type, name)).flatMap(({ properties }) => properties),
  );
  return unique(shownFields(fields).map(({ property }) => property));
}

/** The nodes of one label and key, or the relationships of one type between two such. One query reads them. */
export class Subject {
  /** Every property that some shape gives these entities. */
  readonly properties: string[];
  /** They have no key, or an end has none. All their values then identify them, and they are counted. */
  readonly isKeyless: boolean;
  private readonly parts: Part[];
  private readonly slots = new Map<EntityShape, number[]>();

  constructor(
    readonly shape: EntityShape,
    book: ShapeBook,
  ) {
    this.properties = propertiesGiven(book, shape.kind, shape.kind === 'node' ? shape.space.label : shape.type);
    const keyOf = (node: NodeShape | undefined, space: KeySpace): string[] =>
      node?.appends ? propertiesGiven(book, 'node', space.label) : space.key;
    if (shape.kind === 'node') {
      this.isKeyless = shape.appends;
      this.parts = [{ variable: 'node', properties: keyOf(shape, shape.space) }];
    } else {
      const { from, to, key } = shape;
      this.isKeyless = [from, to].some(({ node }) => node?.appends);
      const own = [
        ...key.map(({ property }) => property),
        ORDINAL_PROPERTY,
        ...(this.isKeyless ? this.properties : []),
      ];
      this.parts = [
        { variable: 'start', properties: keyOf(from.node, from.space) },
        { variable: 'finish', properties: keyOf(to.node, to.space) },
        { variable: 'link', properties: own },
      ];
    }
  }

  /** How many of a stored entity's cells identify it. Its `properties` follow. */
  get keyLength(): number {
    return this.parts.reduce((length, { properties }) => length + properties.length, 0);
  }

  get query(): string {
    const { shape, parts } = this;
    const own: Part = { variable: shape.kind === 'node' ? 'node' : 'link', properties: this.properties };
    const cells = [...parts, own].flatMap(({ variable, properties }) =>
      propertiesOf(
        variable,
        properties.map((property) => ({ property })),
      ),
    );
    return shape.kind === 'node'
      ? `MATCH (node:${cypherName(shape.space.label)}) WHERE NOT node:${STAND_IN_LABEL}
RETURN [${cells.join(', ')}] AS cells, labels(node) AS labels, node:${COPY_LABEL} AS isCopy`
      : `MATCH ${relationshipPattern(shape)}
RETURN [${cells.join(', ')}] AS cells, [] AS labels, link.${COPY_PROPERTY} IS NOT NULL AS isCopy`;
  }

  identityOfCells(cells: Value[], database: number): Identity {
    scratch.start(subjectId(this.shape)).word(database);
    for (let index = 0; index < this.keyLength; index++) this.addKey(cells[index]);
    return scratch.end();
  }

  identityOfRow(shape: EntityShape, values: Value[], database: number): Identity {
    let slots = this.slots.get(shape);
    if (!slots) this.slots.set(shape, (slots = this.keySlots(shape)));
    scratch.start(subjectId(shape)).word(database);
    for (const slot of slots) this.addKey(values[slot] ?? null);
    return scratch.end();
  }

  describeCells(cells: Value[]): string {
    const { shape, parts } = this;
    let slot = 0;
    const [first, second, third] = parts.map(({ properties }) =>
      shownFields(properties.map((property) => ({ property, slot: slot++, type: 'string' }))),
    );
    if (shape.kind === 'node') return describeEntity({ ...shape, key: first }, cells);
    return describeEntity(
      { ...shape, from: { ...shape.from, key: first }, to: { ...shape.to, key: second }, key: third },
      cells,
    );
  }

  describeRow(shape: EntityShape, values: Value[]): string {
    return this.describeCells(this.keySlots(shape).map((slot) => values[slot] ?? null));
  }

  private addKey(value: Value): void {
    if (this.isKeyless) addTyped(scratch, value);
    else scratch.add(value);
  }

  /** For each identifying cell, the slot of a row that has its value, or -1. */
  private keySlots(shape: EntityShape): number[] {
    const ofEnd = ({ key, node }: EndShape): Field[] => [...key, ...(node?.properties ?? [])];
    const own = [...shape.key, ...shape.properties];
    const fields =
      shape.kind === 'node'
        ? [own]
        : [ofEnd(shape.from), ofEnd(shape.to), [...own, ...(shape.ordinal ? [shape.ordinal] : [])]];
    return this.parts.flatMap(({ properties }, part) =>
      properties.map((name) => fields[part].find(({ property }) => property === name)?.slot ?? -1),
    );
  }
}
