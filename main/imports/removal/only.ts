import type { Value } from '@shared/conversion/values';
import { Identity } from '../rows/identity';
import { KeyTable } from '../rows/key-table';
import { hasWholeKey, identityOf } from '../rows/keys';
import type { RelationshipShape, Row } from '../rows/shapes';

/** A relationship is known by an odd word of its hash. */
const [UNKNOWN, NONE] = [0, 2];
const digestOf = ({ a }: Identity): number => a | 1;

/** For each node that is to have only one relationship of a type: the one that its latest row gives it. */
export class OnlyRelationships {
  private readonly latest = new KeyTable();
  /** Those that a row of this import wrote and a later one replaced. */
  private readonly superseded = new KeyTable();
  private readonly end = new Identity();

  get hasSuperseded(): boolean {
    return this.superseded.size > 0;
  }

  note(row: Row): void {
    for (const shape of row.shape.only) {
      const end = this.endOfRow(shape, row.values);
      if (!end) continue;
      const [earlier, digest] = [this.latest.get(end), digestIn(row, shape)];
      this.latest.set(end, digest);
      if (earlier & 1 && earlier !== digest) this.superseded.set(end.word(earlier).end(), 1);
    }
  }

  /** The server refused the row, so it replaces nothing. */
  withdraw(row: Row): void {
    for (const shape of row.shape.only) {
      const end = this.endOfRow(shape, row.values);
      if (end && this.latest.get(end) === digestIn(row, shape)) this.latest.set(end, UNKNOWN);
    }
  }

  isSuperseded(shape: RelationshipShape, values: Value[]): boolean {
    const end = shape.only && this.hasSuperseded && this.endOfRow(shape, values);
    return Boolean(end && this.latest.get(end) !== digestOf(identityOf(shape, values)));
  }

  isLeftWithNone(shape: RelationshipShape, key: Value[]): boolean {
    return this.latest.get(this.endOf(shape, key)) === NONE;
  }

  /** What becomes of a stored relationship at the node with this key, given each identity that it may have. */
  verdictOn(
    shape: RelationshipShape,
    key: Value[],
    identities: Identity[],
  ): 'unnamed' | 'latest' | 'superseded' | 'replaced' {
    const latest = this.latest.get(this.endOf(shape, key));
    if (latest === UNKNOWN) return 'unnamed';
    const digests = identities.map(digestOf);
    if (digests.includes(latest)) return 'latest';
    const isOwn = digests.some((digest) => this.superseded.get(this.endOf(shape, key).word(digest).end()) !== 0);
    return isOwn ? 'superseded' : 'replaced';
  }

  private endOfRow(shape: RelationshipShape, values: Value[]): Identity | undefined {
    const { id, side } = shape.only!;
    return hasWholeKey(shape[side], values) ? this.end.start(id).fields(shape[side].key, values).end() : undefined;
  }

  private endOf({ only }: RelationshipShape, key: Value[]): Identity {
    this.end.start(only!.id);
    for (const value of key) this.end.add(value);
    return this.end.end();
  }
}

function digestIn({ shape, values }: Row, relationship: RelationshipShape): number {
  return shape.relationships.includes(relationship) ? digestOf(identityOf(relationship, values)) : NONE;
}
