import { unique } from '@shared/collections';
import type { Value } from '@shared/conversion/values';
import type { PreparedSource } from '@shared/csv/source';
import type { Context } from '@main/catalog/context';
import type { Identity } from './identity';
import { Judge, type Verdicts } from './judge';
import { KeyTable } from './key-table';
import { identityOf, nodeIdentity } from './keys';
import type { Screen } from './screen';
import { remembered } from './shape-book';
import type { EntityShape, Place, RelationshipShape, Row } from './shapes';

export interface EntitySink {
  add(shape: EntityShape, values: Value[], place: Place): void;
  afterChunk?(): Promise<void>;
}

/** Follows the first reading of the files, as an import's accounts do. */
export interface Observer extends Pick<Verdicts, 'accept' | 'reject'> {
  forSource(source: PreparedSource, work: () => Promise<void>): Promise<void>;
  afterChunk(bytesRead: number): Promise<void> | void;
}

interface Held {
  shape: EntityShape;
  values: Value[];
}

const [LAST_TURN, LAST_SHAPE] = [0, 1];

/** Gives each node and relationship once, as all the rows with its key leave it. Only repeated keys cost a second reading. */
export class FinalEntities {
  /** For an entity that comes more than once: its last turn among all entities, and the shape that it has then. */
  private readonly repeated = new KeyTable(2);
  private readonly combinations = new Map<string, EntityShape>();
  /** The judge of the first reading, which knows how each key ends. */
  private final!: Judge;

  constructor(
    private readonly context: Context,
    private readonly screen: Screen,
    private readonly signal: AbortSignal,
  ) {}

  /** If a key turns out to repeat, the first sink is abandoned and a second one opened. */
  async read<Sink extends EntitySink>(openSink: () => Sink | Promise<Sink>, observer: Observer): Promise<Sink> {
    const sink = await openSink();
    const judge = new Judge(this.context, this.screen, this.signal);
    let turn = 0;
    const take = (shape: EntityShape, { values, place, repeats }: Row): void => {
      turn++;
      if (repeats?.[shape.index]) {
        const identity = identityOf(shape, values);
        this.repeated.set(identity, turn, LAST_TURN);
        this.repeated.set(identity, shape.id, LAST_SHAPE);
      }
      if (this.repeated.size === 0) sink.add(shape, values, place);
    };
    const accept: Verdicts['accept'] = (row, line) => {
      observer.accept(row, line);
      forEachEntity(row, take);
    };
    for (const source of this.screen.reading.sources) {
      await observer.forSource(source, async () => {
        for await (const bytesRead of judge.read(source, { accept, reject: observer.reject })) {
          await sink.afterChunk?.();
          await observer.afterChunk(bytesRead);
        }
      });
    }
    this.final = judge;
    return this.repeated.size === 0 && !judge.only.hasSuperseded ? sink : this.readAgain(await openSink());
  }

  isWritten(identity: Identity): boolean {
    return this.final.finalPlace(identity) !== undefined;
  }

  /** Whether a row has this node, if only as an end that it creates. */
  holds(identity: Identity): boolean {
    return this.final.holds(identity);
  }

  async readAgain<Sink extends EntitySink>(sink: Sink): Promise<Sink> {
    const judge = new Judge(this.context, this.screen, this.signal);
    const held = new Map<string, Held>();
    let turn = 0;
    const take = (shape: EntityShape, row: Row): void => {
      turn++;
      const { values } = row;
      if (shape.kind === 'relationship' && this.final.only.isSuperseded(shape, values)) return;
      const place = shape.kind === 'relationship' ? this.placeWithNodes(shape, row) : row.place;
      const identity = identityOf(shape, values);
      const lastTurn = this.repeated.get(identity, LAST_TURN);
      if (lastTurn === 0) return sink.add(shape, values, place);
      if (turn < lastTurn && shape.id === this.repeated.get(identity, LAST_SHAPE)) return;
      const key = identity.toString();
      const earlier = held.get(key);
      const entity = earlier ? this.combine(earlier, { shape, values }) : { shape, values };
      if (turn < lastTurn) return void held.set(key, entity);
      held.delete(key);
      sink.add(entity.shape, entity.values, place);
    };
    const verdicts: Verdicts = { accept: (row) => forEachEntity(row, take), reject: () => undefined };
    for (const source of this.screen.reading.sources) {
      const chunks = judge.read(source, verdicts);
      while (!(await chunks.next()).done) await sink.afterChunk?.();
    }
    return sink;
  }

  /** Where a later row took a node out of the overlap, the relationships of its earlier rows leave with it. */
  private placeWithNodes({ from, to }: RelationshipShape, { place, values }: Row): Place {
    if (!this.final.copiesChanged) return place;
    const places = [from, to].map(({ node }) => node && this.final.finalPlace(nodeIdentity(node, values)));
    const isKept = (other: number): boolean => places.every((final) => final?.others.includes(other) ?? true);
    return { ...place, others: place.others.filter(isKept) };
  }

  /** The later values, followed by those earlier ones that they leave as they are. */
  private combine(earlier: Held, later: Held): Held {
    const overwritten = new Set(later.shape.properties.map(({ property }) => property));
    const kept = earlier.shape.properties.filter(({ property }) => !overwritten.has(property));
    const start = Math.max(...[...this.screen.book.sources.values()].map(({ width }) => width));
    const values = [...later.values];
    kept.forEach(({ slot }, index) => (values[start + index] = earlier.values[slot]));
    const properties = [...later.shape.properties, ...kept.map((field, index) => ({ ...field, slot: start + index }))];
    const labels = unique([earlier, later].flatMap(({ shape }) => (shape.kind === 'node' ? shape.labels : [])));
    const signature = JSON.stringify([later.shape.id, properties, labels.sort()]);
    return { values, shape: remembered(this.combinations, signature, () => ({ ...later.shape, properties, labels })) };
  }
}

function forEachEntity(row: Row, take: (shape: EntityShape, row: Row) => void): void {
  for (const node of row.shape.nodes) take(node, row);
  for (const relationship of row.shape.relationships) take(relationship, row);
}
