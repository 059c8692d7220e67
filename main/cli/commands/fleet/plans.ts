import path from 'node:path';
import type { Command } from 'commander';
import { inputError } from '@shared/errors';
import { action } from '../../action';
import { presentJob } from '../../job-results';
import { count, table } from '../../text';

const tried = presentJob('plan-try', {
  text: ({ plan, scripts, nodes, relationships, schema }) =>
    `The ${count(scripts.length, 'script')} of plan ${plan} ran, and made ${count(nodes, 'node')}, ` +
    `${count(relationships, 'relationship')} and ${count(schema.length, 'index or constraint', 'indexes and constraints')}.`,
});

export function addPlanCommands(program: Command): void {
  const plan = program.command('plan').description('list, edit and try plans');

  plan
    .command('list')
    .description('list the plans')
    .action(
      action(async (cli) =>
        cli.print(await cli.call('plans/list', {}), {
          text: ({ plans }) =>
            table(
              ['NAME', 'TITLE', 'PRICE', 'DAYS', 'SCRIPTS', 'TENANTS'],
              plans.map((row) => [row.name, row.title, row.price, row.termDays, row.scripts.length, row.tenants]),
            ),
        }),
      ),
    );

  plan
    .command('show <name>')
    .description('print a plan as a file that "plan save" reads')
    .action(
      action(async (cli, name: string) => {
        const { stringify } = await import('yaml');
        cli.print(await cli.call('plans/show', { name }), {
          text: (file) => stringify(file, { lineWidth: 0 }).trimEnd(),
        });
      }),
    );

  plan
    .command('save <file>')
    .description('add the plan in a YAML or JSON file')
    .option('--replace', 'change the plan of that name if there is one')
    .action(
      action(async (cli, file: string, { replace }: { replace?: boolean }) => {
        const read = await cli.call('plans/read-file', { file: path.resolve(file) });
        await cli.change(
          `Save plan ${read.name}`,
          'plans/save',
          { plan: read, replace },
          { text: ({ name }) => `Plan ${name} is saved.` },
        );
      }),
    );

  plan
    .command('try [name]')
    .description("run a plan's scripts in a scratch database")
    .option('--file <file>', 'a plan that is not saved')
    .action(
      action(async (cli, name: string | undefined, { file }: { file?: string }) => {
        if ((name === undefined) === (file === undefined)) {
          throw inputError('usage', 'It is not clear which plan is meant.', "Give either a plan's name or --file.");
        }
        const read = await (name === undefined
          ? cli.call('plans/read-file', { file: path.resolve(file!) })
          : cli.call('plans/show', { name }));
        await cli.job('plan-try', { plan: read, server: cli.options.server }, tried);
      }),
    );

  plan
    .command('remove <name>')
    .description('remove a plan that no tenant is on')
    .action(
      action((cli, name: string) =>
        cli.change(
          `Remove plan ${name}`,
          'plans/remove',
          { name },
          { text: (removed) => `Plan ${removed.name} is removed.` },
        ),
      ),
    );
}
