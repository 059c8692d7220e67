import { displayText } from '@shared/values';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { count, table } from '../../text';

const presentation = presentJob('demo', {
  text: ({ tenants, shardSet, folder, read, written, rejected, query }) =>
    [
      `Tenants: ${tenants.map(({ name, plan }) => `${name} (${plan})`).join(', ')}`,
      `Shard set ${shardSet}: ${count(read, 'row')} read, ${written.toLocaleString('en-US')} written, ${rejected} rejected`,
      '',
      query.cypher,
      '',
      table(
        query.columns,
        query.rows.map((row) => row.map((value) => (typeof value === 'number' ? value : displayText(value)))),
      ),
      '',
      `The sample, its mapping and its route are in ${folder}. Next, try:`,
      '  heddle tenant verify --all',
      `  heddle embed ${shardSet} --label Depot --text about`,
      `  heddle search ${shardSet} "where can I keep fish cold" --label Depot`,
    ].join('\n'),
});

export function addDemoCommands(program: Command): void {
  program
    .add('demo', 'onboard tenants, create a shard set, import a sample and query across shards, on the local server')
    .option('--name <name>', "the shard set's name, which also begins the tenants' names", 'demo')
    .runLocally((cli, { name }: { name: string }) => cli.job('demo', { name }, presentation));
}
