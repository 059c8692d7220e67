import neo4j from 'neo4j-driver';
import { BOOKKEEPING_LABELS, CHUNK_LABEL } from '@shared/bookkeeping';
import { compileConverter, type Converter } from '@shared/conversion/convert';
import { Misfit, TEMPORAL_TYPES, type Point, type Value } from '@shared/conversion/values';
import { cypherName } from '@shared/cypher';
import type { Identity } from '@main/graph/entities';
import { anyOf } from '@main/graph/read';
import type { Change } from '@main/graph/write';
import type { Database, Transaction } from '@main/neo4j/database';
import { storedType } from '@main/neo4j/parameters';

/** Bookkeeping and chunks are never scanned on their own. */
const UNSCANNED = [...BOOKKEEPING_LABELS, CHUNK_LABEL];
export const SCANNED = `!${anyOf(UNSCANNED)}`;
export const isScanned = (labels: string[]): boolean => !labels.some((label) => UNSCANNED.includes(label));

/** The kinds of data in a shard. */
export type Kind =
  | { is: 'keyed'; key: unknown; withoutCopies?: boolean }
  | { is: 'reference' | 'all' | 'common' | 'stand-in' | 'unknown' };

export interface Entity {
  id: string;
  /** Its label or type, for messages. */
  name: string;
  kind: Kind;
  isCopy: boolean;
  /** What a job in progress has done to it. */
  marks: { added: boolean; arriving: boolean };
  unit: 'nodes' | 'relationships';
  /** Of a relationship: the element ids of its ends. */
  ends?: string[];
  /** Of a node. It is absent until one without a key has been given an id. */
  identity?: Identity;
}

/** What another shard has of an entity. An `arriving` copy becomes the entity's home at the switch. */
export interface Counterpart {
  id: string;
  state: 'own' | 'arriving' | 'copy' | 'stand-in';
  labels?: string[];
  hasChunks?: boolean;
  /** Equal but for the vectors, which only a home needs. */
  isAlike: boolean;
  isIdentical: boolean;
}

export function stateOf({ isCopy, marks }: Pick<Entity, 'isCopy' | 'marks'>): Counterpart['state'] {
  return !isCopy ? 'own' : marks.arriving ? 'arriving' : 'copy';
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
  /** Only what a job in progress has delivered. */
  markedOnly?: boolean;
  /** Only the nodes that have one of these. */
  labels?: string[];
  isReference?: boolean;
}

/** How nodes, or relationships, are marked in a shard. */
export interface EntityStore<E extends Entity> {
  unit: 'nodes' | 'relationships';
  scan(database: Database, options: ScanOptions): AsyncGenerator<E>;
  find(reader: Transaction, entities: E[]): Promise<(Counterpart | undefined)[]>;
  /** Writes entities as copies, marked so that they can be taken back, or made the home at the switch. */
  deliver(deliveries: Delivery<E>[]): Change[];
  /** Takes back what `deliver` did. */
  withdraw(entities: E[]): Change[];
  demote(entities: E[]): Change[];
  remove(entities: E[]): Change[];
}

export function identityText({ label, key, values }: Identity): string {
  return `${cypherName(label)} {${key.map((property, index) => `${property}: ${String(values[index])}`).join(', ')}}`;
}

const TEMPORAL_READERS = new Map<unknown, Converter>(TEMPORAL_TYPES.map((type) => [type, compileConverter({ type })]));

// The driver is slow to write a date as text, and a set has few days.
const days = new Map<number, Value | Misfit>();

/** A stored shard key as the router takes it. */
export function routableKey(stored: unknown): Value | Misfit {
  if (typeof stored !== 'object' || stored === null || Array.isArray(stored)) return stored as Value;
  if (neo4j.isPoint(stored)) {
    const { srid, x, y, z } = stored;
    return { kind: 'point', srid: Number(srid) as Point['srid'], x, y, z };
  }
  const read = TEMPORAL_READERS.get(storedType(stored));
  if (!read) return new Misfit('its type cannot be a shard key');
  if (!neo4j.isDate(stored)) return read(String(stored));
  const day = (Number(stored.year) * 13 + Number(stored.month)) * 32 + Number(stored.day);
  if (!days.has(day)) days.set(day, read(String(stored)));
  return days.get(day)!;
}
