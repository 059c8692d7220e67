import type { Value } from '@shared/conversion/values';
import { KeyTable } from '../rows/key-table';
import { nodeIdentity } from '../rows/keys';
import { remembered } from '../rows/shape-book';
import type { KeySpace, NodeKey } from '../rows/shapes';

const MOST_KEYS = 50_000;

/** The nodes that an import names, while they are few. A delta then costs a look-up of each, and no scan of a label. */
export class NamedKeys {
  private readonly known = new KeyTable();
  private readonly keys = new Map<KeySpace, Value[][]>();

  add(node: NodeKey, values: Value[]): void {
    const keys = remembered(this.keys, node.space, () => []);
    if (keys.length > MOST_KEYS) return;
    const identity = nodeIdentity(node, values);
    if (this.known.get(identity) !== 0) return;
    this.known.set(identity, 1);
    keys.push(node.key.map(({ slot }) => detached(values[slot])));
  }

  /** Undefined where they were too many to keep. */
  of(space: KeySpace): Value[][] | undefined {
    const keys = this.keys.get(space) ?? [];
    return keys.length > MOST_KEYS ? undefined : keys;
  }
}

/** A text that was cut from a chunk keeps all of that chunk in memory. */
function detached(value: Value): Value {
  return typeof value === 'string' ? Buffer.from(value, 'utf16le').toString('utf16le') : value;
}
