import { existsSync } from 'node:fs';
import { unique } from '@shared/collections';
import type { ParsedJobInput } from '@shared/contract';
import { errorInfo, HeddleError, inputError, type ErrorInfo } from '@shared/errors';
import type { MigrationStatus, RolloutResult } from '@shared/schema/migrations';
import { selectionText } from '@shared/selection';
import { skipNotices, type Skipped } from '@shared/skipped';
import { tenantRecords } from '@main/catalog/collections';
import { actOn } from '@main/fleet/access/target-login';
import { selectForJob } from '@main/fleet/selection';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';
import { isUnreachable } from '@main/neo4j/errors';
import { mapConcurrently } from '@main/platform/concurrently';
import { catalogNotices } from './files/catalog';
import { readMigrationFolder } from './files/folder';
import { isXml } from './files/migration';
import { readHistory } from './history';
import { isWanted, Migrator } from './migrator';
import { dueIn, requireUsable, statementsFor, usedBy, type Planned, type RolloutSpec } from './rollout-spec';
import { migratedDatabases, readStatuses } from './status';

const FAILURES = 'failures';

/** A resume runs what was previewed. If the operator has corrected a file since, that would be the wrong text. */
async function requireSameFiles({ folder, autocrlf, migrations }: RolloutSpec): Promise<void> {
  if (!existsSync(folder)) return;
  const now = (await readMigrationFolder(folder, autocrlf)).migrations;
  const changed = migrations.find(
    ({ source, checksum }) =>
      !now.some((file) => file.source === source && file.checksum === (checksum ?? file.checksum)),
  );
  if (!changed) return;
  throw new HeddleError('migration-files-changed', `${changed.source} has changed since this rollout was planned.`, {
    remedy: 'Start a new rollout, which goes on from where this one stopped.',
  });
}

/** Gives the reason where the database is passed over. A tenant's migrations run under its own role. */
async function migrateOne(job: RunningJob, spec: RolloutSpec, place: Planned): Promise<Planned['skipped']> {
  const { context } = job;
  const tenant = place.tenant ? await context.catalog.records(tenantRecords).find(place.tenant) : undefined;
  if (tenant?.state === 'suspended') return 'suspended';
  try {
    await readHistory(await context.servers.database(place));
  } catch (error) {
    if (isUnreachable(error)) return 'offline';
    throw error;
  }
  const target = { name: place.name, kind: 'database' as const, tenant, databases: [place], entry: place };
  const [administrator, { name, passedOver }] = [await context.servers.connect(place.server), place];
  const mayUse = usedBy(spec, place).map(({ database }) => database);
  await actOn(context, { target, access: 'owner' }, ({ connection }) => {
    const database = connection.database(place.database);
    return new Migrator(job, spec, {
      name,
      database,
      username: connection.username,
      administrator,
      mayUse,
      passedOver,
    }).migrate();
  });
  return undefined;
}

/** After a failure no further database is begun, and those under way are finished. */
async function runStage(job: RunningJob, spec: RolloutSpec, places: Planned[], isCanary: boolean): Promise<void> {
  await requireSameFiles(spec);
  const failures: [name: string, error: ErrorInfo][] = [];
  let done = 0;
  await mapConcurrently(places, isCanary ? 1 : spec.parallel, async (place) => {
    if (failures.length > 0 || job.signal.aborted) return;
    try {
      const skipped = await migrateOne(job, spec, place);
      if (skipped && isCanary) {
        const remedy = 'Bring it back and resume, or start a new rollout, which picks another.';
        throw new HeddleError('canary-unavailable', `The canary ${place.name} is ${skipped}.`, { remedy });
      }
      if (skipped && skipped !== place.skipped) job.notice(skipNotices([{ name: place.name, reason: skipped }])[0]);
      job.progress({ unit: 'databases', done: ++done, total: places.length });
    } catch (error) {
      if (!job.signal.aborted) failures.push([place.name, errorInfo(error)]);
    }
  });
  await job.remember(FAILURES, failures);
  job.signal.throwIfAborted();
  if (failures.length > 0) throw HeddleError.from(failures[0][1]);
}

function skippedOf(
  { busy = [] }: RolloutSpec,
  databases: Pick<MigrationStatus, 'name' | 'skipped' | 'error'>[],
): Skipped[] {
  return [
    ...busy,
    ...databases.flatMap(({ name, skipped: reason, error }) => (reason ? { name, reason, cause: error?.message } : [])),
  ];
}

function stagesOf(spec: RolloutSpec): Step[] {
  const behind = spec.databases.filter(({ pending, skipped, isLocked }) => pending.length > 0 || skipped || isLocked);
  const canaries = behind.filter(({ pending, skipped }) => pending.length > 0 && !skipped).slice(0, spec.canary);
  const rest = behind.filter((place) => !canaries.includes(place));
  const stage = (id: string, title: string, places: Planned[]): Step[] => {
    const statements = statementsFor(
      spec,
      places.filter(({ skipped }) => !skipped),
    );
    return places.length > 0
      ? [{ id, title, statements, run: (job) => runStage(job, spec, places, id === 'canary') }]
      : [];
  };
  const verb = spec.recordOnly ? 'Record' : 'Migrate';
  const names = canaries.length > 3 ? `${canaries.length} databases` : canaries.map(({ name }) => name).join(', ');
  const others = rest.length === 1 ? rest[0].name : `${rest.length} databases, up to ${spec.parallel} at a time`;
  return [...stage('canary', `${verb} the canary: ${names}`, canaries), ...stage('rest', `${verb} ${others}`, rest)];
}

/** Read back from the databases, not from what the job believes it did. */
async function resultOf(job: RunningJob, spec: RolloutSpec): Promise<RolloutResult> {
  const { statuses } = await readStatuses(job.context, spec.databases, spec.migrations);
  const failures = new Map(job.recall<[string, ErrorInfo][]>(FAILURES));
  const databases = statuses.map(({ cells, ...status }, index) => {
    const planned = spec.databases[index].pending;
    const applied = spec.migrations.filter(
      ({ version }, column) => cells[column] === 'applied' && planned.includes(version),
    );
    const error = failures.get(status.name);
    return { ...status, applied: applied.length, ...(error && { state: 'failed' as const, error }) };
  });
  return { databases, skipped: skippedOf(spec, statuses) };
}

export const rollout: JobDefinition<ParsedJobInput<'migrate'>, RolloutResult, undefined, RolloutSpec> = {
  async prepare(context, input, options) {
    const { folder, autocrlf, canary, parallel, recordOnly, transactionPerStatement, placeholders } = input;
    const files = await readMigrationFolder(folder, autocrlf);
    const until = input.until?.replaceAll('_', '.');
    if (until && !files.migrations.some(({ version }) => version === until)) {
      const versions = files.migrations.map(({ version }) => version).join(', ');
      throw inputError('version-not-found', `No migration has version ${until}.`, `The folder has ${versions}.`);
    }
    const { targets, skipped: busy } = await selectForJob(context, input);
    const places = migratedDatabases(targets);
    const { statuses, refusal } = await readStatuses(context, places, files.migrations, options);
    if (refusal) throw refusal;
    const databases = statuses.map(({ pending, cells, skipped, error, lockedBy }, index) => ({
      ...places[index],
      pending: pending.filter((version) => isWanted({ until }, version)),
      passedOver: skipped ? undefined : [...cells.keys()].filter((position) => cells[position] === 'skipped'),
      skipped,
      error: skipped && error,
      isLocked: lockedBy !== undefined,
    }));
    const title = `${recordOnly ? 'Record migrations as applied to' : 'Migrate'} ${selectionText(input)}`;
    const spec: RolloutSpec = {
      ...files,
      title,
      folder,
      autocrlf,
      canary,
      parallel,
      until,
      recordOnly,
      transactionPerStatement,
      placeholders,
      databases,
      busy,
    };
    await requireUsable(context, spec);
    return spec;
  },

  plan(_context, spec) {
    const steps = stagesOf(spec);
    const due = new Set(spec.databases.flatMap((place) => (place.skipped ? [] : dueIn(spec, place))));
    const applying = spec.migrations.filter((migration) => due.has(migration));
    const used = spec.databases.flatMap((place) => usedBy(spec, place)).filter(({ database }) => database !== 'system');
    return {
      title: spec.title,
      particulars: applying.map(({ version, source }) => `version ${version} (${source})`).join(', ') || undefined,
      locks: unique([...spec.databases, ...used].map(databaseLock)),
      changesServers: spec.databases.map(({ server }) => server),
      steps,
      notices: [
        ...spec.notices,
        ...(spec.recordOnly ? [] : applying.filter(isXml).flatMap(catalogNotices)),
        ...(steps.length === 0 ? ['There is nothing to apply.'] : []),
        ...(spec.recordOnly ? ['Only the history is written. No migration runs.'] : []),
        ...skipNotices(skippedOf(spec, spec.databases)),
      ],
      reportsOnFailure: true,
      result: (job) => resultOf(job, spec),
    };
  },
};
