import path from 'node:path';
import type { Health, History } from '@shared/contract/health';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { count, lines, listing, paragraphs, sizeText } from '../../text';

const health = {
  text: ({ alerts }: Health): string =>
    alerts.length === 0
      ? 'Nothing needs attention.'
      : paragraphs(
          ...alerts.map(({ severity, kind, target, message, remedy }) =>
            lines(`${severity.toUpperCase()}  ${kind}  ${target}`, `  ${message}`, `  ${remedy}`),
          ),
        ),
  notices: ({ uncounted }: Health): string[] =>
    uncounted > 0 ? [`The size of ${count(uncounted, 'database')} is not current.`] : [],
  hasDifferences: ({ alerts }: Health): boolean => alerts.length > 0,
};

const historyText = ({ points, growthPerDay }: History): string =>
  paragraphs(
    listing(points, {
      AT: 'at',
      NODES: 'nodes',
      RELATIONSHIPS: 'relationships',
      RUNNING: 'running',
      SLOW: 'slow',
      UP: 'up',
    }),
    growthPerDay && `It grows by ${sizeText(growthPerDay)} a day.`,
  );

const started = presentJob('target-start', {
  text: ({ started }) => (started.length > 0 ? `Started ${started.join(', ')}.` : 'It is online already.'),
});
const ended = presentJob('query-end', {
  text: ({ id, ended }) => `Transaction ${id} ${ended ? 'is ended' : 'had ended already'}.`,
});
const limited = presentJob('tenant-limit', {
  text: ({ name, limit, action }) =>
    lines(
      `${name} ${{ within: 'is within', near: 'is near', passed: 'has passed' }[limit]} its plan's limits.`,
      action && `The limit is ${action === 'impose' ? 'imposed' : 'lifted'}.`,
    ),
});

export function addHealthCommands(program: Command): void {
  const command = program
    .add('health', 'what needs attention, and how to mend it; status 3 when there is anything')
    .option('--quick', 'count for a second only, and take drift from the last comparison')
    .run((cli, { quick }: { quick?: boolean }) => cli.show(quick ? 'health/show' : 'health/check', {}, health));

  command
    .add('history <target>', 'the size, transactions and availability of a tenant, a shard set or a shard over time')
    .runOnTarget((cli, name: string) => cli.show('health/history', { name }, historyText));

  command
    .add('queries <target>', 'its open transactions, the oldest first')
    .runOnTarget((cli, name: string) =>
      cli.show('queries/running', { name }, ({ queries }) =>
        queries.length > 0
          ? listing(queries, { ID: 'id', USER: 'user', SECONDS: 'seconds', JOB: 'job', QUERY: 'query' })
          : 'No transaction is open.',
      ),
    );

  command
    .add('end-query <target> <id>', 'end one of them, and roll back what it has written')
    .option('--member <uri>', 'the member of a cluster that runs it')
    .runOnTarget((cli, name: string, id: string, { member }: { member?: string }) =>
      cli.job('query-end', { name, id, member }, ended),
    );

  command
    .add('start <target>', 'start the databases of a tenant, a shard set or a shard that are not online')
    .runOnTarget((cli, name: string) => cli.job('target-start', { name }, started));

  command
    .add('metrics', "what an agent serves at /metrics, in Prometheus's text format")
    .run((cli) => cli.show('health/metrics', {}, ({ text }) => text.trimEnd()));

  program
    .add('usage [file]', 'usage by tenant and month, for billing; with a file, as CSV')
    .option('--month <yyyy-mm>', 'only this month')
    .run((cli, file: string | undefined, { month }: { month?: string }) =>
      file
        ? cli.change(
            `Export the usage to ${file}`,
            'usage/export',
            { file: path.resolve(file), month },
            ({ rows }) => `Wrote ${count(rows, 'row')} to ${file}.`,
          )
        : cli.show('usage/list', { month }, ({ usage }) =>
            listing(usage, {
              MONTH: 'month',
              TENANT: 'tenant',
              PLAN: 'plan',
              'PEAK NODES': 'peakNodes',
              'PEAK RELATIONSHIPS': 'peakRelationships',
              AVAILABILITY: 'availability',
              SAMPLES: 'samples',
            }),
          ),
    );

  (program.commands.find((one) => one.name() === 'tenant') as Command)
    .add('limit <name>', "do what the plan's limit says for the tenant's present size, as an agent does by itself")
    .runOnTarget((cli, name: string) => cli.job('tenant-limit', { name }, limited));
}
