import type { ParsedCallInput } from '@shared/contract';
import type { HeddleError } from '@shared/errors';
import type { NamedDatabase } from '@shared/schema/drift';
import type { MigrationMatrix, MigrationStatus } from '@shared/schema/migrations';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { databasesOf, named, resolveTargets, survey } from '@main/fleet/selection';
import type { Target } from '@main/fleet/targets';
import type { WorkOptions } from '@main/jobs/definition';
import { assess } from './assess';
import { choose } from './choice';
import { readMigrationFolder } from './files/folder';
import type { Migration } from './files/migration';
import { readHistory } from './history';

export interface MigratedDatabase extends NamedDatabase {
  tenant?: string;
}

export function migratedDatabases(targets: Target[]): MigratedDatabase[] {
  return databasesOf(targets).map((place) => ({ ...named(place), tenant: place.target.tenant?.name }));
}

/** In the order of `places`. The refusal is the first that any of them has. */
export async function readStatuses(
  context: Context,
  places: MigratedDatabase[],
  migrations: Migration[],
  options?: WorkOptions,
): Promise<{ statuses: MigrationStatus[]; refusal?: HeddleError }> {
  const [{ read, unread }, tenants] = await Promise.all([
    survey(
      context,
      places,
      async (database, { name, server }) => {
        const [history, release] = [
          await readHistory(database),
          await (await context.servers.connect(server)).release(),
        ];
        return assess(name, migrations, history, await choose(migrations, history, database, release));
      },
      options,
    ),
    context.catalog.records(tenantRecords).findAll(places.flatMap(({ tenant }) => tenant ?? [])),
  ]);
  const suspended = new Set(tenants.filter(({ state }) => state === 'suspended').map(({ name }) => name));
  const assessments = new Map(read.map(({ place, found }) => [place, found]));
  const errors = new Map(unread.map(({ name, error }) => [name, error]));
  const statuses = places.map((place): MigrationStatus => {
    const status = assessments.get(place)?.status;
    const isSuspended = place.tenant !== undefined && suspended.has(place.tenant);
    if (status)
      return {
        ...named(place),
        ...status,
        skipped: isSuspended && status.state !== 'current' ? 'suspended' : undefined,
      };
    return {
      ...named(place),
      state: 'pending',
      version: null,
      pending: [],
      cells: migrations.map(() => 'unknown'),
      skipped: isSuspended ? 'suspended' : 'offline',
      error: errors.get(place.name),
    };
  });
  return { statuses, refusal: read.find(({ found }) => found.refusal)?.found.refusal };
}

export async function migrationMatrix(
  context: Context,
  input: ParsedCallInput<'migrations/status'>,
  options: WorkOptions,
): Promise<MigrationMatrix> {
  const { migrations, notices } = await readMigrationFolder(input.folder, input.autocrlf);
  const places = migratedDatabases(await resolveTargets(context, input));
  return {
    migrations: migrations.map(({ version, description, source, repeatable }) => ({
      version,
      description,
      source,
      repeatable,
    })),
    databases: (await readStatuses(context, places, migrations, options)).statuses,
    notices,
  };
}
