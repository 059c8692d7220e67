import type { Value } from '@shared/conversion/values';
import type { PreparedSource } from '@shared/csv/source';
import type { Field, Name, NodeLayout, RelationshipLayout } from '@shared/mapping/layout';
import { Identity } from '../rows/identity';
import { KeyTable } from '../rows/key-table';
import { byProperty, remembered, type ShapeBook } from '../rows/shape-book';
import type { EntityShape, KeySpace, NodeKey } from '../rows/shapes';
import type { Reading } from '../spec';
import { compileKeyReader } from './row-keys';

type Sparer = (cells: string[]) => void;

const cellsOf = (key: Field[], values: Value[]): Value[] => key.toSorted(byProperty).map(({ slot }) => values[slot]);

/**
 * What rejected rows name, as far as their keys can be read. A source still holds it, so a sync leaves it as it is. It
 * goes by names and not by shapes, so that a rejected row gives the import no label or type.
 */
export class Spared {
  private readonly table = new KeyTable();
  private readonly identity = new Identity();
  private readonly sparers = new Map<PreparedSource, Sparer>();

  constructor(
    private readonly reading: Reading,
    private readonly book: ShapeBook,
  ) {}

  add(source: PreparedSource, cells: string[]): void {
    const whole = source.columns.map((_, index) => cells[index] ?? '');
    remembered(this.sparers, source, () => this.compile(source))(whole);
  }

  hasNode({ label }: KeySpace, key: Value[]): boolean {
    return this.has([label, ...key]);
  }

  hasEnd({ space, key }: NodeKey, values: Value[]): boolean {
    return this.table.size > 0 && this.hasNode(space, cellsOf(key, values));
  }

  /** `key` is the shape's identifying values: for a relationship those of its start, of its finish and its own. */
  hasEntity(shape: EntityShape, key: Value[]): boolean {
    if (shape.kind === 'node') return this.hasNode(shape.space, key);
    const { type, from, to } = shape;
    const [start, finish] = [
      key.slice(0, from.key.length),
      key.slice(from.key.length, from.key.length + to.key.length),
    ];
    // A rejected row may name another end than the stored one, or none that can be read.
    if (from.node && !to.node) return this.hasNode(from.space, start);
    if (to.node && !from.node) return this.hasNode(to.space, finish);
    const own = key.slice(start.length + finish.length).slice(0, shape.key.length);
    return this.has([type, from.space.label, to.space.label, ...start, ...finish, ...own]);
  }

  private has(parts: Value[]): boolean {
    return this.table.size > 0 && this.table.get(this.identityOf(parts)) !== 0;
  }

  private identityOf(parts: Value[]): Identity {
    this.identity.start(0);
    for (const part of parts) this.identity.add(part);
    return this.identity.end();
  }

  private compile(source: PreparedSource): Sparer {
    const { layout, width } = this.book.sources.get(source.name)!;
    const options = this.reading.mapping.sources[source.name];
    const entities = [...layout.nodes, ...layout.relationships];
    const readers = entities.map((entity) => compileKeyReader(entity, layout, options, source));
    return (cells) => {
      const values = new Array<Value>(width).fill(null);
      entities.forEach((entity, index) => {
        if (!readers[index](cells, values)) this.table.set(this.identityOf(partsOf(entity, values)), 1);
      });
    };
  }
}

function partsOf(entity: NodeLayout | RelationshipLayout, values: Value[]): Value[] {
  const textOf = (name: Name): Value => (typeof name === 'string' ? name : values[name.slot]);
  if (!('type' in entity)) return [textOf(entity.label), ...cellsOf(entity.key, values)];
  const { type, from, to } = entity;
  return [
    ...[type, from.label, to.label].map(textOf),
    ...[from, to, entity].flatMap(({ key }) => cellsOf(key, values)),
  ];
}
