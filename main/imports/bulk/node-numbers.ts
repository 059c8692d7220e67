import type { Value } from '@shared/conversion/values';
import { KeyTable } from '../rows/key-table';
import { nodeIdentity } from '../rows/keys';
import type { EndShape, NodeKey, NodeShape } from '../rows/shapes';

/** Numbers the nodes of one database from 0, since an importer sorts and finds numbers faster than keys. */
export class NodeNumbers {
  private readonly numbers = new KeyTable();
  private readonly latest: { node?: NodeShape; values?: Value[]; number: number } = { number: 0 };

  get size(): number {
    return this.numbers.size;
  }

  /** The relationships of its row come next, and find its number without a search. */
  ofNode(node: NodeShape, values: Value[]): number {
    const { latest } = this;
    latest.node = node;
    latest.values = values;
    return (latest.number = this.numberOf(node, values));
  }

  ofEnd(end: EndShape, values: Value[]): number {
    const { latest } = this;
    return values === latest.values && end.node === latest.node ? latest.number : this.numberOf(end, values);
  }

  private numberOf(key: NodeKey, values: Value[]): number {
    const identity = nodeIdentity(key, values);
    const known = this.numbers.get(identity);
    if (known === 0) this.numbers.set(identity, this.size + 1);
    return (known || this.size) - 1;
  }
}
