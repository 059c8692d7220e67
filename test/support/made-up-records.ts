import os from 'node:os';
import { CATALOG_LABEL } from '@shared/bookkeeping';
import { DAY_MS, type Tenant } from '@shared/tenant';
import { auditRecords } from '@main/catalog/audit';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { entryRecords } from '@main/jobs/journal';
import { jobRecords } from '@main/jobs/records';

const BATCH = 5000;
const SPAN_MS = 365 * DAY_MS;

export interface Sizes {
  tenants: number;
  jobs: number;
  events: number;
}

export const madeUpTenant = (index: number): string => `customer${String(index).padStart(5, '0')}`;

/**
 * Stores `model` as the product does, and has the server copy its nodes `count` times, with `@0@`, `@1@` and `@2@`
 * replaced by `valuesOf`. The copies are filed exactly as the product would file them, in a fraction of the time.
 */
async function multiply({ catalog }: Context, collection, model, count: number, valuesOf: (index: number) => string[]) {
  const [records, database] = [catalog.records(collection), await catalog.database()];
  await records.put(model);
  const [{ record, labels }] = await database.read<{ record; labels: string[] }>(
    `MATCH (record:${CATALOG_LABEL} {id: $id}) RETURN properties(record) AS record, labels(record) AS labels`,
    { id: `${collection.kind}/${model.name}` },
  );
  await records.remove(model.name);
  const filled = (text: string): string =>
    `replace(replace(replace(${text}, '@0@', row[0]), '@1@', row[1]), '@2@', row[2])`;
  const cypher = `UNWIND $rows AS row
    WITH row, ${filled('$record.id')} AS id, [key IN $record.keys | ${filled('key')}] AS keys
    CREATE (:${labels.join(':')} {id: id, keys: keys, document: ${filled('$record.document')}, text: toLower(${filled('$record.text')})})
    FOREACH (key IN keys | CREATE (:${CATALOG_LABEL} {id: key, of: id}))`;
  for (let done = 0; done < count; done += BATCH) {
    const rows = Array.from({ length: Math.min(BATCH, count - done) }, (_, index) => valuesOf(done + index));
    await database.write(cypher, { record, rows });
  }
}

/** Adds records, spread over the past year, that no database stands behind. The tenants are copies of `model`. */
export async function fillCatalog(context: Context, model: Tenant, { tenants, jobs, events }: Sizes): Promise<void> {
  const start = Date.now() - SPAN_MS - DAY_MS;
  const timeOf = (index: number, count: number): Date => new Date(start + Math.floor((index * SPAN_MS) / count));
  const tenant = { ...model, name: '@0@', database: '@0@', subscription: { ...model.subscription, expiresAt: '@1@' } };
  await multiply(context, tenantRecords, tenant, tenants, (index) => {
    return [madeUpTenant(index), new Date(timeOf(index, tenants).getTime() + SPAN_MS).toISOString(), ''];
  });

  const jobId = (index: number): string => `${timeOf(index, jobs).getTime().toString(36)}0000`;
  const [who, title] = [`operator@${os.hostname()}`, 'Import orders into @2@'];
  const job = { ...(await context.catalog.records(jobRecords).get(model.job)), kind: 'import', title };
  const ofJob = (index: number): string[] => [
    jobId(index),
    timeOf(index, jobs).toISOString(),
    madeUpTenant(index % tenants),
  ];
  await multiply(context, jobRecords, { ...job, name: '@0@', startedAt: '@1@', endedAt: '@1@' }, jobs, ofJob);
  await multiply(context, entryRecords, { name: '@0@/steps', value: [{ id: 'write', title }] }, jobs, ofJob);

  const event = { name: '@0@-00000000', at: '@0@', who, action: 'import', what: title, outcome: 'done', job: '@1@' };
  await multiply(context, auditRecords, { ...event, targets: ['@2@'], details: 'orders.csv' }, events, (index) => {
    const ofItsJob = ofJob(Math.floor((index * jobs) / events));
    return [timeOf(index, events).toISOString(), ofItsJob[0], ofItsJob[2]];
  });
}
