import { unique } from '@shared/collections';
import { Misfit, type Value } from '@shared/conversion/values';
import type { PreparedSource, RowChunk } from '@shared/csv/source';
import type { Slot } from '@shared/mapping/layout';
import { compileRowReader, describeColumns } from '@shared/mapping/row-reader';
import { readRows } from '@main/sources/rows';
import { Deletions } from '../removal/deletions';
import { Spared } from '../removal/spared';
import type { Reading } from '../spec';
import type { Identity } from './identity';
import { compileModelRules } from './model-rules';
import { Places } from './places';
import { ShapeBook } from './shape-book';
import { NOWHERE, type NodeKey, type Row, type RowShape } from './shapes';

/** Neo4j's range indexes take a little more than this. */
const MAX_KEY_BYTES = 8000;
const NOTHING: RowShape = { nodes: [], relationships: [], ends: [], only: [] };

export interface ScreenedChunk {
  chunk: RowChunk;
  /** For each row of the chunk. */
  rows: (Row | Misfit)[];
}

/** Reads rows and applies every rule that needs nothing but the row itself. */
export class Screen {
  readonly book: ShapeBook;
  readonly places: Places;
  readonly deletions: Deletions;
  /** Present where it is asked what the target holds beyond the sources. */
  readonly spared?: Spared;
  private written = { shapes: 0, labels: new Set<string>() };

  /** `idPrefix` keeps the made-up ids of one import apart from those of another. */
  constructor(
    readonly reading: Reading,
    private readonly idPrefix: string,
    spares: boolean = reading.sync !== undefined,
  ) {
    this.book = new ShapeBook(reading);
    this.places = new Places(reading);
    this.deletions = new Deletions(reading, this.book);
    this.spared = spares ? new Spared(reading, this.book) : undefined;
  }

  /** The import deletes this end before it writes, so only its own rows can provide it. */
  isDeleted(end: NodeKey, values: Value[], identity: Identity): boolean {
    if (this.deletions.has(identity)) return true;
    if (!this.reading.sync) return false;
    if (this.written.shapes !== this.book.size) {
      const labels = this.book.entities().flatMap((shape) => (shape.kind === 'node' ? [shape.space.label] : []));
      this.written = { shapes: this.book.size, labels: new Set(labels) };
    }
    return this.written.labels.has(end.space.label) && !this.spared!.hasEnd(end, values);
  }

  async *read(source: PreparedSource, signal: AbortSignal): AsyncGenerator<ScreenedChunk> {
    await this.deletions.survey(signal);
    const screen = this.compile(source);
    let position = 0;
    for await (const chunk of readRows(source, signal)) {
      const rows = chunk.rows.map((cells, index) => {
        const fault = chunk.faults.get(index);
        return fault === undefined ? screen(cells, position + index) : new Misfit(fault);
      });
      position += rows.length;
      yield { chunk, rows };
    }
  }

  private compile(source: PreparedSource): (cells: string[], position: number) => Row | Misfit {
    const { mapping, model, sources } = this.reading;
    const shapes = this.book.sources.get(source.name)!;
    const { layout } = shapes;
    const readValues = compileRowReader(layout, mapping.sources[source.name], source);
    const placeOf = this.places.placerOf(source.name, layout);
    const modelFault = model && compileModelRules(model);
    const readDeletion = this.deletions.readerOf(source);
    const turn = sources.indexOf(source);
    const prefix = `${this.idPrefix}-${turn}`;
    const appending = layout.nodes.flatMap(({ key }, index) => (key.length === 0 ? [index] : []));
    const nodeKeys = [...layout.nodes, ...layout.relationships.flatMap(({ from, to }) => [from, to])];
    const keySlots = unique(nodeKeys.flatMap(({ key }) => key.map(({ slot }) => slot)));

    return (cells, position) => {
      const deleted = readDeletion?.(cells);
      if (deleted instanceof Misfit) return deleted;
      if (deleted) return { position, values: [], shape: NOTHING, place: NOWHERE, size: 0, repeats: undefined };
      const values = readValues(cells);
      if (values instanceof Misfit) return values;
      let size = cells.length;
      for (let index = 0; index < cells.length; index++) size += cells[index].length;
      const oversized = size * 3 > MAX_KEY_BYTES && findOversized(keySlots, layout.slots, values);
      if (oversized) return oversized;
      const place = placeOf(values);
      if (place instanceof Misfit) return place;
      for (const index of appending) values[layout.slots.length + index] = `${prefix}-${position}-${index}`;
      const shape = shapes.of(values);
      const fault = modelFault?.(shape, values);
      if (fault) return new Misfit(`It breaks the model: ${fault}`);
      const row = { position, values, shape, place, size, repeats: undefined };
      row.shape = this.deletions.remainderOf(row, turn);
      return row;
    };
  }
}

function findOversized(keySlots: number[], slots: Slot[], values: Value[]): Misfit | undefined {
  for (const slot of keySlots) {
    const value = values[slot];
    const bytes = typeof value === 'string' ? Buffer.byteLength(value) : 0;
    if (bytes > MAX_KEY_BYTES) {
      return new Misfit(
        `${describeColumns(slots[slot])}: the key has ${bytes} bytes, and an index takes ${MAX_KEY_BYTES}`,
      );
    }
  }
  return undefined;
}
