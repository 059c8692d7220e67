import { unique } from '@shared/collections';
import { inputError } from '@shared/errors';
import type { MigrationStatus } from '@shared/schema/migrations';
import type { Skipped } from '@shared/skipped';
import type { DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { ownerOf } from '@main/fleet/targets';
import type { Statement } from '@main/jobs/definition';
import { isXml, type Migration, type Script } from './files/migration';
import { linesOf, type Line } from './files/script';
import type { MigrateSettings } from './migrator';
import type { MigratedDatabase } from './status';

export interface Planned extends MigratedDatabase, Pick<MigrationStatus, 'skipped' | 'error'> {
  /** The versions that it lacked when the job was made, where its history could be read. */
  pending: string[];
  /** The positions of the files whose assumptions did not hold there. */
  passedOver?: number[];
  /** A rollout that was killed left its lock there. */
  isLocked: boolean;
}

export interface RolloutSpec extends MigrateSettings {
  title: string;
  folder: string;
  autocrlf: boolean;
  canary: number;
  parallel: number;
  databases: Planned[];
  notices: string[];
  busy?: Skipped[];
}

const chosenFor = ({ migrations }: RolloutSpec, { passedOver = [] }: Planned): Migration[] =>
  migrations.filter((_, position) => !passedOver.includes(position));

export const dueIn = (spec: RolloutSpec, place: Planned): Migration[] =>
  chosenFor(spec, place).filter(({ version }) => place.pending.includes(version));

export function statementsFor(spec: RolloutSpec, databases: Planned[]): Statement[] {
  const known = new Map<string, Line[]>();
  const linesFor = (place: Planned): Line[] => {
    const chosen: Script[] = chosenFor(spec, place);
    return [...spec.before, ...dueIn(spec, place), ...spec.after].flatMap((script) =>
      linesOf(script, spec.placeholders, { earlier: chosen.slice(0, chosen.indexOf(script)) }),
    );
  };
  return databases.flatMap((place) => {
    if (spec.recordOnly || place.pending.length === 0) return [];
    // Most databases are at the same version, so the files are split once for all of them.
    const key = JSON.stringify([place.pending, place.passedOver]);
    if (!known.has(key)) known.set(key, linesFor(place));
    return known.get(key)!.map(({ cypher, database = place.database }) => ({ server: place.server, database, cypher }));
  });
}

/** The other databases that a `:use` names. */
export function usedBy(spec: RolloutSpec, place: Planned): DatabaseRef[] {
  const scripts =
    spec.recordOnly || place.pending.length === 0 ? [] : [...spec.before, ...dueIn(spec, place), ...spec.after];
  const lines = scripts
    .filter((script) => !isXml(script) && /:use/i.test(script.content))
    .flatMap((script) => linesOf(script, spec.placeholders));
  return unique(lines.map(({ database = place.database }) => database))
    .filter((database) => database !== place.database)
    .map((database) => ({ server: place.server, database }));
}

/** A `:use` runs as the administrator, so it may lead neither out of a tenant or a shard set nor into one. */
export async function requireUsable(context: Context, spec: RolloutSpec): Promise<void> {
  for (const place of spec.databases) {
    for (const used of usedBy(spec, place)) {
      const owner = (await ownerOf(context, place)) ?? (await ownerOf(context, used));
      if (!owner) continue;
      throw inputError(
        'unsupported-migration',
        `A migration of ${place.name} switches to another database, ${used.database}, which crosses the bounds of ${owner}.`,
        'Remove the ":use": a migration runs in each target database in turn.',
      );
    }
  }
}
