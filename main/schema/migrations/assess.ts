import { errorInfo, HeddleError, inputError, type ErrorInfo } from '@shared/errors';
import type { MigrationStatus, VersionState } from '@shared/schema/migrations';
import type { Choice } from './choice';
import { checksumOf } from './files/checksum';
import { compareVersions, type Migration } from './files/migration';
import type { Applied, Attempt, History } from './history';
import { lockHolder } from './lock';

export interface Assessment {
  pending: Migration[];
  /** Why the folder does not fit this history. Nothing may be applied while there is one. */
  refusal?: HeddleError;
  status: Pick<MigrationStatus, 'state' | 'version' | 'pending' | 'cells' | 'error' | 'lockedBy'>;
}

function stateOf(migration: Migration, applied: Applied | undefined): VersionState {
  if (!applied) return 'pending';
  if (!migration.checksum || !applied.checksum || migration.accepted.includes(applied.checksum)) return 'applied';
  return migration.repeatable ? 'pending' : 'edited';
}

function editedError(name: string, { source, content }: Migration, { checksum }: Applied): HeddleError {
  const unix = content.replaceAll('\r\n', '\n');
  const isLineEndings = [unix, unix.replaceAll('\n', '\r\n')].some((variant) => checksumOf(variant) === checksum);
  return inputError(
    'migration-edited',
    `${source} has changed since it was applied to ${name}: its checksum was ${checksum}.`,
    isLineEndings
      ? 'Only its line endings differ. Restore them, or pass --autocrlf if it was applied with LF.'
      : 'Restore the file, and put the change in a new migration.',
  );
}

export function inDoubtError(name: string, { version, done }: Attempt): HeddleError {
  return new HeddleError(
    'migration-in-doubt',
    `Statement ${done + 1} of migration ${version} commits by itself and did not finish in ${name}, so a part of it may be applied.`,
    {
      remedy: `Look at the data. Then "heddle migrations resolve ${name}" with --retry runs it again, and with --skip goes on after it.`,
    },
  );
}

function failureOf(name: string, attempt: Attempt | undefined, isLocked: boolean): ErrorInfo | undefined {
  if (attempt?.sent === 'batched' && (attempt.error || !isLocked)) {
    const doubt = errorInfo(inDoubtError(name, attempt));
    return { ...doubt, message: [attempt.error, doubt.message].filter(Boolean).join(' ') };
  }
  return attempt?.error ? { code: 'migration-failed', message: attempt.error } : undefined;
}

/** Sets a folder against one database's history. */
export function assess(
  name: string,
  migrations: Migration[],
  { applied, attempt, lock }: History,
  choice: Choice,
): Assessment {
  const byVersion = new Map(applied.map((entry) => [entry.version, entry]));
  const states = migrations.map((migration, position) =>
    choice.passedOver.includes(position) ? 'skipped' : stateOf(migration, byVersion.get(migration.version)),
  );
  const pending = migrations.filter((_, index) => states[index] === 'pending');
  const version = [...byVersion.keys()].sort(compareVersions).at(-1) ?? null;

  const edited = migrations[states.indexOf('edited')];
  const versions = new Set(migrations.map((migration) => migration.version));
  const lost = applied.find((entry) => entry.type !== 'JAVA' && !versions.has(entry.version));
  const late = pending.find(
    (next) => !byVersion.has(next.version) && version && compareVersions(next.version, version) < 0,
  );
  let { refusal } = choice;
  if (edited) refusal = editedError(name, edited, byVersion.get(edited.version)!);
  else if (lost) {
    const message = `${name} has had ${lost.source ?? `version ${lost.version}`}, which is not in the folder.`;
    refusal = inputError('migration-missing', message, 'Put the file back, or name the right folder.');
  } else if (late && !refusal) {
    const message = `${late.source} comes before version ${version}, which ${name} has already.`;
    refusal = inputError('migration-out-of-order', message, `Give it a version after ${version}.`);
  }

  const failing = pending.find((next) => next.version === attempt?.version);
  const failure = failing && failureOf(name, attempt, lock !== undefined);
  const error = refusal ? errorInfo(refusal) : failure;
  return {
    pending,
    refusal,
    status: {
      state: error ? 'failed' : pending.length > 0 ? 'pending' : 'current',
      version,
      pending: pending.map((next) => next.version),
      cells: states.map((state, index) => (failure && migrations[index] === failing ? 'failed' : state)),
      error,
      lockedBy: lock && lockHolder(lock),
    },
  };
}
