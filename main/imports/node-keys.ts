import { own } from '@shared/schema/model';
import type { Content, Identity } from '@main/graph/entities';
import { readDefinitions } from '@main/graph/schema/read';
import type { Database } from '@main/neo4j/database';
import type { ShapeBook } from './rows/shape-book';
import type { KeySpace } from './rows/shapes';

export type LabelKey = Pick<KeySpace, 'label' | 'key'>;

/** The indexed keys by which a database's nodes can be found again: the import's own, and then its constraints. */
export async function readNodeKeys(database: Database, book: ShapeBook): Promise<LabelKey[]> {
  const constraints = (await readDefinitions(database))
    .filter(({ kind, entity }) => entity === 'node' && (kind === 'unique' || kind === 'key'))
    .map(({ for: [label], properties }) => ({ label, key: properties.toSorted() }));
  return [...book.searchedSpaces(), ...constraints];
}

/** By the first of the keys that the node has. */
export function identify(keys: LabelKey[], { labels, properties }: Content): Identity | undefined {
  const found = keys.find(
    ({ label, key }) => labels.includes(label) && key.every((name) => own(properties, name) != null),
  );
  return found && { label: found.label, key: found.key, values: found.key.map((name) => properties[name]) };
}
