import { groupBy } from '@shared/collections';
import { quoteName } from '@shared/cypher';
import type { Transaction } from '@main/neo4j/database';

/** As the driver gives them, so that they can be written back unchanged. */
export type Properties = Record<string, unknown>;

export interface Content {
  labels: string[];
  properties: Properties;
}

/** What finds a node in any database. */
export interface Identity {
  label: string;
  key: string[];
  values: unknown[];
}

/** A node's element id in one database, or its identity. */
export type Address = string | Identity;

/** The Cypher for one entity, and the values that it reads as `row`. */
export type RowStatement = [cypher: string, row: unknown[]];

export const cellOf = (address: Address): unknown => (typeof address === 'string' ? address : address.values);

/** The pattern of a node whose address is in the row at `position`. */
export function nodeAt(variable: string, address: Address, position: number): string {
  if (typeof address === 'string') return `(${variable}) WHERE elementId(${variable}) = row[${position}]`;
  const entries = address.key.map((property, index) => `${quoteName(property)}: row[${position}][${index}]`);
  return `(${variable}:${quoteName(address.label)} {${entries.join(', ')}})`;
}

/**
 * Each finds its entity by a key or an id, so one plan serves. Growing counts would have it planned again, perhaps during
 * a pause, and so would each size of a list that is a parameter of its own.
 */
export const forEachRow = (cypher: string): string => `CYPHER replan=skip UNWIND $batch.rows AS row ${cypher}`;

/** Sends the rows that have the same Cypher together, in the order in which each Cypher first appears. */
export async function runRows<Result>(transaction: Transaction, statements: RowStatement[]): Promise<Result[]> {
  const results: Result[][] = [];
  for (const [cypher, alike] of groupBy(statements, ([cypher]) => cypher)) {
    results.push(await transaction.run<Result>(forEachRow(cypher), { batch: { rows: alike.map(([, row]) => row) } }));
  }
  return results.flat();
}
