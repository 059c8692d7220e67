import { isHomeNode } from '@shared/bookkeeping';
import type { Value } from '@shared/conversion/values';
import { cypherName } from '@shared/cypher';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { namesInUse } from '@main/graph/read';
import { fromStored } from '../stored-values';
import { cellExpression, encodeRows, PARAMETER_TEXT, unwindRows } from '../batches/row-text';
import { Identity } from './identity';
import { KeyTable } from './key-table';
import { nodeIdentity } from './keys';
import type { Screen } from './screen';
import { remembered } from './shape-book';
import type { EndShape, Row } from './shapes';

const [ABSENT, STORED] = [1, 2];

/** Looks for the ends of relationships in the target, each key once, where the node has its home. */
export class StoredEnds {
  private answers = new KeyTable();
  private readonly labelsInUse = new Map<TargetDatabase, Promise<string[]>>();

  constructor(
    private readonly context: Context,
    private readonly screen: Screen,
  ) {}

  has(identity: Identity): boolean {
    return this.answers.get(identity) === STORED;
  }

  /** Call it when rows have been written since the last look. */
  forget(): void {
    this.answers = new KeyTable();
    this.labelsInUse.clear();
  }

  /** Afterwards `has` knows every end of these rows that must exist, but for those that `isSettled`. */
  async lookUp(rows: Row[], isSettled: (identity: Identity) => boolean): Promise<void> {
    const wanted = new Map<EndShape, Value[][]>();
    for (const { shape, values } of rows) {
      for (const { end } of shape.ends) {
        if (end.missing === 'create') continue;
        const identity = nodeIdentity(end, values);
        if (isSettled(identity) || this.answers.get(identity) !== 0) continue;
        if (this.screen.isDeleted(end, values, identity)) continue;
        this.answers.set(identity, ABSENT);
        remembered(wanted, end, () => []).push(values);
      }
    }
    for (const [end, keys] of wanted) {
      await Promise.all(this.screen.reading.databases.map((database) => this.search(database, end, keys)));
    }
  }

  private async search(place: TargetDatabase, { space, key }: EndShape, rows: Value[][]): Promise<void> {
    if (!(await remembered(this.labelsInUse, place, () => this.readLabels(place))).includes(space.label)) return;
    const { text, escaped } = encodeRows(rows, key, PARAMETER_TEXT);
    const cells = key.map(({ type }, column) => cellExpression(`row[${column}]`, type, escaped, true));
    const properties = space.key.map((property) => `node.${cypherName(property)}`);
    const node = `MATCH (node:${cypherName(space.label)}) WHERE ${isHomeNode('node')}`;
    // A preview may find no index. With a list, the server then reads the label once, not once for each key.
    const search =
      key.length === 1
        ? `WITH collect(${cells[0]}) AS keys ${node} AND ${properties[0]} IN keys`
        : `${node} AND ${properties.map((property, column) => `${property} = ${cells[column]}`).join(' AND ')}`;
    const database = await this.context.servers.database(place);
    const [{ found }] = await database.read<{ found: unknown[][] }>(
      `${unwindRows('keys')} ${search} RETURN collect([${properties.join(', ')}]) AS found`,
      { batch: { keys: text } },
    );
    const identity = new Identity();
    for (const stored of found) {
      identity.start(space.id);
      for (const value of stored) identity.add(fromStored(value));
      this.answers.set(identity.end(), STORED);
    }
  }

  private async readLabels(place: TargetDatabase): Promise<string[]> {
    return namesInUse(await this.context.servers.database(place), 'node');
  }
}
