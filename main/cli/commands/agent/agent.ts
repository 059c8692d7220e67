import { NO_AGENT } from '@shared/agent/schedules';
import { inputError } from '@shared/errors';
import type { AgentOptions } from '@main/agent';
import { jsonLog } from '@main/agent/log';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { wholeNumber } from '../../options';
import { count, table } from '../../text';
import { addAccessCommands } from './access';
import { addScheduleCommands } from './schedules';
import { addWebhookCommands } from './webhooks';

type Flags = Omit<AgentOptions, 'log' | 'signal' | 'onReady'>;

async function serve(cli: Invocation, flags: Flags): Promise<void> {
  if (cli.options.dryRun) throw inputError('usage', 'An agent has no preview.', 'Leave out --dry-run.');
  if (
    Math.min(flags.jobs, flags.rateLimit, flags.maxUpload) < 1 ||
    !/^https?:\/\/\S+$/.test(flags.publicUrl ?? 'http://-')
  ) {
    throw inputError(
      'usage',
      'A limit is 0, or --public-url is no address.',
      'Give limits from 1, and an https:// address.',
    );
  }
  const log = jsonLog((line) => process.stderr.write(line));
  const service = await cli.service((message) => log.info('notice', { message }));
  const onReady = (ready: { url: string; name: string }): unknown =>
    process.stdout.write(
      `${cli.options.json ? JSON.stringify(ready) : `Agent ${ready.name} listens on ${ready.url}`}\n`,
    );
  const { runAgent } = await import('@main/agent');
  await runAgent(service, { ...flags, log, signal: cli.signal, onReady }).catch((error: unknown) => {
    // One that was started in the background has no other place to say it.
    service.context.log.error('The agent failed', error);
    throw error;
  });
  // A job that cannot be stopped would keep the process alive. The next agent finds it interrupted.
  setTimeout(() => process.exit(), 1000).unref();
}

export function addAgentCommands(program: Command): void {
  const agent = program
    .add('agent', 'run jobs, schedules and the HTTP API until it is signalled')
    .option('--listen <host:port>', 'port 0 picks one (default: 127.0.0.1:7480, or a free port if that is taken)')
    .option('--tls-cert <file>', 'serve HTTPS with this certificate')
    .option('--tls-key <file>', "the certificate's key")
    .option('--behind-proxy', 'allow plain HTTP beyond loopback, because a proxy in front ends TLS')
    .option('--public-url <url>', 'the address that invite links begin with')
    .option('--jobs <count>', 'how many queued jobs it runs at once', wholeNumber, 8)
    .option('--rate-limit <count>', 'requests a minute for each token', wholeNumber, 30_000)
    .option('--max-upload <megabytes>', 'the size of one import', wholeNumber, 1024)
    .run(serve);

  agent.hook('preSubcommand', () => {
    const given = agent.options.find((option) => agent.getOptionValueSource(option.attributeName()) === 'cli');
    if (given) agent.error(`error: option '${given.long}' is for "heddle agent" alone`);
  });

  agent.add('list', 'list the agents of this catalog').run((cli) =>
    cli.show(
      'agents/list',
      {},
      {
        text: ({ agents, queued }) =>
          agents.length === 0
            ? 'There are no agents. Start one with "heddle agent start".'
            : `${table(
                ['NAME', 'STATE', 'URL', 'PROCESS', 'STARTED', 'JOBS'],
                agents.map(({ name, state, url, host, pid, startedAt, jobs }) => [
                  name,
                  state,
                  url,
                  `${pid} on ${host}`,
                  startedAt,
                  jobs.join(' '),
                ]),
              )}\n\n${count(queued, 'job')} queued.`,
        notices: ({ agents, schedules }) =>
          schedules > 0 && !agents.some(({ state }) => state === 'running') ? [NO_AGENT] : [],
      },
    ),
  );

  agent
    .add('start', 'start one on this computer, in the background')
    .run((cli) =>
      cli.change('Start an agent', 'agents/start', {}, ({ name, url }) => `Agent ${name} listens on ${url}`),
    );

  agent
    .add('stop <name>', 'ask an agent to hand its work over and end')
    .run((cli, name: string) =>
      cli.change(`Stop agent ${name}`, 'agents/stop', { name }, () => `Agent ${name} is stopping.`),
    );

  agent
    .add('take <job> [name]', 'have an agent resume a job that has stopped')
    .run((cli, job: string, name: string | undefined) =>
      cli.change(
        `Hand job ${job} to an agent`,
        'agents/hand-over',
        { job, agent: name },
        (taken) => `Agent ${taken.agent} runs job ${job}.`,
      ),
    );

  addScheduleCommands(program);
  addAccessCommands(program);
  addWebhookCommands(program);
}
