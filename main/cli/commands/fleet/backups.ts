import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { BackupStore, Drill } from '@shared/backups';
import type { BackupList, Restored } from '@shared/contract/backups';
import { errorText, inputError } from '@shared/errors';
import { pauseText } from '@shared/online-text';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { SAVE_LOGIN } from '../../logins';
import { withCopyOptions, type OnlineOptions } from '../../online';
import { repeated } from '../../options';
import { count, lines, listing, paragraphs, sizeText, table } from '../../text';

interface ChoiceOptions {
  store?: string;
  at?: string;
  backup?: string;
}

const STORE = '--store <name>';

const protectionOf = ({ recipients, readOnly }: BackupStore): string =>
  readOnly
    ? 'encrypted, and only read'
    : recipients.length > 0
      ? `encrypted to ${count(recipients.length, 'key')}`
      : 'not encrypted';
const removedText = (removed: string[]): string | false =>
  removed.length > 0 && `Retention removed ${removed.join(', ')}.`;
const restoredText = (result: Restored): string =>
  `Loaded and verified ${sizeText(result)}: the state of ${result.asOf}, from backup ${result.backup}.`;
const drillText = (drill?: Drill): string => (drill ? `${drill.restored ? 'restored' : 'FAILED'} ${drill.at}` : '');

const backedUp = presentJob('backup-run', {
  text: (result) =>
    lines(
      result.kind === 'full'
        ? `Stored and verified ${sizeText(result)} as backup ${result.backup} in ${result.store}, as of ${result.from}.`
        : `Added ${count(result.changes ?? 0, 'change')} to backup ${result.backup}, which now restores ${result.from} to ${result.until}.`,
      result.writePauseMs > 0 && pauseText(result),
      removedText(result.removed),
    ),
  confirms: true,
});
const catalogBackedUp = presentJob('backup-catalog', {
  text: ({ records, backup, store, removed }) =>
    lines(`Stored and verified ${count(records, 'record')} as backup ${backup} in ${store}.`, removedText(removed)),
});
const restored = presentJob('backup-restore', {
  text: restoredText,
  logins: ({ users }) => (users.length === 1 ? users[0] : users),
});
const replaced = presentJob('backup-restore-in-place', {
  text: (result) =>
    lines(
      restoredText(result),
      `The database of ${result.name} is now ${result.database}. Its users keep their passwords.`,
      result.kept.length > 0 &&
        `Its old data stays in ${result.kept.join(', ')}, until "heddle leftovers remove" drops it.`,
    ),
  confirms: true,
});
const drilled = presentJob('backup-drill', {
  text: ({ name, restored, seconds, error, backup, asOf }) =>
    restored
      ? `Backup ${backup} restored ${name} as of ${asOf} in ${seconds} s.`
      : `${name} could not be restored. ${error}`,
  hasDifferences: ({ restored }) => !restored,
});
const recovered = presentJob('backup-recover', {
  text: ({ catalog, tenants }) =>
    paragraphs(
      `Restored the catalog from backup ${catalog}.`,
      tenants.length > 0 && listing(tenants, { TENANT: 'name', OUTCOME: 'outcome', 'AS OF': 'asOf', ERROR: 'error' }),
    ),
  logins: ({ users }) => (users.length > 0 ? users : undefined),
  hasFailed: ({ tenants }) => tenants.some(({ outcome }) => outcome === 'failed'),
  confirms: true,
});

function listText({ backups, catalogs }: BackupList): string {
  const rows = backups.map((one) => [
    one.tenant,
    one.id,
    one.store,
    one.from,
    one.until,
    one.bytes,
    drillText(one.drill),
  ]);
  const latest = catalogs.filter(({ store }, index) => store !== catalogs[index - 1]?.store);
  return paragraphs(
    rows.length > 0
      ? table(['TENANT', 'BACKUP', 'STORE', 'FROM', 'UNTIL', 'BYTES', 'DRILL'], rows)
      : 'There are no backups of tenants.',
    lines(...latest.map(({ id, store, from }) => `The latest backup of the catalog in ${store} is ${id}, of ${from}.`)),
  );
}

function placeOf(url: string): { url: string } | { folder: string } {
  if (url.startsWith('file://')) return { folder: fileURLToPath(url) };
  return /^\w{2,}:\/\//.test(url) ? { url } : { folder: path.resolve(url) };
}

function addStoreCommands(store: Command): void {
  store
    .add('add <name> <url>', 'add a folder or s3://bucket/prefix as a place for backups')
    .option('--recipient <age-key>', 'encrypt its backups to this age key; may be repeated', repeated)
    .option('--replace', 'give a store of this name a new place or new recipients')
    .run(
      (
        cli,
        name: string,
        url: string,
        { recipient: recipients, replace }: { recipient?: string[]; replace?: boolean },
      ) =>
        cli.change(
          `Add store ${name}`,
          'stores/add',
          { name, ...placeOf(url), recipients, replace },
          (added) => `Store ${name} is at ${added.url}. It is ${protectionOf(added)}.`,
        ),
    );
  store.add('list', 'list the stores').run((cli) =>
    cli.show('stores/list', {}, ({ stores }) =>
      stores.length > 0
        ? table(
            ['NAME', 'URL', 'BACKUPS', 'PLANS'],
            stores.map((one) => [one.name, one.url, protectionOf(one), one.plans.join(', ')]),
          )
        : 'There are no stores.',
    ),
  );
  store
    .add('remove <name>', 'forget a store, and leave its backups where they are')
    .run((cli, name: string) =>
      cli.change(`Remove store ${name}`, 'stores/remove', { name }, () => `Removed store ${name}. Its backups stay.`),
    );
}

function withChoiceOptions(command: Command): Command {
  return command
    .option('--at <moment>', 'the moment, such as 2026-03-01T14:05:00Z (default: the latest)')
    .option('--backup <id>', 'use this backup, and no other')
    .option(STORE, "the store, if not the one that the tenant's backups go to");
}

export function addBackupCommands(program: Command): void {
  addStoreCommands(program.add('store', 'the places that backups go to'));
  const backup = program.add('backup', 'back tenants up, restore them to a moment, and prove that it works');

  withCopyOptions(backup.add('run <tenant>', 'back a tenant up while it is written to'))
    .option(STORE, "the store, if not its plan's")
    .option('--changes', 'add only the changes since the last backup')
    .option('--no-follow', 'no changes will be added, so do not keep the change feed on')
    .runOnTarget(
      (
        cli,
        name: string,
        {
          store,
          changes,
          follow,
          stopWrites,
          rate,
        }: OnlineOptions & { store?: string; changes?: boolean; follow: boolean },
      ) => cli.job('backup-run', { name, store, changes, follow, stopWrites, rate }, backedUp),
    );

  backup
    .add('catalog', 'back the catalog up')
    .requiredOption(STORE, 'the store')
    .run((cli, { store }: { store: string }) => cli.job('backup-catalog', { store }, catalogBackedUp));

  backup
    .add('list [tenant]', 'list the backups in the stores, with the moments that each can restore')
    .option(STORE, 'only this store')
    .run((cli, name: string | undefined, { store }: ChoiceOptions) =>
      cli.show(
        'backups/list',
        { name, store },
        {
          text: listText,
          notices: ({ faults }) => faults.map(errorText),
          hasDifferences: ({ faults }) => faults.length > 0,
        },
      ),
    );

  withChoiceOptions(backup.add('restore <tenant>', 'restore a tenant to a moment, as a new tenant or in place'))
    .option('--as <name>', 'the name of the new tenant')
    .option('--in-place', 'give the tenant itself the restored data, and keep its present data as a leftover')
    .option('--plan <plan>', "the new tenant's plan, if not the one that the backup names")
    .option(...SAVE_LOGIN)
    .run(async (cli, name: string, options: ChoiceOptions & { as?: string; inPlace?: boolean; plan?: string }) => {
      const [{ as, inPlace, plan, store, at, backup }, { server }] = [options, cli.options];
      if (as !== undefined && !inPlace)
        return cli.job('backup-restore', { name, as, store, at, backup, plan, server }, restored);
      if (inPlace && (as ?? plan ?? server) === undefined)
        return cli.job('backup-restore-in-place', { name, store, at, backup }, replaced);
      throw inputError(
        'usage',
        'A restore makes a new tenant, or is in place.',
        'Give --as NAME, or else --in-place without --plan and --server.',
      );
    });

  withChoiceOptions(
    backup.add('drill <tenant>', 'restore a backup into scratch databases, compare, and drop them'),
  ).run((cli, name: string, { store, at, backup }: ChoiceOptions) =>
    cli.job('backup-drill', { name, store, at, backup, server: cli.options.server }, drilled),
  );

  backup
    .add('recover', 'bring back the catalog from a store, and every tenant whose databases are gone')
    .requiredOption(STORE, 'the store')
    .option('--backup <id>', 'the backup of the catalog, if not the latest')
    .option(...SAVE_LOGIN)
    .run((cli, { store, backup }: ChoiceOptions & { store: string }) =>
      cli.job('backup-recover', { store, backup, server: cli.options.server }, recovered),
    );
}
