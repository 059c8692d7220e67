import type { Command } from 'commander';
import type { AuditEvent } from '@shared/audit';
import { someOf } from '@shared/collections';
import type { JobInput } from '@shared/contract';
import type { AuditFilter, CatalogFileSummary } from '@shared/contract/audit';
import type { Overview } from '@shared/contract/overview';
import type { DatabaseRef } from '@shared/targets';
import { action, wholeNumber } from '../../action';
import { presentJob } from '../../job-results';
import { nextPageNotice, paged, type PageOptions } from '../../paging';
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

const pruned = presentJob('catalog-prune', {
  confirms: true,
  text: ({ jobs, events, file, folders }) =>
    `Pruned ${count(jobs, 'job')} and ${count(events, 'audit event')}. They are in ${file}` +
    `${folders ? `, and the jobs' folders in ${folders}` : ''}.`,
});

function eventsText({ events }: { events: AuditEvent[] }): string {
  const short = (text = ''): string => (text.length > 80 ? `${text.slice(0, 79)}…` : text);
  return table(
    ['WHEN', 'WHO', 'OUTCOME', 'WHAT', 'JOB', 'TARGETS', 'REASON', 'DETAILS'],
    events.map(({ at, who, outcome, what, job, targets = [], reason, details }) => [
      ...[at, who, outcome, what, job],
      ...[someOf(targets, 3), short(reason), short(details)],
    ]),
  );
}

function addAuditCommand(program: Command): void {
  paged(program.command('audit'), 'the operator, action, job, targets, details or reason', 1000)
    .description('who changed what, and when; newest first')
    .option('--tenant <name>', 'only the events of this tenant, shard set or database')
    .option('--outcome <outcome>', 'such as done or failed')
    .option('--from <date>', 'the earliest time')
    .option('--until <date>', 'the time before which they lie')
    .option('--csv <file>', 'write all that match to a file')
    .action(
      action(async (cli, { csv, limit, cursor, ...filter }: AuditFilter & PageOptions & { csv?: string }) => {
        if (csv) {
          const written = await cli.call('audit/export', { ...filter, file: csv });
          return cli.print(written, { text: ({ events }) => `Wrote ${count(events, 'event')} to ${csv}.` });
        }
        // Only JSON has the total, which the server may have to count.
        const page = await cli.call(cli.options.json ? 'audit/list' : 'audit/page', { ...filter, limit, cursor });
        cli.print(page, { text: eventsText, notices: nextPageNotice });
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
    .option('--text <text>', 'only those with this in their name')
    .option('--limit <count>', 'how many at most of each kind', wholeNumber)
    .action(
      action(async (cli, options: PageOptions) => {
        cli.print(await cli.call('targets/list', options), {
          notices: ({ more }) => (more ? ['There are more. Raise --limit, or narrow them with --text.'] : []),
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

  catalog
    .command('prune')
    .description('move old finished jobs and audit events to a file that "catalog restore" can bring back')
    .option('--older-than <duration>', 'such as 12h, 90d, 8w or 1y')
    .option('--before <date>', 'a time, in place of a duration')
    .requiredOption('--export-to <file>', 'a new file')
    .action(action((cli, input: JobInput<'catalog-prune'>) => cli.job('catalog-prune', input, pruned)));
}
