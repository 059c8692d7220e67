import neo4j from 'neo4j-driver';
import { compileConverter, type Converter } from '@shared/conversion/convert';
import { Misfit, TEMPORAL_TYPES, type Point, type Value } from '@shared/conversion/values';
import { cypherName, quoteName } from '@shared/cypher';
import type { Database, Transaction } from '@main/neo4j/database';
import { storedType } from '@main/neo4j/parameters';

/** As the driver gives them, so that they can be written back unchanged. */
export type Properties = Record<string, unknown>;

/** What finds a node on any shard. It is also all that its stand-in has. */
export interface Identity {
  label: string;
  key: string[];
  values: unknown[];
}

/** The kinds of data in a shard. Bookkeeping and chunks are never scanned on their own. */
export type Kind =
  | { is: 'keyed'; key: unknown; withoutCopies?: boolean }
  | { is: 'reference' | 'all' | 'common' | 'stand-in' | 'unknown' };

export interface Entity {
  id: string;
  /** Its label or type, for messages. */
  name: string;
  kind: Kind;
  isCopy: boolean;
  unit: 'nodes' | 'relationships';
  /** Of a node. It is absent until one without a key has been given an id. */
  identity?: Identity;
}

/** What another shard has of an entity. An `arriving` copy becomes the entity's home at the switch. */
export interface Counterpart {
  id: string;
  state: 'own' | 'arriving' | 'copy' | 'stand-in';
  labels?: string[];
  /** Equal but for the vectors, which only a home needs. */
  isAlike: boolean;
  isIdentical: boolean;
}

export interface Delivery<E extends Entity> {
  entity: E;
  /** This shard is to be its home. */
  isHome: boolean;
  found?: Counterpart;
}

export interface ScanOptions {
  /** Only what imports have put on every shard. */
  everywhereOnly?: boolean;
  isReference?: boolean;
}

/** How nodes, or relationships, are read from and written to a shard. */
export interface EntityStore<E extends Entity> {
  unit: 'nodes' | 'relationships';
  scan(database: Database, options?: ScanOptions): AsyncGenerator<E>;
  find(reader: Transaction, entities: E[]): Promise<(Counterpart | undefined)[]>;
  /** Writes entities as copies, marked so that they can be taken back, or made the home at the switch. */
  deliver(transaction: Transaction, deliveries: Delivery<E>[]): Promise<void>;
  demote(transaction: Transaction, entities: E[]): Promise<void>;
  remove(transaction: Transaction, entities: E[]): Promise<void>;
}

function valueFingerprint(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return `${typeof value}:${String(value)}`;
  if (Array.isArray(value)) return `[${value.map(valueFingerprint).join()}]`;
  return `${value.constructor.name}:${String(value)}`;
}

/** Equal for equal properties, with integers and floats told apart. */
export function fingerprint(properties: Properties, isIgnored?: (property: string) => boolean): string {
  const names = Object.keys(properties).sort();
  return (isIgnored ? names.filter((name) => !isIgnored(name)) : names)
    .map((name) => `${JSON.stringify(name)}=${valueFingerprint(properties[name])}`)
    .join();
}

export function identityText({ label, key, values }: Identity): string {
  return `${cypherName(label)} {${key.map((property, index) => `${property}: ${String(values[index])}`).join(', ')}}`;
}

/** Identities of one shape are found by one statement. */
export function shapeOf({ label, key }: Identity): string {
  return JSON.stringify([label, key]);
}

/** `values` is a Cypher expression for the list of the key's values. */
export function nodePattern(variable: string, { label, key }: Identity, values: string): string {
  const entries = key.map((property, index) => `${quoteName(property)}: ${values}[${index}]`);
  return `(${variable}:${quoteName(label)} {${entries.join(', ')}})`;
}

const TEMPORAL_READERS = new Map<unknown, Converter>(TEMPORAL_TYPES.map((type) => [type, compileConverter({ type })]));

/** A stored shard key as the router takes it. */
export function routableKey(stored: unknown): Value | Misfit {
  if (typeof stored !== 'object' || stored === null || Array.isArray(stored)) return stored as Value;
  if (neo4j.isPoint(stored)) {
    const { srid, x, y, z } = stored;
    return { kind: 'point', srid: Number(srid) as Point['srid'], x, y, z };
  }
  const read = TEMPORAL_READERS.get(storedType(stored));
  return read ? read(String(stored)) : new Misfit('its type cannot be a shard key');
}
