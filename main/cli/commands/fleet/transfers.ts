import path from 'node:path';
import type { MoveResult } from '@shared/contract/transfers';
import { lateWritesText, pauseText } from '@shared/online-text';
import type { GraphSize, TenantLogin } from '@shared/tenant';
import { requireOnServer, type Command } from '../../command';
import { presentJob } from '../../job-results';
import { SAVE_LOGIN } from '../../logins';
import { onlineInput, withCopyOptions, withSwitchOptions, type OnlineOptions } from '../../online';
import { repeated } from '../../options';
import { count, lines, listing, paragraphs, sizeText } from '../../text';

interface MoveOptions extends OnlineOptions {
  dropSource?: boolean;
  logins?: string;
}

const copied = {
  text: (size: GraphSize) => `Loaded and verified ${sizeText(size)}.`,
  logins: (login: TenantLogin) => login,
};

const hasOldPasswords = ({ keptPasswords, reversed }: MoveResult): boolean => Boolean(keptPasswords || reversed);

function moveText(result: MoveResult): string {
  const { name, server, reversed, users } = result;
  const outcome = reversed
    ? `The move was reversed: ${name} is on ${server} again.`
    : `Moved and verified ${sizeText(result)}.`;
  return paragraphs(
    lines(outcome, pauseText(result), hasOldPasswords(result) && 'Its users keep their passwords.'),
    hasOldPasswords(result) && users.length > 0 && listing(users, { URI: 'uri', DATABASE: 'database', USER: 'user' }),
    lateWritesText(result.lateWrites),
  );
}

const exported = presentJob('tenant-export', {
  text: (result) =>
    lines(
      `Exported and verified ${sizeText(result)} in ${result.file} (${count(result.bytes, 'byte')}).`,
      result.asOf && `It holds the state of ${result.asOf}.`,
      pauseText(result),
    ),
  confirms: true,
});
const restored = presentJob('tenant-restore', copied);
const cloned = presentJob('tenant-clone', {
  ...copied,
  text: (result) => lines(copied.text(result), pauseText(result)),
  confirms: true,
});
const moved = presentJob('tenant-move', {
  text: moveText,
  logins: (result) =>
    hasOldPasswords(result) ? undefined : result.users.length === 1 ? result.users[0] : result.users,
  hasDifferences: ({ lateWrites }) => Boolean(lateWrites?.count),
  confirms: true,
});

export function addTransferCommands(tenant: Command): void {
  withCopyOptions(
    tenant.add('export <name> <file>', "write the tenant's schema and data, as of one moment, to one file"),
  )
    .option('--overwrite', 'replace the file if it exists')
    .option('--recipient <age-key>', 'encrypt the file to this age key; may be repeated', repeated)
    .runOnTarget(
      (cli, name: string, file: string, options: OnlineOptions & { overwrite?: boolean; recipient?: string[] }) =>
        cli.job(
          'tenant-export',
          {
            name,
            file: path.resolve(file),
            overwrite: options.overwrite,
            recipients: options.recipient,
            ...onlineInput(options),
          },
          exported,
        ),
    );

  tenant
    .add('restore <name> <file>', 'make a new tenant from an export')
    .option('--plan <plan>', 'the plan, if not the one that the file names')
    .option(...SAVE_LOGIN)
    .run(async (cli, name: string, file: string, options: { plan?: string }) => {
      const input = { name, file: path.resolve(file), plan: options.plan, server: cli.options.server };
      await cli.job('tenant-restore', input, restored);
    });

  withCopyOptions(
    tenant.add('clone <name> <new-name>', "copy a tenant, to the original's server unless --server names another"),
  )
    .option(...SAVE_LOGIN)
    .run(async (cli, name: string, to: string, options: OnlineOptions) => {
      const { server } = cli.options;
      await cli.job('tenant-clone', { name, to, server, ...onlineInput(options) }, cloned);
    });

  withSwitchOptions(tenant.add('move <name> <server>', 'move a tenant to another server while it is written to'))
    .option('--logins <file>', 'keep the passwords in this file, as --save-login writes it')
    .option('--drop-source', 'drop its database on the old server afterwards')
    .option(...SAVE_LOGIN)
    .run(async (cli, name: string, server: string, options: MoveOptions) => {
      if (cli.options.server !== server) await requireOnServer(cli, name);
      const { dropSource, logins } = options;
      const loginsFile = logins && path.resolve(logins);
      await cli.job('tenant-move', { name, server, dropSource, loginsFile, ...onlineInput(options) }, moved);
    });
}
