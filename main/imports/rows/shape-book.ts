import { ID_PROPERTY, ORDINAL_PROPERTY } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import type { Value } from '@shared/conversion/values';
import { HeddleError } from '@shared/errors';
import {
  layOutRows,
  type EndLayout,
  type Field,
  type Name,
  type RelationshipLayout,
  type RowLayout,
} from '@shared/mapping/layout';
import { columnsOf } from '@shared/mapping/columns';
import { mayBeEqual } from '../source-order';
import { hasDeleteRows, type Reading } from '../spec';
import { PlacementBook, sourcePlace, type SourcePlace } from './placements';
import type { EndShape, EntityShape, KeySpace, NodeKey, NodeShape, RelationshipShape, RowShape, Side } from './shapes';

const MAX_KEY_SPACES = 1000;
const MAX_SHAPES = 50_000;

export const byProperty = (one: Field, other: Field): number => (one.property < other.property ? -1 : 1);
const namesOf = (fields: Field[]): string[] => fields.map(({ property }) => property);
const isFixed = (name: Name): name is string => typeof name === 'string';

export function remembered<Key, Made>(known: Map<Key, Made>, key: Key, make: () => Made): Made {
  let made = known.get(key);
  if (made === undefined) known.set(key, (made = make()));
  return made;
}

/** The shapes that the rows of an import have had so far. Equal shapes are one object. */
export class ShapeBook {
  readonly sources = new Map<string, SourceShapes>();
  /** Present for a shard set. */
  readonly placement?: PlacementBook;
  private readonly spaces = new Map<string, KeySpace>();
  private readonly relationshipSpaces = new Map<string, number>();
  private readonly shapes = new Map<string, EntityShape>();
  private readonly relationships: RelationshipLayout[];
  private readonly mapping: Reading['mapping'];
  /** A later row may delete one entity of a row, which then writes the others without it. */
  readonly mayThinRows: boolean;

  constructor({ mapping, sources, set }: Pick<Reading, 'mapping' | 'sources' | 'set'>) {
    this.mapping = mapping;
    this.mayThinRows = hasDeleteRows({ mapping, sources });
    this.placement = set && new PlacementBook(set.placements);
    for (const { name } of sources) {
      const layout = layOutRows(mapping, name);
      this.sources.set(name, new SourceShapes(this, name, layout, sourcePlace(mapping.sources[name], layout)));
    }
    this.relationships = [...this.sources.values()].flatMap(({ layout }) => layout.relationships);
    for (const source of this.sources.values()) source.addFixedShapes();
  }

  get size(): number {
    return this.shapes.size;
  }

  entities(): EntityShape[] {
    return [...this.shapes.values()];
  }

  /** The spaces in which nodes are looked up, and which therefore need an index. */
  searchedSpaces(): KeySpace[] {
    const searched = this.entities().flatMap((shape): NodeKey[] => {
      if (shape.kind === 'node') return shape.appends ? [] : [shape];
      return [shape.from, shape.to].filter((end) => !end.node || end.node !== shape.carrier);
    });
    return unique(searched.map(({ space }) => space));
  }

  nodeKey(label: string, fields: Field[]): NodeKey {
    const key = fields.toSorted(byProperty);
    const space = remembered(this.spaces, JSON.stringify([label, namesOf(key)]), () => {
      if (this.spaces.size === MAX_KEY_SPACES) throw tooManyNames(`${MAX_KEY_SPACES} labels`);
      return { id: this.spaces.size, label, key: namesOf(key) };
    });
    return { space, key };
  }

  relationshipSpace(...parts: unknown[]): number {
    return remembered(this.relationshipSpaces, JSON.stringify(parts), () => -1 - this.relationshipSpaces.size);
  }

  shape<Made extends EntityShape>(signature: unknown[], make: (id: number) => Made): Made {
    return remembered(this.shapes, JSON.stringify(signature), () => {
      if (this.size === MAX_SHAPES) throw tooManyNames(`${MAX_SHAPES} combinations of labels and types`);
      return make(this.size + 1);
    }) as Made;
  }

  aliasesOf(own: KeySpace, labels: string[], fields: Field[]): NodeKey[] {
    const aliases = this.namedEnds().flatMap((end) => {
      const key = fields.filter(({ property }) => namesOf(end.key).includes(property));
      if (key.length < end.key.length) return [];
      return labels.filter((label) => mayBeEqual(label, end.label)).map((label) => this.nodeKey(label, key));
    });
    return [...new Map(aliases.map((alias) => [alias.space, alias])).values()].filter(({ space }) => space !== own);
  }

  /** Whether a relationship may name a node of this label that is not of its own row. */
  mayBeEnd(label: string): boolean {
    return this.namedEnds().some((end) => mayBeEqual(label, end.label));
  }

  private namedEnds(): EndLayout[] {
    return this.relationships.flatMap(({ from, to }) => [from, to]).filter((end) => end.node === undefined);
  }

  onlyAt({ name }: RelationshipLayout): Side | undefined {
    return this.mapping.relationships[name].only;
  }

  hasOwnType(relationship: RelationshipLayout): boolean {
    return this.relationships.every((other) => other === relationship || !mayBeEqual(other.type, relationship.type));
  }
}

/** Resolves the layout of one source to the shape of each row. */
class SourceShapes {
  /** The slots of a row, with those for made-up ids and for ordinals. */
  readonly width: number;
  private readonly nameSlots: number[];
  private readonly optional: RelationshipLayout[];
  private readonly known = new Map<string, RowShape>();
  private fixed?: RowShape;

  constructor(
    private readonly book: ShapeBook,
    private readonly source: string,
    readonly layout: RowLayout,
    private readonly place: SourcePlace,
  ) {
    this.width = layout.slots.length + layout.nodes.length + layout.relationships.length;
    this.nameSlots = layout.slots.flatMap((slot, index) => (slot.isName ? [index] : []));
    this.optional = layout.relationships.filter(({ optional }) => optional);
  }

  of(values: Value[]): RowShape {
    if (this.fixed) return this.fixed;
    const absent = this.optional.filter(({ from, to }) => lacksKey(from, values) || lacksKey(to, values));
    const signature = JSON.stringify([this.nameSlots.map((slot) => values[slot]), absent.map(({ name }) => name)]);
    if (this.known.size > MAX_SHAPES) this.known.clear();
    return remembered(this.known, signature, () => this.resolve(values, absent));
  }

  /** A row with every relationship, in which a name from a column reads `{column}`. It adds these names to the book. */
  example(): RowShape {
    const values = this.layout.slots.map(({ value, type }) => {
      const name = value.template ?? `{${columnsOf(value)[0]}}`;
      return type === 'string' ? name : [name];
    });
    return this.resolve(values, []);
  }

  /** Adds what needs no row, so that it is known before the first write. */
  addFixedShapes(): void {
    const { nodes, relationships } = this.layout;
    const values = new Array<Value>(this.width).fill(null);
    if (this.nameSlots.length + this.optional.length === 0) this.fixed = this.resolve(values, []);
    nodes.forEach(({ label }, index) => isFixed(label) && this.node(index, values));
    for (const relationship of relationships) {
      const { type, from, to } = relationship;
      if ([type, from.label, to.label].every(isFixed)) this.relationship(relationship, values);
    }
  }

  private resolve(values: Value[], absent: RelationshipLayout[]): RowShape {
    const nodes = this.layout.nodes.map((_, index) => this.node(index, values));
    const relationships = this.layout.relationships
      .filter((relationship) => !absent.includes(relationship))
      .map((relationship) => this.relationship(relationship, values));
    const ends = relationships.flatMap((relationship) =>
      [relationship.from, relationship.to].filter((end) => !end.node).map((end) => ({ relationship, end })),
    );
    const only = this.layout.relationships
      .filter((relationship) => this.book.onlyAt(relationship))
      .map((relationship) => this.relationship(relationship, values));
    return { nodes, relationships, ends, only: only.filter((shape) => shape.only) };
  }

  node(index: number, values: Value[]): NodeShape {
    const { book, layout } = this;
    const node = layout.nodes[index];
    const [label, ...further] = new Set([node.label, ...node.labels].flatMap((name) => textsOf(name, values)));
    const labels = further.sort();
    return book.shape([this.source, index, label, labels], (id) => {
      const appends = node.key.length === 0;
      const madeUp: Field = { property: ID_PROPERTY, slot: layout.slots.length + index, type: 'string' };
      const { space, key } = book.nodeKey(label, appends ? [madeUp] : node.key);
      const fields = [...node.key, ...node.properties];
      const shardKey = book.placement?.addNode(label, appends ? [] : space.key, fields, this.place) ?? [];
      const isSearched = layout.relationships.some(
        (one) => [one.from.node, one.to.node].includes(index) && this.carrierOf(one) !== index,
      );
      return {
        ...{ kind: 'node', id, name: node.name, index, space, key, labels, appends },
        properties: [...node.properties, ...shardKey],
        storesKey: !appends || isSearched || book.placement !== undefined,
        aliases: book.aliasesOf(space, [label, ...labels], fields),
      };
    });
  }

  relationship(relationship: RelationshipLayout, values: Value[]): RelationshipShape {
    const { book, layout } = this;
    const index = layout.nodes.length + layout.relationships.indexOf(relationship);
    const [type] = textsOf(relationship.type, values);
    const [from, to] = [relationship.from, relationship.to].map((end) => this.end(end, values));
    const signature = [this.source, index, type, ...[from, to].map(({ node, space }) => [node?.id, space.id])];
    return book.shape(signature, (id) => {
      const key = relationship.key.toSorted(byProperty);
      const parts = { fields: [...key, ...relationship.properties], from, to };
      const shardKey = book.placement?.addRelationship(type, namesOf(key), parts, this.place) ?? [];
      const slot = layout.slots.length + index;
      return {
        ...{ kind: 'relationship', id, name: relationship.name, index, type, from, to, key },
        spaceId: book.relationshipSpace(type, from.space.id, to.space.id, namesOf(key)),
        properties: [...relationship.properties, ...shardKey],
        ordinal: relationship.parallel ? { property: ORDINAL_PROPERTY, slot, type: 'integer' } : undefined,
        followsNode: this.followsNode(relationship),
        carrier: this.carrierOf(relationship) === undefined ? undefined : (from.node ?? to.node),
        only: this.only(relationship, type, { from, to }),
      };
    });
  }

  private only(
    relationship: RelationshipLayout,
    type: string,
    ends: Record<Side, EndShape>,
  ): RelationshipShape['only'] {
    const side = this.book.onlyAt(relationship);
    // A node without a key is new in every row.
    if (!side || ends[side].node?.appends) return undefined;
    const isAmongAll = this.book.hasOwnType(relationship);
    const other = ends[side === 'from' ? 'to' : 'from'].space.label;
    return { side, isAmongAll, id: this.book.relationshipSpace(type, side, ends[side].space.id, isAmongAll || other) };
  }

  private end({ node: index, label, key, missing }: EndLayout, values: Value[]): EndShape {
    if (index === undefined) return { ...this.book.nodeKey(textsOf(label, values)[0], key), missing };
    const node = this.node(index, values);
    return { space: node.space, key: node.key, node, missing };
  }

  private followsNode(relationship: RelationshipLayout): boolean {
    const { from, to, parallel } = relationship;
    return !parallel && (from.node ?? to.node) !== undefined && this.book.hasOwnType(relationship);
  }

  /** Its other end must be there before the row's nodes are written, so it cannot have one of their labels. */
  private carrierOf(relationship: RelationshipLayout): number | undefined {
    const { from, to, type, optional } = relationship;
    const other = from.node === undefined ? from : to;
    const labels = this.layout.nodes.flatMap((node) => [node.label, ...node.labels]);
    const isApart = other.node === undefined && labels.every((label) => !mayBeEqual(label, other.label));
    const isPlain = isFixed(type) && !optional && this.followsNode(relationship);
    if (!isApart || !isPlain || this.book.mayThinRows) return undefined;
    const own = (from.node ?? to.node)!;
    // A node without a key must keep its made-up id, if that is what tells the other end's latest relationship.
    const side = this.book.onlyAt(relationship);
    return side && relationship[side] === other && this.layout.nodes[own].key.length === 0 ? undefined : own;
  }
}

function textsOf(name: Name, values: Value[]): string[] {
  return isFixed(name) ? [name] : ([values[name.slot] ?? []].flat() as string[]);
}

function lacksKey({ key }: EndLayout, values: Value[]): boolean {
  return key.some(({ slot }) => {
    const value = values[slot];
    return value === null || (typeof value === 'string' && value.trim() === '');
  });
}

function tooManyNames(limit: string): HeddleError {
  return new HeddleError('too-many-names', `The columns that give labels and types make more than ${limit}.`, {
    remedy: 'Check that the mapping names the right columns. Values that vary this much belong in a property.',
  });
}
