import { Misfit, type Value } from '@shared/conversion/values';
import type { PreparedSource } from '@shared/csv/source';
import type { Context } from '@main/catalog/context';
import type { RejectedRow } from '@main/sources/csv/rejects-format';
import { NamedKeys } from '../removal/named-keys';
import { OnlyRelationships } from '../removal/only';
import { mayBeEqual } from '../source-order';
import type { Identity } from './identity';
import { KeyTable } from './key-table';
import { describeEntity, describeNode, hasWholeKey, identityOf, nodeIdentity, relationshipIdentity } from './keys';
import type { Screen } from './screen';
import { remembered } from './shape-book';
import {
  NOWHERE,
  type EntityShape,
  type KeySpace,
  type NodeKey,
  type Place,
  type RelationshipShape,
  type Row,
} from './shapes';
import { StoredEnds } from './stored-ends';
import { definedKeys, Survey } from './survey';

// A key's state: the id of its latest place plus one in the low bits, and what is known of its node above them.
const PLACE_BITS = (1 << 24) - 1;
const DEFINED = 1 << 24;
/** A relationship has named it, so a node with only its key may be there. */
const NAMED = 1 << 25;
/** A row has it without giving it a place: an end that is created, or a relationship that follows its node. */
const HELD = 1 << 26;

/** Takes the verdict on each row, in the order of the file. */
export interface Verdicts {
  accept(row: Row, line: number): void;
  /** `unknown` is there where an end was not found: a verdict that the target, and not the file, has decided. */
  reject(rejected: RejectedRow, unknown?: UnknownEnd): void;
  /** Awaited before the verdicts on a chunk, when the shapes of its rows are known. */
  expect?(): Promise<void>;
  /** An earlier row had the key of this entity. */
  repeat?(shape: EntityShape, row: Row, line: number): void;
}

export interface UnknownEnd {
  row: Row;
  /** A position in the `ends` of the row's shape. */
  end: number;
}

export const ENDS_FOUND = -1;

/** What an earlier run found for a row that it got past: the position of its unknown end, or `ENDS_FOUND`. */
export type History = (row: Row) => number | undefined;

/** Decides which rows are written, and notes which of their entities the import has met before. */
export class Judge {
  /** Some key came again with other overlap copies than before. */
  copiesChanged = false;
  readonly only = new OnlyRelationships();
  /** The nodes at which something may be stored that the rows have moved or replaced. */
  readonly named = new NamedKeys();
  private readonly keys = new KeyTable();
  /** Where several sources of a shard set write one label: a bit for each source that has written the node. */
  private readonly writers?: KeyTable;
  private readonly ordinals = new KeyTable();
  private readonly stored: StoredEnds;
  private readonly isSharded: boolean;
  /** By a space and then by a place: how many nodes the rows have put there. Unknown once the server has refused one. */
  private placed? = new Map<KeySpace, number[]>();
  private survey?: Survey;

  constructor(
    context: Context,
    readonly screen: Screen,
    private readonly signal: AbortSignal,
  ) {
    const { reading } = screen;
    this.stored = new StoredEnds(context, screen);
    this.isSharded = reading.set !== undefined;
    const nodes = Object.values(reading.mapping.nodes);
    const sharesLabel = nodes.some((one) =>
      nodes.some((other) => one.source !== other.source && mayBeEqual(one.label, other.label)),
    );
    if (this.isSharded && sharesLabel) this.writers = new KeyTable();
  }

  /** Take the sources in their order. After each chunk it yields how many of the source's bytes were read. */
  async *read(source: PreparedSource, verdicts: Verdicts, history?: History): AsyncGenerator<number> {
    if (this.screen.reading.looksAhead) this.survey ??= await Survey.of(this.screen, this.stored, this.signal);
    else this.stored.forget();
    const { relationships } = this.screen.book.sources.get(source.name)!.layout;
    const checksEnds = relationships.some(({ from, to }) =>
      [from, to].some((end) => end.node === undefined && end.missing === 'reject'),
    );
    const sourceBit = 1 << this.screen.reading.sources.indexOf(source);
    for await (const { chunk, rows } of this.screen.read(source, this.signal)) {
      await verdicts.expect?.();
      if (checksEnds) {
        const open = rows.filter(
          (row): row is Row => !(row instanceof Misfit) && row.place !== NOWHERE && history?.(row) === undefined,
        );
        await this.stored.lookUp(open, (identity) => this.isDefined(identity));
      }
      const reject = (index: number, reason: string, unknown?: UnknownEnd): void => {
        this.screen.spared?.add(source, chunk.rows[index]);
        verdicts.reject({ file: chunk.file, line: chunk.lines[index], reason, cells: chunk.rows[index] }, unknown);
      };
      for (let index = 0; index < rows.length; index++) {
        const row = rows[index];
        const line = chunk.lines[index];
        if (row instanceof Misfit) {
          reject(index, row.reason);
          continue;
        }
        const end = checksEnds && row.place !== NOWHERE ? (history?.(row) ?? this.findUnknownEnd(row)) : ENDS_FOUND;
        const fault = end === ENDS_FOUND ? this.findOtherHome(row) : describeUnknownEnd({ row, end });
        if (fault !== undefined) {
          reject(index, fault, end === ENDS_FOUND ? undefined : { row, end });
          continue;
        }
        this.admit(row, line, verdicts);
        this.noteDisplacing(row, sourceBit);
        verdicts.accept(row, line);
      }
      yield chunk.bytesRead;
    }
  }

  /** The server refused a row that was accepted here, so its nodes may not exist. Later sources ask the target. */
  withdraw(row: Row): void {
    this.placed = undefined;
    this.only.withdraw(row);
    for (const relationship of row.shape.relationships.filter(({ followsNode }) => !followsNode)) {
      const identity = identityOf(relationship, row.values);
      this.keys.set(identity, this.keys.get(identity) & ~DEFINED);
    }
    for (const key of definedKeys(row, this.isSharded)) {
      const identity = nodeIdentity(key, row.values);
      this.keys.set(identity, this.keys.get(identity) & ~DEFINED);
    }
  }

  /** Where the latest row with this key was written. */
  finalPlace(identity: Identity): Place | undefined {
    return this.keys.get(identity) & DEFINED ? this.placeOf(identity) : undefined;
  }

  /** Whether a row writes this entity, or creates it as an end. For relationships it is known only in a sync. */
  holds(identity: Identity): boolean {
    return (this.keys.get(identity) & (PLACE_BITS | HELD)) !== 0;
  }

  /** How many nodes of a space the rows have put on a shard. */
  placedOn(space: KeySpace, database: number): { homes: number; copies: number } | undefined {
    const counts = this.placed?.get(space);
    const sum = (test: (place: Place) => boolean): number =>
      this.screen.places.all.filter(test).reduce((total, { id }) => total + (counts![id] ?? 0), 0);
    return (
      counts && { homes: sum(({ home }) => home === database), copies: sum(({ others }) => others.includes(database)) }
    );
  }

  /** The properties that the rows with this key have set or cleared. */
  propertiesGiven({ label }: KeySpace, identity: Identity): string[] {
    const writers = this.writers?.get(identity) ?? -1;
    return [...this.screen.book.sources.values()]
      .flatMap(({ layout }, index) => (writers & (1 << index) ? layout.nodes : []))
      .filter((node) => mayBeEqual(node.label, label))
      .flatMap(({ properties }) => properties.map(({ property }) => property));
  }

  private placeOf(identity: Identity): Place | undefined {
    const placed = this.keys.get(identity) & PLACE_BITS;
    return placed === 0 ? undefined : this.screen.places.all[placed - 1];
  }

  private isDefined(identity: Identity): boolean {
    return (this.keys.get(identity) & DEFINED) !== 0 || this.survey?.promises(identity) === true;
  }

  private findUnknownEnd({ shape, values }: Row): number {
    return shape.ends.findIndex(({ end }) => {
      if (end.missing === 'create') return false;
      const identity = nodeIdentity(end, values);
      return !this.isDefined(identity) && !this.stored.has(identity);
    });
  }

  private findOtherHome({ shape, values, place }: Row): string | undefined {
    if (!this.isSharded) return undefined;
    for (const node of shape.nodes) {
      const other = node.appends ? undefined : this.placeOf(nodeIdentity(node, values));
      if (other && !hasSameHome(other, place)) return this.describeOtherHome(node, values, other, place);
    }
    for (const relationship of shape.relationships) {
      if (relationship.followsNode || relationship.ordinal) continue;
      const other = this.placeOf(relationshipIdentity(relationship, values, null));
      if (other && !hasSameHome(other, place)) return this.describeOtherHome(relationship, values, other, place);
    }
    return undefined;
  }

  private describeOtherHome(shape: EntityShape, values: Value[], earlier: Place, place: Place): string {
    const [there, here] = [earlier, place].map((one) => this.screen.places.describe(one));
    return `An earlier row put ${describeEntity(shape, values)} on ${there}, and this row belongs on ${here}`;
  }

  private admit(row: Row, line: number, verdicts: Verdicts): void {
    const { shape, values } = row;
    for (const node of shape.nodes) {
      const state = node.appends ? 0 : this.claim(nodeIdentity(node, values), row.place);
      if (state !== 0) (row.repeats ??= [])[node.index] = true;
      if (this.isSharded) this.countPlaced(node.space, state & PLACE_BITS, row.place);
      if (state & PLACE_BITS) verdicts.repeat?.(node, row, line);
      for (const alias of node.aliases) if (hasWholeKey(alias, values)) this.mark(alias, values, DEFINED);
    }
    for (const { end } of shape.ends) {
      const created = this.isSharded ? HELD : HELD | DEFINED;
      this.mark(end, values, end.missing === 'create' ? NAMED | created : NAMED);
    }
    for (const relationship of shape.relationships) {
      const { from, to, index, followsNode } = relationship;
      if (followsNode) {
        const { repeats } = row;
        if (repeats && [from, to].every(({ node }) => !node || repeats[node.index])) repeats[index] = true;
        if (this.screen.reading.sync) this.keys.set(identityOf(relationship, values), HELD);
      } else if (this.claim(this.countParallel(relationship, values), row.place) !== 0) {
        (row.repeats ??= [])[index] = true;
        verdicts.repeat?.(relationship, row, line);
      }
    }
  }

  private countPlaced(space: KeySpace, earlier: number, { id }: Place): void {
    const counts = this.placed && remembered(this.placed, space, () => []);
    if (!counts) return;
    counts[id] = (counts[id] ?? 0) + 1;
    if (earlier > 0) counts[earlier - 1]--;
  }

  private noteDisplacing(row: Row, sourceBit: number): void {
    const { shape, values } = row;
    this.only.note(row);
    for (const relationship of shape.only) {
      const end = relationship[relationship.only!.side];
      if (hasWholeKey(end, values)) this.named.add(end, values);
    }
    if (!this.isSharded) return;
    for (const node of shape.nodes) {
      if (node.appends) continue;
      this.named.add(node, values);
      const identity = this.writers && nodeIdentity(node, values);
      if (identity) this.writers!.set(identity, this.writers!.get(identity) | sourceBit);
    }
    for (const { followsNode, from } of shape.relationships) if (!followsNode) this.named.add(from, values);
  }

  /** Gives a parallel relationship its ordinal, and any relationship its identity. */
  private countParallel(relationship: RelationshipShape, values: Value[]): Identity {
    const identity = relationshipIdentity(relationship, values, null);
    if (!relationship.ordinal) return identity;
    const isFirst = this.keys.get(identity) === 0;
    const ordinal = isFirst ? 1 : (this.ordinals.get(identity) || 1) + 1;
    if (!isFirst) this.ordinals.set(identity, ordinal);
    values[relationship.ordinal.slot] = isFirst ? null : BigInt(ordinal);
    return isFirst ? identity : relationshipIdentity(relationship, values, BigInt(ordinal));
  }

  /** Gives the key's state before. */
  private claim(identity: Identity, place: Place): number {
    const state = this.keys.get(identity);
    const placed = state & PLACE_BITS;
    if (placed !== 0 && placed !== place.id + 1) this.copiesChanged = true;
    this.keys.set(identity, (state & ~PLACE_BITS) | DEFINED | (place.id + 1));
    return state;
  }

  private mark(key: NodeKey, values: Value[], flags: number): void {
    const identity = nodeIdentity(key, values);
    const state = this.keys.get(identity);
    if ((state & flags) !== flags) this.keys.set(identity, state | flags);
  }
}

function hasSameHome(one: Place, other: Place): boolean {
  return one.home === other.home && one.everywhere === other.everywhere;
}

function describeUnknownEnd({ row, end: position }: UnknownEnd): string {
  const { relationship, end } = row.shape.ends[position];
  const role = end === relationship.from ? 'starts at' : 'leads to';
  return `${relationship.type} ${role} ${describeNode(end, row.values)}, and there is no such node`;
}
