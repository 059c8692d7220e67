import { jobRecords } from '@main/jobs/records';
import { auditRecords } from './audit';
import { requestRecords, tokenRecords } from './automation';
import type { RecordStore } from './catalog';
import { shardSetRecords, tenantRecords } from './collections';
import { defineCollection, type Collection, type Named } from './records';

/**
 * Every collection that has keys, text or a count. An upgrade and a restore file only these, so define a new one in
 * collections.ts and name it here. Records of any other kind are plain documents, and need no mention.
 */
const FILED: Collection<Named>[] = [
  tenantRecords,
  shardSetRecords,
  jobRecords,
  auditRecords,
  tokenRecords,
  requestRecords,
];

export function collectionOf(kind: string): Collection<Named> {
  return FILED.find((collection) => collection.kind === kind) ?? defineCollection(kind);
}

/** Files every record anew, a page at a time and under its lock: safe to repeat, and while others write. */
export async function refileRecords(store: Pick<RecordStore, 'records'>): Promise<void> {
  for (const collection of FILED) {
    const records = store.records(collection);
    for await (const page of records.pages()) {
      await records.updateAll(
        page.map(({ name }) => name),
        (record) => record,
      );
    }
  }
}
