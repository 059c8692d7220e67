import path from 'node:path';
import type { PlanMigrations } from '@shared/contract/tenants';
import { inputError } from '@shared/errors';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { assignments } from '../../options';
import { count, table } from '../../text';

const tried = presentJob('plan-try', {
  text: ({ plan, scripts, nodes, relationships, schema }) =>
    `The ${count(scripts.length, 'script')} of plan ${plan} ran, and made ${count(nodes, 'node')}, ` +
    `${count(relationships, 'relationship')} and ${count(schema.length, 'index or constraint', 'indexes and constraints')}.`,
});

const migrationsText = ({ plan, files, until }: PlanMigrations): string =>
  files.length === 0
    ? `New tenants of ${plan} get no migrations.`
    : [`New tenants of ${plan} get${until ? `, up to version ${until}` : ''}:`, ...files].join('\n  ');

interface MigrationFlags {
  none?: boolean;
  autocrlf?: boolean;
  placeholder?: Record<string, string>;
}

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
    .add(
      'migrations <name> [folder]',
      "show the migrations that the plan's new tenants get, or take them from a folder",
    )
    .option('--none', 'give them none')
    .option('--autocrlf', 'read CRLF as LF for checksums')
    .option('--placeholder <name=value>', 'may be repeated', assignments)
    .run((cli, name: string, given: string | undefined, { none, autocrlf, placeholder }: MigrationFlags) => {
      if (given === undefined && !none) return cli.show('plans/migrations', { name }, migrationsText);
      if (given !== undefined && none) throw inputError('usage', 'A folder contradicts --none.', 'Give one of them.');
      const input = { name, folder: given && path.resolve(given), autocrlf, placeholders: placeholder };
      return cli.change(`Set the migrations of plan ${name}`, 'plans/set-migrations', input, migrationsText);
    });

  plan
    .add('remove <name>', 'remove a plan that no tenant is on')
    .run((cli, name: string) =>
      cli.change(`Remove plan ${name}`, 'plans/remove', { name }, (removed) => `Plan ${removed.name} is removed.`),
    );
}
