import path from 'node:path';
import { InvalidArgumentError } from 'commander';
import { inputError } from '@shared/errors';
import type { VersionState } from '@shared/schema/migrations';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { wholeNumber } from '../../options';
import { migrationNote } from '../../schema-text';
import { selectionOf, showingSkipped, SKIP_BUSY, withSelection, type SelectionOptions } from '../../selection';
import { paragraphs, table } from '../../text';

interface FolderOptions extends SelectionOptions {
  to?: string[];
  autocrlf?: boolean;
}

interface MigrateOptions extends FolderOptions {
  canary: number;
  parallel: number;
  until?: string;
  recordOnly?: boolean;
  transactionPerStatement?: boolean;
  placeholder?: Record<string, string>;
}

const MARKS: Record<VersionState, string> = {
  applied: 'x',
  pending: '.',
  failed: 'F',
  edited: 'E',
  skipped: '-',
  unknown: '?',
};

const rollout = presentJob(
  'migrate',
  showingSkipped({
    text: ({ databases }) =>
      table(
        ['DATABASE', 'STATE', 'APPLIED', 'VERSION', 'NOTE'],
        databases.map((found) => [found.name, found.state, found.applied, found.version, migrationNote(found)]),
      ),
    hasDifferences: ({ databases }) => databases.some(({ skipped }) => skipped),
  }),
);

const repair = presentJob(
  'migration-repair',
  showingSkipped({
    text: ({ databases }) => `Done in ${databases.map(({ name }) => name).join(', ')}.`,
    confirms: true,
  }),
);

function placeholder(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!key) throw new InvalidArgumentError('Give KEY=VALUE.');
  return { ...earlier, [key]: value };
}

function withFolder(command: Command): Command {
  return withSelection(command.option('--to <targets...>', 'tenants, shard sets, shards or databases')).option(
    '--autocrlf',
    'read CRLF as LF for checksums',
  );
}

export function addMigrationCommands(program: Command): void {
  withFolder(program.add('migrate <folder>', 'roll out migrations in the format of neo4j-migrations'))
    .option(...SKIP_BUSY)
    .option('--canary <count>', 'so many databases go first, one at a time', wholeNumber, 1)
    .option('--parallel <count>', 'so many of the others at once', wholeNumber, 4)
    .option('--until <version>', 'the last version to apply')
    .option('--record-only', 'write the history and run nothing, where the changes were made by other means')
    .option('--transaction-per-statement', 'commit each statement by itself, not each file')
    .option('--placeholder <key=value>', 'the text for ${nm:KEY}', placeholder)
    .run((cli, folder: string, { to, placeholder: placeholders, ...options }: MigrateOptions) =>
      cli.job(
        'migrate',
        { ...options, ...selectionOf(cli, to, options), folder: path.resolve(folder), placeholders },
        rollout,
      ),
    );

  const migrations = program.add('migrations', 'see how far databases are migrated, and free a stuck one');

  withFolder(migrations.add('status <folder>', 'show versions against databases; status 3 unless all are current')).run(
    async (cli, folder: string, { to, autocrlf, ...options }: FolderOptions) => {
      const input = { ...selectionOf(cli, to, options), folder: path.resolve(folder), autocrlf };
      await cli.show('migrations/status', input, {
        text: (matrix) =>
          paragraphs(
            table(
              ['DATABASE', 'STATE', ...matrix.migrations.map(({ version }) => version), 'NOTE'],
              matrix.databases.map((found) => [
                found.name,
                found.state,
                ...found.cells.map((cell) => MARKS[cell]),
                migrationNote(found),
              ]),
            ),
            Object.entries(MARKS)
              .map(([state, mark]) => `${mark} ${state}`)
              .join('   '),
            matrix.notices.join('\n'),
          ),
        hasDifferences: ({ databases }) => databases.some(({ state }) => state !== 'current'),
      });
    },
  );

  withSelection(migrations.add('unlock [targets...]', 'remove a migration lock whose holder has died'))
    .option(...SKIP_BUSY)
    .run((cli, targets: string[], options: SelectionOptions) =>
      cli.job('migration-repair', { ...selectionOf(cli, targets, options), action: 'unlock' }, repair),
    );

  withSelection(migrations.add('resolve [targets...]', 'settle a statement that commits in batches and did not finish'))
    .option(...SKIP_BUSY)
    .option('--retry', 'the next rollout runs it again')
    .option('--skip', 'the next rollout goes on after it')
    .run(
      async (cli, targets: string[], { retry, skip, ...options }: SelectionOptions & { retry?: true; skip?: true }) => {
        if (retry === skip)
          throw inputError('invalid-input', 'It is not said what to do.', 'Pass either --retry or --skip.');
        await cli.job(
          'migration-repair',
          { ...selectionOf(cli, targets, options), action: retry ? 'retry' : 'skip' },
          repair,
        );
      },
    );
}
