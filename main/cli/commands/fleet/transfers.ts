import path from 'node:path';
import type { GraphSize, TenantLogin } from '@shared/tenant';
import { requireOnServer, type Command } from '../../command';
import { presentJob } from '../../job-results';
import { SAVE_LOGIN } from '../../logins';
import { count, sizeText } from '../../text';

const copied = {
  text: (size: GraphSize) => `Loaded and verified ${sizeText(size)}.`,
  logins: (login: TenantLogin) => login,
};

const exported = presentJob('tenant-export', {
  text: (result) => `Exported and verified ${sizeText(result)} in ${result.file} (${count(result.bytes, 'byte')}).`,
  confirms: true,
});
const restored = presentJob('tenant-restore', copied);
const cloned = presentJob('tenant-clone', { ...copied, confirms: true });
const moved = presentJob('tenant-move', {
  text: (result) => `Moved and verified ${sizeText(result)}.`,
  logins: ({ users }) => (users.length === 1 ? users[0] : users),
  confirms: true,
});

export function addTransferCommands(tenant: Command): void {
  tenant
    .add('export <name> <file>', "write the tenant's schema and data to one file, with its writes stopped meanwhile")
    .option('--overwrite', 'replace the file if it exists')
    .runOnTarget((cli, name: string, file: string, { overwrite }: { overwrite?: boolean }) =>
      cli.job('tenant-export', { name, file: path.resolve(file), overwrite }, exported),
    );

  tenant
    .add('restore <name> <file>', 'make a new tenant from an export')
    .option('--plan <plan>', 'the plan, if not the one that the file names')
    .option(...SAVE_LOGIN)
    .run(async (cli, name: string, file: string, options: { plan?: string }) => {
      const input = { name, file: path.resolve(file), plan: options.plan, server: cli.options.server };
      await cli.job('tenant-restore', input, restored);
    });

  tenant
    .add('clone <name> <new-name>', "copy a tenant, to the original's server unless --server names another")
    .option(...SAVE_LOGIN)
    .run(async (cli, name: string, to: string) => {
      const { server } = cli.options;
      await cli.job('tenant-clone', { name, to, server }, cloned);
    });

  tenant
    .add('move <name> <server>', 'move a tenant to another server')
    .option('--drop-source', 'drop its database on the old server afterwards')
    .option(...SAVE_LOGIN)
    .run(async (cli, name: string, server: string, options: { dropSource?: boolean }) => {
      if (cli.options.server !== server) await requireOnServer(cli, name);
      await cli.job('tenant-move', { name, server, dropSource: options.dropSource }, moved);
    });
}
