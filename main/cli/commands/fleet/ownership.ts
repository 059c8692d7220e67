import { inputError } from '@shared/errors';
import { leftoverPlace, type Leftover } from '@shared/leftovers';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { count, listing, table } from '../../text';
export function leftoversTable(leftovers: Leftover[]): string {
  const rows = leftovers.map((one) => [one.target, one.kind, leftoverPlace(one), one.job]);
  return table(['OF', 'LEFTOVER', 'WHERE', 'JOB'], rows);
}

const claimed = presentJob('claim', {
  confirms: true,
  text: ({ name, claimed }) => `${count(claimed.length, 'database')} claimed for ${name}.`,
});

const removed = presentJob('leftovers-remove', {
  confirms: true,
  text: ({ name, leftovers }) => `${name} has ${count(leftovers.length, 'leftover')} fewer.`,
});

export function addOwnershipCommands(program: Command): void {
  program
    .add(
      'placement <target>',
      "show a tenant's or a shard set's databases, and whether each is Heddle's own; the status is 3 if one is not",
    )
    .run((cli, target: string) =>
      cli.show(
        'targets/placement',
        { target, server: cli.options.server },
        {
          text: ({ databases }) =>
            listing(databases, {
              DATABASE: 'database',
              SERVER: 'server',
              STANDING: 'standing',
              CREATED: 'createdAt',
              ID: 'id',
            }),
          hasDifferences: ({ databases }) => databases.some(({ standing }) => standing !== 'own'),
        },
      ),
    );

  program
    .add(
      'claim <target>',
      "accept a tenant's or a shard set's databases as Heddle's own, after they were restored or replaced",
    )
    .run((cli, target: string) => cli.job('claim', { target, server: cli.options.server }, claimed));

  const leftovers = program.add('leftovers', 'old copies, detached shards and rejects files that jobs left behind');

  leftovers
    .add('list [name]', 'list those of a tenant or a shard set, or all')
    .run((cli, name?: string) =>
      cli.show('leftovers/list', { name }, (found) =>
        found.leftovers.length > 0 ? leftoversTable(found.leftovers) : 'There are no leftovers.',
      ),
    );

  leftovers
    .add('remove <name>', 'delete those of a tenant or a shard set')
    .option('--only <place>', 'only this database, server/database or file')
    .option('--keep-data', 'take them off the record and leave them where they are')
    .run(async (cli, name: string, { only, keepData }: { only?: string; keepData?: boolean }) => {
      if (cli.options.server)
        throw inputError('usage', '--server does not choose among leftovers.', 'Use --only SERVER/DATABASE.');
      await cli.job('leftovers-remove', { name, only, keepData }, removed);
    });
}
