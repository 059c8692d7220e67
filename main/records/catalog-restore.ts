import { existsSync } from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { someOf, unique } from '@shared/collections';
import type { CatalogFileSummary } from '@shared/contract/audit';
import { HeddleError } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import { auditRecords } from '@main/catalog/audit';
import * as automation from '@main/catalog/automation';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import {
  countRecords,
  firedRecords,
  inspectionRecords,
  pointRecords,
  samplerRecords,
  usageRecords,
} from '@main/catalog/health';
import { accessWithin, Records, STORE } from '@main/catalog/records';
import { collectionOf } from '@main/catalog/refile';
import { upgradeReleasedRecords } from '@main/fleet/placements/upgrade';
import type { JobDefinition, RunningJob } from '@main/jobs/definition';
import { busyError } from '@main/jobs/locks';
import { isFinished, jobRecords, stateOf } from '@main/jobs/records';
import { CatalogFileReader, emptySummary, exportCatalog, storedLike, tally } from '@main/catalog/file/catalog-file';

interface RestoreSpec {
  summary: CatalogFileSummary;
  digest: string;
  location: DatabaseRef;
  /** Tenants and shard sets whose records differ from the file's, and those that the file lacks. */
  overwritten: string[];
  kept: string[];
}

const { agentRecords, taskRecords, receiptRecords, deliveryRecords, attemptRecords } = automation;
const { historyRecords, tokenRecords, inviteRecords, requestRecords } = automation;

const WATCHING = [countRecords, firedRecords, inspectionRecords, samplerRecords];
const AT_WORK = [agentRecords, taskRecords, receiptRecords, deliveryRecords, attemptRecords, ...WATCHING];
const MOVING_ON = [
  auditRecords,
  historyRecords,
  tokenRecords,
  inviteRecords,
  requestRecords,
  pointRecords,
  usageRecords,
];

/** Locks, fences and the agents' queues say who is at work now, which a file cannot know. */
const isSkipped = (kind: string): boolean =>
  kind === 'JobLock' || kind === 'Fence' || AT_WORK.some((one) => one.kind === kind);
/** These are only added to: a job that has gone on since the export keeps its later state, and a revoked token too. */
const isOnlyAdded = (kind: string): boolean =>
  kind.startsWith(jobRecords.kind) || kind === 'Claim' || MOVING_ON.some((one) => one.kind === kind);

const NAMES_SHOWN = 20;

const replacedFile = (job: RunningJob): string => path.join(job.folder, 'catalog-before-restore.json');

/** A job that is under way, or that stopped half-way through a target, was planned from the present records. */
async function requireNoJobUnderWay({ catalog }: Context): Promise<void> {
  const now = await catalog.now();
  for await (const page of catalog.records(jobRecords).pages({ by: ['state', 'unfinished'] })) {
    for (const job of page) {
      // A recovery restores the catalog as one of its steps.
      if (job.kind === 'backup-recover') continue;
      const state = stateOf(job, now);
      if (state === 'running' || (job.keepsLocks && !isFinished(state))) throw busyError(job, state === 'running');
    }
  }
}

async function survey(context: Context, file: string): Promise<Omit<RestoreSpec, 'location'>> {
  const [reader, summary] = [new CatalogFileReader(file), emptySummary(file)];
  const inFile = new Map([tenantRecords, shardSetRecords].map(({ kind }) => [kind, new Set<string>()]));
  const [overwritten, kept]: string[][] = [[], []];
  for await (const batch of reader) {
    tally(summary, batch.kind, batch.records.length);
    const names = inFile.get(batch.kind);
    if (!names) continue;
    const stored = await storedLike(context, batch);
    for (const record of batch.records) {
      names.add(record.name);
      if (!isDeepStrictEqual(stored.get(record.name) ?? record, record)) overwritten.push(record.name);
    }
  }
  for (const [kind, names] of inFile) {
    for await (const page of context.catalog.records(collectionOf(kind)).pages()) {
      kept.push(...page.map(({ name }) => name).filter((name) => !names.has(name)));
    }
  }
  return { summary, digest: reader.digest, overwritten: unique(overwritten), kept: unique(kept) };
}

async function restore({ context, signal, progress }: RunningJob, { summary, digest }: RestoreSpec): Promise<void> {
  const file = new CatalogFileReader(summary.file, digest);
  // The fleet changes all at once, and only if the file is still the previewed one, which its end tells.
  await (
    await context.catalog.database()
  ).transaction(async (transaction) => {
    for await (const { kind, records } of file) {
      signal.throwIfAborted();
      if (isSkipped(kind) || isOnlyAdded(kind)) continue;
      await new Records(accessWithin(transaction), collectionOf(kind)).putAll(records);
    }
  });
  let done = 0;
  for await (const batch of file) {
    const { kind, records } = batch;
    signal.throwIfAborted();
    progress({ unit: 'records', done: (done += records.length), total: summary.records });
    if (isSkipped(kind)) continue;
    if (isOnlyAdded(kind)) await context.catalog.records(collectionOf(kind)).createAll(records);
    const stored = await storedLike(context, batch);
    const wrong = records.find((record) =>
      isOnlyAdded(kind) ? !stored.has(record.name) : !isDeepStrictEqual(stored.get(record.name), record),
    );
    if (wrong) {
      throw new HeddleError('restore-differs', `${kind}/${wrong.name} changed while it was being restored.`, {
        remedy: 'Resume the job.',
      });
    }
  }
}

export const catalogRestore: JobDefinition<
  { file: string },
  CatalogFileSummary & { replaced: string },
  undefined,
  RestoreSpec
> = {
  async prepare(context, input) {
    const surveyed = await survey(context, path.resolve(input.file));
    await requireNoJobUnderWay(context);
    return { ...surveyed, location: await context.catalog.location() };
  },

  plan(_context, spec) {
    const { summary, location, overwritten, kept } = spec;
    const loses = `The catalog's present records of ${someOf(overwritten, NAMES_SHOWN)} are replaced by the file's, routes included.`;
    return {
      title: `Restore the catalog from ${path.basename(summary.file)}`,
      locks: ['catalog'],
      basis: spec.digest,
      notices:
        kept.length > 0 ? [`The file does not have ${someOf(kept, NAMES_SHOWN)}. They stay in the catalog.`] : [],
      confirmation: overwritten.length > 0 ? { loses, name: location.database } : undefined,
      steps: [
        {
          id: 'keep',
          title: 'Export the catalog as it is now',
          statements: [],
          run: async (job) => existsSync(replacedFile(job)) || exportCatalog(job.context, replacedFile(job)),
        },
        {
          id: 'restore',
          title: `Write ${summary.records} records, all but the history in one transaction, and read them back`,
          statements: [{ ...location, cypher: STORE }],
          async run(job) {
            await restore(job, spec);
            // A file of the first release has no claims.
            await upgradeReleasedRecords(job.context);
          },
        },
      ],
      result: (job) => ({ ...summary, replaced: replacedFile(job) }),
    };
  },
};
