import type { Command } from '../../command';
import { commaList } from '../../options';
import { table } from '../../text';

export function addWebhookCommands(program: Command): void {
  const webhook = program.add('webhook', 'addresses that agents tell when a tenant or a job changes state');

  webhook
    .add('add <name> <url>', 'add one, and show its signing secret this once')
    .option('--event <events...>', 'only these, such as tenant, job.failed or subscription.warned', commaList)
    .run((cli, name: string, url: string, { event: events }: { event?: string[] }) =>
      cli.change(
        `Add webhook ${name}`,
        'webhooks/add',
        { name, url, events },
        ({ secret, variable }) =>
          `${secret}\n\nThe receiver checks signatures with this secret. An agent with another home folder needs it as ${variable}.`,
      ),
    );

  webhook.add('list', 'list the webhooks, with what they have yet to get').run((cli) =>
    cli.show('webhooks/list', {}, ({ webhooks }) =>
      table(
        ['NAME', 'URL', 'EVENTS', 'PENDING', 'LAST ATTEMPT'],
        webhooks.map(({ name, url, events, pending, lastAttempt: last }) => [
          ...[name, url, events.join(' ') || 'all', pending],
          last && `${last.at} ${last.failure ?? 'delivered'}`,
        ]),
      ),
    ),
  );

  webhook
    .add('test <name>', 'have an agent send it the event webhook.test')
    .run((cli, name: string) =>
      cli.change(`Test webhook ${name}`, 'webhooks/test', { name }, () => 'The event is queued.'),
    );

  webhook
    .add('remove <name>', 'remove it, with the events that it has yet to get')
    .run((cli, name: string) =>
      cli.change(`Remove webhook ${name}`, 'webhooks/remove', { name }, () => `Webhook ${name} is removed.`),
    );
}
