import { NO_AGENT } from '@shared/agent/schedules';
import type { AuditEvent } from '@shared/audit';
import { someOf } from '@shared/collections';
import type { JobInput } from '@shared/contract';
import type { AuditFilter, CatalogFileSummary } from '@shared/contract/audit';
import type { Overview } from '@shared/contract/overview';
import type { DatabaseRef } from '@shared/targets';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { wholeNumber } from '../../options';
import { nextPageNotice, paged, type PageOptions } from '../../paging';
import { count, listing, paragraphs, table } from '../../text';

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
  paged(
    program.add('audit', 'who changed what, and when; newest first'),
    'the operator, action, job, targets, details or reason',
    1000,
  )
    .option('--tenant <name>', 'only the events of this tenant, shard set or database')
    .option('--outcome <outcome>', 'such as done or failed')
    .option('--from <date>', 'the earliest time')
    .option('--until <date>', 'the time before which they lie')
    .option('--csv <file>', 'write all that match to a file')
    .run(async (cli, { csv, limit, cursor, ...filter }: AuditFilter & PageOptions & { csv?: string }) => {
      if (csv) {
        const written = await cli.call('audit/export', { ...filter, file: csv });
        return cli.print(written, ({ events }) => `Wrote ${count(events, 'event')} to ${csv}.`);
      }
      // Only JSON has the total, which the server may have to count.
      const page = await cli.call(cli.options.json ? 'audit/list' : 'audit/page', { ...filter, limit, cursor });
      cli.print(page, { text: eventsText, notices: nextPageNotice });
    });
}

function overviewText({ tenants, shardSets, plans, ending, unhealthy, jobs }: Overview): string {
  return paragraphs(
    `${count(tenants, 'tenant')}, ${count(shardSets, 'shard set')}, ${count(unhealthy.length, 'unhealthy database')}`,
    plans.length > 0 && listing(plans, { PLAN: 'name', TENANTS: 'tenants' }),
    ending.length > 0 && listing(ending, { 'SUBSCRIPTION OF': 'name', 'DAYS LEFT': 'daysLeft' }),
    unhealthy.length > 0 &&
      listing(unhealthy, { DATABASE: 'database', SERVER: 'server', STATUS: 'status', CAUSE: 'cause' }),
    jobs.length > 0 && listing(jobs, { JOB: 'id', STATE: 'state', TITLE: 'title' }),
  );
}

export function addCatalogCommands(program: Command): void {
  program
    .add(
      'overview',
      'tenants by plan, subscriptions about to end, recent jobs and unhealthy databases; status 3 when there are any',
    )
    .run((cli) =>
      cli.show(
        'overview/show',
        {},
        {
          text: overviewText,
          notices: ({ agents, schedules }) => (schedules > 0 && agents === 0 ? [NO_AGENT] : []),
          hasDifferences: ({ unhealthy }) => unhealthy.length > 0,
        },
      ),
    );

  program
    .add('targets', 'list the tenants, shard sets and databases that work can go to')
    .option('--text <text>', 'only those with this in their name')
    .option('--limit <count>', 'how many at most of each kind', wholeNumber)
    .run((cli, options: PageOptions) =>
      cli.show('targets/list', options, {
        notices: ({ more }) => (more ? ['There are more. Raise --limit, or narrow them with --text.'] : []),
        text: ({ targets }) =>
          table(
            ['NAME', 'KIND', 'SERVER', 'SHARDS'],
            targets.map(({ name, kind, server, shards }) => [name, kind, server, shards.join(' ')]),
          ),
      }),
    );

  addAuditCommand(program);
  const catalog = program.add('catalog', 'the control database: tenants, plans, routes, jobs, audit events');

  catalog.add('show', 'say where it is').run((cli) => cli.show('catalog/location', {}, location));

  catalog
    .add('use <server>', 'work with the catalog on a saved server, creating one there if there is none')
    .option('--database <name>', 'its database (default: heddle)')
    .run((cli, server: string, { database }: { database?: string }) =>
      cli.change(`Use the catalog on ${server}`, 'catalog/use', { server, database }, location),
    );

  catalog
    .add('export <file>', 'write it to a JSON file')
    .run((cli, file: string) =>
      cli.change(
        `Export the catalog to ${file}`,
        'catalog/export',
        { file },
        (result) => `Wrote ${contents(result)} to ${file}.`,
      ),
    );

  catalog
    .add('restore <file>', 'write the records of an export back into it')
    .run((cli, file: string) => cli.job('catalog-restore', { file }, restored));

  catalog
    .add('prune', 'move old finished jobs and audit events to a file that "catalog restore" can bring back')
    .option('--older-than <duration>', 'such as 12h, 90d, 8w or 1y')
    .option('--before <date>', 'a time, in place of a duration')
    .requiredOption('--export-to <file>', 'a new file')
    .run((cli, input: JobInput<'catalog-prune'>) => cli.job('catalog-prune', input, pruned));
}
