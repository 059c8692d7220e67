import type { Command } from 'commander';
import type { AuditFilter, CatalogFileSummary } from '@shared/contract/audit';
import type { Overview } from '@shared/contract/overview';
import type { DatabaseRef } from '@shared/targets';
import { action, wholeNumber } from '../../action';
import { presentJob } from '../../job-results';
import { count, table } from '../../text';

const location = {
  text: ({ server, database }: DatabaseRef): string => `The catalog is ${database} on server ${server}.`,
};

function contents({ records, tenants, shardSets }: CatalogFileSummary): string {
  return `${count(records, 'record')} (${count(tenants, 'tenant')}, ${count(shardSets, 'shard set')})`;
}

const restored = presentJob('catalog-restore', {
  confirms: true,
  text: (result) => `Restored ${contents(result)}. The catalog as it was before is in ${result.replaced}.`,
});

function addAuditCommand(program: Command): void {
  program
    .command('audit')
    .description('who changed what, and when; newest first')
    .option('--text <text>', 'only events that mention this operator, action, name or job')
    .option('--outcome <outcome>', 'such as done or failed')
    .option('--from <date>', 'the earliest time')
    .option('--until <date>', 'the time before which they lie')
    .option('--limit <count>', 'how many at most', wholeNumber, 1000)
    .option('--csv <file>', 'write all that match to a file')
    .action(
      action(async (cli, { csv, limit, ...filter }: AuditFilter & { csv?: string; limit: number }) => {
        if (csv) {
          const written = await cli.call('audit/export', { ...filter, file: csv });
          return cli.print(written, { text: ({ events }) => `Wrote ${count(events, 'event')} to ${csv}.` });
        }
        cli.print(await cli.call('audit/list', { ...filter, limit }), {
          text: ({ events }) =>
            table(
              ['WHEN', 'WHO', 'OUTCOME', 'WHAT', 'JOB'],
              events.map(({ at, who, outcome, what, job }) => [at, who, outcome, what, job]),
            ),
        });
      }),
    );
}

function overviewText({ tenants, shardSets, plans, ending, unhealthy, jobs }: Overview): string {
  const section = (header: string[], rows: (string | number)[][]): string[] =>
    rows.length > 0 ? [table(header, rows)] : [];
  return [
    `${count(tenants, 'tenant')}, ${count(shardSets, 'shard set')}, ${count(unhealthy.length, 'unhealthy database')}`,
    ...section(
      ['PLAN', 'TENANTS'],
      plans.map((plan) => [plan.name, plan.tenants]),
    ),
    ...section(
      ['SUBSCRIPTION OF', 'DAYS LEFT'],
      ending.map(({ name, daysLeft }) => [name, daysLeft]),
    ),
    ...section(
      ['DATABASE', 'SERVER', 'STATUS', 'CAUSE'],
      unhealthy.map(({ database, server, status, cause }) => [database, server, status, cause]),
    ),
    ...section(
      ['JOB', 'STATE', 'TITLE'],
      jobs.map(({ id, state, title }) => [id, state, title]),
    ),
  ].join('\n\n');
}

export function addCatalogCommands(program: Command): void {
  program
    .command('overview')
    .description(
      'tenants by plan, subscriptions about to end, recent jobs and unhealthy databases; status 3 when there are any',
    )
    .action(
      action(async (cli) =>
        cli.print(await cli.call('overview/show', {}), {
          text: overviewText,
          hasDifferences: ({ unhealthy }) => unhealthy.length > 0,
        }),
      ),
    );

  program
    .command('targets')
    .description('list the tenants, shard sets and databases that work can go to')
    .action(
      action(async (cli) => {
        cli.print(await cli.call('targets/list', {}), {
          text: ({ targets }) =>
            table(
              ['NAME', 'KIND', 'SERVER', 'SHARDS'],
              targets.map(({ name, kind, server, shards }) => [name, kind, server, shards.join(' ')]),
            ),
        });
      }),
    );

  addAuditCommand(program);
  const catalog = program
    .command('catalog')
    .description('the control database: tenants, plans, routes, jobs, audit events');

  catalog
    .command('show')
    .description('say where it is')
    .action(action(async (cli) => cli.print(await cli.call('catalog/location', {}), location)));

  catalog
    .command('use <server>')
    .description('work with the catalog on a saved server, creating one there if there is none')
    .option('--database <name>', 'its database (default: heddle)')
    .action(
      action((cli, server: string, { database }: { database?: string }) =>
        cli.change(`Use the catalog on ${server}`, 'catalog/use', { server, database }, location),
      ),
    );

  catalog
    .command('export <file>')
    .description('write it to a JSON file')
    .action(
      action((cli, file: string) =>
        cli.change(
          `Export the catalog to ${file}`,
          'catalog/export',
          { file },
          { text: (result) => `Wrote ${contents(result)} to ${file}.` },
        ),
      ),
    );

  catalog
    .command('restore <file>')
    .description('write the records of an export back into it')
    .action(action((cli, file: string) => cli.job('catalog-restore', { file }, restored)));
}
