import path from 'node:path';
import { inputError } from '@shared/errors';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { count, table } from '../../text';

const tried = presentJob('plan-try', {
  text: ({ plan, scripts, nodes, relationships, schema }) =>
    `The ${count(scripts.length, 'script')} of plan ${plan} ran, and made ${count(nodes, 'node')}, ` +
    `${count(relationships, 'relationship')} and ${count(schema.length, 'index or constraint', 'indexes and constraints')}.`,
});

export function addPlanCommands(program: Command): void {
  const plan = program.add('plan', 'list, edit and try plans');

  plan.add('list', 'list the plans').run((cli) =>
    cli.show('plans/list', {}, ({ plans }) =>
      table(
        ['NAME', 'TITLE', 'PRICE', 'DAYS', 'SCRIPTS', 'TENANTS'],
        plans.map((row) => [row.name, row.title, row.price, row.termDays, row.scripts.length, row.tenants]),
      ),
    ),
  );

  plan.add('show <name>', 'print a plan as a file that "plan save" reads').run(async (cli, name: string) => {
    const { stringify } = await import('yaml');
    await cli.show('plans/show', { name }, (file) => stringify(file, { lineWidth: 0 }).trimEnd());
  });

  plan
    .add('save <file>', 'add the plan in a YAML or JSON file')
    .option('--replace', 'change the plan of that name if there is one')
    .run(async (cli, file: string, { replace }: { replace?: boolean }) => {
      const read = await cli.call('plans/read-file', { file: path.resolve(file) });
      await cli.change(
        `Save plan ${read.name}`,
        'plans/save',
        { plan: read, replace },
        ({ name }) => `Plan ${name} is saved.`,
      );
    });

  plan
    .add('try [name]', "run a plan's scripts in a scratch database")
    .option('--file <file>', 'a plan that is not saved')
    .run(async (cli, name: string | undefined, { file }: { file?: string }) => {
      if ((name === undefined) === (file === undefined)) {
        throw inputError('usage', 'It is not clear which plan is meant.', "Give either a plan's name or --file.");
      }
      const read = await (name === undefined
        ? cli.call('plans/read-file', { file: path.resolve(file!) })
        : cli.call('plans/show', { name }));
      await cli.job('plan-try', { plan: read, server: cli.options.server }, tried);
    });

  plan
    .add('remove <name>', 'remove a plan that no tenant is on')
    .run((cli, name: string) =>
      cli.change(`Remove plan ${name}`, 'plans/remove', { name }, (removed) => `Plan ${removed.name} is removed.`),
    );
}
