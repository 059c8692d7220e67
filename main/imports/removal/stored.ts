import { COPY_LABEL, COPY_PROPERTY, ORDINAL_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import type { Value } from '@shared/conversion/values';
import { cypherName } from '@shared/cypher';
import { inBatches } from '@main/graph/read';
import type { Database } from '@main/neo4j/database';
import { toParameter } from '@main/neo4j/parameters';
import { Identity } from '../rows/identity';
import type { ShapeBook } from '../rows/shape-book';
import type { KeySpace, NodeShape, RelationshipShape, Side } from '../rows/shapes';
import { fromStored } from '../stored-values';

const KEYS_A_QUERY = 5000;

/** A node's labels, and its values of all the properties by which the import identifies nodes. */
type Sketch = [labels: string[], cells: unknown[]];

export interface StoredNode {
  id: string;
  node: Sketch;
}

export interface StoredRelationship extends Record<Side, Sketch> {
  id: string;
  cells: unknown[];
  isCopy: boolean;
}

/** Where to look: at the nodes with these keys, or without them at all that have the space's label. */
export interface Search {
  space: KeySpace;
  keys?: Value[][];
}

export function roleOf([labels]: Sketch): 'home' | 'copy' | 'stand-in' {
  return labels.includes(STAND_IN_LABEL) ? 'stand-in' : labels.includes(COPY_LABEL) ? 'copy' : 'home';
}

export function identityFrom(seed: number, key: Value[]): Identity {
  const identity = new Identity().start(seed);
  for (const value of key) identity.add(value);
  return identity.end();
}

/** Reads as much of a database's entities as tells whether the import names them. */
export class StoredEntities {
  readonly nodeShapes: NodeShape[];
  readonly relationshipShapes: RelationshipShape[];
  /** Of the nodes and of the ends. */
  readonly spaces: KeySpace[];
  private readonly nodeCells: string[];
  private readonly relationshipCells: string[];

  constructor(
    readonly database: Database,
    book: ShapeBook,
    private readonly signal: AbortSignal,
    private readonly onRead: (entities: number) => void,
  ) {
    this.nodeShapes = book.entities().filter((shape) => shape.kind === 'node');
    this.relationshipShapes = book.entities().filter((shape) => shape.kind === 'relationship');
    const ends = this.relationshipShapes.flatMap(({ from, to }) => [from, to]);
    this.spaces = unique([...this.nodeShapes, ...ends].map(({ space }) => space));
    this.nodeCells = unique(this.spaces.flatMap(({ key }) => key));
    const keys = this.relationshipShapes.flatMap(({ key }) => key.map(({ property }) => property));
    this.relationshipCells = unique([ORDINAL_PROPERTY, ...keys]);
  }

  /** `filter` is a label expression. */
  nodes(search: Search, filter?: string): AsyncGenerator<StoredNode[]> {
    const narrowed = filter ? `WITH node WHERE node:${filter} ` : '';
    return this.read(search, 'node', `${narrowed}RETURN elementId(node) AS id, ${this.sketch('node')} AS node`);
  }

  /** Those of a type whose end at `side` the search finds. */
  relationships(type: string, side: Side, search: Search): AsyncGenerator<StoredRelationship[]> {
    return this.read(
      search,
      side === 'from' ? 'start' : 'finish',
      `MATCH (start)-[link:${cypherName(type)}]->(finish)
RETURN elementId(link) AS id, ${this.sketch('start')} AS from, ${this.sketch('finish')} AS to,
  ${listOf('link', this.relationshipCells)} AS cells, link.${COPY_PROPERTY} IS NOT NULL AS isCopy`,
    );
  }

  async count({ label }: KeySpace): Promise<{ homes: number; copies: number }> {
    const having = (more: string): string => `COUNT { (:${cypherName(label)}${more}) }`;
    const [{ all, copies }] = await this.database.read<Record<'all' | 'copies', bigint>>(
      `RETURN ${having('')} - ${having(`:${STAND_IN_LABEL}`)} AS all, ${having(`:${COPY_LABEL}`)} AS copies`,
    );
    return { homes: Number(all - copies), copies: Number(copies) };
  }

  /** Undefined where the node lacks the space's label. */
  keyOf([labels, cells]: Sketch, { label, key }: KeySpace): Value[] | undefined {
    if (!labels.includes(label)) return undefined;
    return key.map((property) => fromStored(cells[this.nodeCells.indexOf(property)]));
  }

  /** Its ends' keys, its own and its ordinal. Undefined where an end lacks the shape's label. */
  relationshipKeyOf(stored: StoredRelationship, { from, to, key }: RelationshipShape): Value[] | undefined {
    const [start, finish] = [this.keyOf(stored.from, from.space), this.keyOf(stored.to, to.space)];
    const own = [...key.map(({ property }) => property), ORDINAL_PROPERTY];
    const values = own.map((property) => fromStored(stored.cells[this.relationshipCells.indexOf(property)]));
    return start && finish && [...start, ...finish, ...values];
  }

  private sketch(variable: string): string {
    return `[labels(${variable}), ${listOf(variable, this.nodeCells)}]`;
  }

  private async *read<Found>({ space, keys }: Search, variable: string, rest: string): AsyncGenerator<Found[]> {
    const node = `MATCH (${variable}:${cypherName(space.label)})`;
    const properties = space.key.map((property) => `${variable}.${cypherName(property)}`);
    const isSingle = properties.length === 1;
    // A preview may find no index. With a list, the server then reads the label once, not once for each key.
    const byKey = isSingle
      ? `${node} WHERE ${properties[0]} IN $keys`
      : `UNWIND $keys AS key ${node} WHERE ${properties.map((one, index) => `${one} = key[${index}]`).join(' AND ')}`;
    for (let start = 0; start < (keys?.length ?? 1); start += KEYS_A_QUERY) {
      const some = keys?.slice(start, start + KEYS_A_QUERY).map((key) => key.map(toParameter));
      const parameters = some && { keys: isSingle ? some.map(([value]) => value) : some };
      const stream = this.database.stream<Found>(`${keys ? byKey : node}\n${rest}`, parameters);
      for await (const batch of inBatches(stream, undefined, this.signal)) {
        yield batch;
        this.onRead(batch.length);
      }
    }
  }
}

function listOf(variable: string, properties: string[]): string {
  return `[${properties.map((property) => `${variable}.${cypherName(property)}`).join(', ')}]`;
}
