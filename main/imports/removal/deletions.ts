import { Misfit, type Value } from '@shared/conversion/values';
import type { PreparedSource } from '@shared/csv/source';
import { columnIndex } from '@shared/mapping/columns';
import type { RowCondition } from '@shared/mapping/schema';
import { readRows } from '@main/sources/rows';
import type { Identity } from '../rows/identity';
import { KeyTable } from '../rows/key-table';
import { hasWholeKey, nodeIdentity, relationshipIdentity } from '../rows/keys';
import { remembered, type ShapeBook } from '../rows/shape-book';
import type { EntityShape, Row, RowShape } from '../rows/shapes';
import { hasDeleteRows, type Reading } from '../spec';
import { NamedKeys } from './named-keys';
import { compileKeyReader } from './row-keys';

const [SOURCE, POSITION] = [0, 1];

interface Deleted {
  shapes: EntityShape[];
  values: Value[];
}

/** Undefined for a row that deletes nothing. */
type DeletionReader = (cells: string[]) => Deleted | Misfit | undefined;

function compileCondition({ column, equals }: RowCondition, source: PreparedSource): (cells: string[]) => boolean {
  const index = columnIndex(source.columns, column, source.name);
  const tests = [equals].flat().map((wanted) => (text: string): boolean => {
    if (typeof wanted === 'number') return text !== '' && Number(text) === wanted;
    return typeof wanted === 'string' ? text === wanted.trim() : text.toLowerCase() === String(wanted);
  });
  return (cells) => tests.some((test) => test(cells[index].trim()));
}

/**
 * What the `deleteWhen` rows of an import delete. The import deletes all of it first, and then leaves out whatever a row
 * writes before its deletion. That ends as if each row had been applied in its turn, whichever shards are involved.
 */
export class Deletions {
  readonly shapes = new Set<EntityShape>();
  /** The deleted nodes, and the starts of the deleted relationships. */
  readonly keys = new NamedKeys();
  /** Where an entity is deleted for the last time. Sources count from 1. */
  private readonly last = new KeyTable(2);
  private readonly remainders = new Map<RowShape, Map<string, RowShape>>();
  private surveyed?: Promise<void>;

  constructor(
    private readonly reading: Reading,
    private readonly book: ShapeBook,
  ) {}

  /** Reads the sources that have such rows, once. */
  survey(signal: AbortSignal): Promise<void> {
    return (this.surveyed ??= this.readSources(signal));
  }

  /** Parallel relationships are deleted together, so a relationship's identity is taken without its ordinal. */
  has(identity: Identity): boolean {
    return this.last.size > 0 && this.last.get(identity, SOURCE) !== 0;
  }

  /** Such a row needs only its keys. The relationships of its nodes go with them, so it needs none for those. */
  readerOf(source: PreparedSource): DeletionReader | undefined {
    const options = this.reading.mapping.sources[source.name];
    if (!options.deleteWhen) return undefined;
    const shapes = this.book.sources.get(source.name)!;
    const { layout } = shapes;
    const isDeleting = compileCondition(options.deleteWhen, source);
    const links = layout.relationships.filter(({ from, to }) => (from.node ?? to.node) === undefined);
    const readers = [...layout.nodes, ...links].map((entity) => compileKeyReader(entity, layout, options, source));
    return (cells) => {
      if (!isDeleting(cells)) return undefined;
      const values = new Array<Value>(shapes.width).fill(null);
      for (const read of readers) {
        const misfit = read(cells, values);
        if (misfit) return misfit;
      }
      const relationships = links
        .map((link) => shapes.relationship(link, values))
        .filter(({ from, to }) => hasWholeKey(from, values) && hasWholeKey(to, values));
      return { values, shapes: [...layout.nodes.map((_, index) => shapes.node(index, values)), ...relationships] };
    };
  }

  /** The row's shape without what a later row deletes. `source` is a position among the sources. */
  remainderOf({ shape, values, position }: Pick<Row, 'shape' | 'values' | 'position'>, source: number): RowShape {
    if (this.last.size === 0) return shape;
    const goes = (identity: Identity): boolean => {
      const last = this.last.get(identity, SOURCE) - 1;
      return last > source || (last === source && this.last.get(identity, POSITION) > position);
    };
    const nodes = shape.nodes.filter((node) => !goes(nodeIdentity(node, values)));
    const relationships = shape.relationships.filter(
      (one) =>
        !goes(nodeIdentity(one.from, values)) &&
        !goes(nodeIdentity(one.to, values)) &&
        !goes(relationshipIdentity(one, values, null)),
    );
    if (nodes.length + relationships.length === shape.nodes.length + shape.relationships.length) return shape;
    const known = remembered(this.remainders, shape, () => new Map());
    return remembered(known, String([...nodes, ...relationships].map(({ index }) => index)), () => ({
      ...{ nodes, relationships, only: shape.only },
      ends: shape.ends.filter(({ relationship }) => relationships.includes(relationship)),
    }));
  }

  private async readSources(signal: AbortSignal): Promise<void> {
    if (!hasDeleteRows(this.reading)) return;
    for (const [index, source] of this.reading.sources.entries()) {
      const read = this.readerOf(source);
      if (!read) continue;
      let position = 0;
      for await (const { rows, faults } of readRows(source, signal)) {
        rows.forEach((cells, row) => {
          const deleted = faults.has(row) ? undefined : read(cells);
          if (deleted && !(deleted instanceof Misfit)) this.note(deleted, index + 1, position + row);
        });
        position += rows.length;
      }
    }
  }

  private note({ shapes, values }: Deleted, source: number, position: number): void {
    for (const shape of shapes) {
      this.shapes.add(shape);
      this.keys.add(shape.kind === 'node' ? shape : shape.from, values);
      const identity = shape.kind === 'node' ? nodeIdentity(shape, values) : relationshipIdentity(shape, values, null);
      this.last.set(identity, source, SOURCE);
      this.last.set(identity, position, POSITION);
    }
  }
}
