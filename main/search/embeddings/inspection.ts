import type { Subject } from '@shared/embeddings/backfill';
import { requireKnownVersion } from '@shared/formats';
import { needsCypher25, type StoredDefinition } from '@shared/schema/definitions';
import type { Database } from '@main/neo4j/database';
import { FINGERPRINT_VERSION, parseFingerprint } from './fingerprints';
import { CHUNK_VECTOR, matchAll, own, type Slot } from './slot';

/** What one database has in a slot. */
export interface SlotState {
  slot: Slot;
  /** Heddle's own, or one that the operator made on the same property. */
  vectorIndex?: StoredDefinition;
  chunkIndex?: StoredDefinition;
  /** The id of the model that made its vectors. It is read from them, so it travels with them. */
  model?: string;
}

export function indexesOn(
  stored: StoredDefinition[],
  subject: Subject,
  kind: 'vector' | 'fulltext',
): StoredDefinition[] {
  return stored.filter(
    ({ definition }) =>
      definition.kind === kind &&
      definition.entity === subject.entity &&
      definition.for.includes(subject.name) &&
      // One on several labels, or with filters, is the application's own.
      !needsCypher25(definition),
  );
}

function vectorIndexOn(stored: StoredDefinition[], subject: Subject, property: string): StoredDefinition | undefined {
  return indexesOn(stored, subject, 'vector').find(({ definition }) => definition.properties[0] === property);
}

export function indexesOfSlot(stored: StoredDefinition[], slot: Slot): SlotState {
  return {
    slot,
    vectorIndex: vectorIndexOn(stored, slot.subject, slot.property),
    chunkIndex: vectorIndexOn(stored, { entity: 'node', name: slot.chunkLabel }, CHUNK_VECTOR),
  };
}

export async function inspectSlot(database: Database, stored: StoredDefinition[], slot: Slot): Promise<SlotState> {
  const fingerprint = own(slot.fingerprint);
  const [sample] = await database.read<{ fingerprint: string }>(
    `${matchAll(slot.subject)} WHERE ${fingerprint} IS :: STRING NOT NULL RETURN ${fingerprint} AS fingerprint LIMIT 1`,
  );
  const parsed = sample && parseFingerprint(sample.fingerprint);
  requireKnownVersion(`A vector in database ${database.name}`, parsed?.version, FINGERPRINT_VERSION);
  return { ...indexesOfSlot(stored, slot), model: parsed?.model };
}

export function dimensionsOf(index: StoredDefinition | undefined): number | undefined {
  return index?.definition.options?.['vector.dimensions'] as number | undefined;
}

/** From the count store, so copies and stand-ins are among them. */
export async function countAll(database: Database, subject: Subject): Promise<number> {
  const [{ total }] = await database.read<{ total: bigint }>(`${matchAll(subject)} RETURN count(n) AS total`);
  return Number(total);
}
