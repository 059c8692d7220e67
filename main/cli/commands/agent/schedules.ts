import { MISSED_RULES, NO_AGENT, type Schedule, type ScheduleSummary } from '@shared/agent/schedules';
import type { Work } from '@shared/agent/work';
import type { CallOutput, JobKind } from '@shared/contract';
import { errorText, inputError } from '@shared/errors';
import { shellCommand } from '@shared/shell';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { presentResult } from '../../job-results';
import { fields, paragraphs, table } from '../../text';

const notices = ({ agents }: { agents: number }): string[] =>
  agents === 0 ? [`${NO_AGENT} Start one with "heddle agent start".`] : [];
const nextText = ({ name, paused, next }: ScheduleSummary): string =>
  paused ? `Schedule ${name} is paused.` : `Schedule ${name} next runs at ${next[0]}.`;

function detailText({ name, cron, zone, missed, command, next, runs }: CallOutput<'schedules/show'>): string {
  const rows = runs.map(({ due, until, state, job, agent, error }) => [
    until && until !== due ? `${due} to ${until}` : due,
    ...[state, job, agent, error && errorText(error)],
  ]);
  return paragraphs(
    fields({
      Schedule: name,
      Command: shellCommand(command),
      When: `${cron} (${zone})`,
      'If missed': missed,
      Next: next.join(', ') || 'paused',
    }),
    rows.length > 0 ? table(['DUE', 'STATE', 'JOB', 'AGENT', ''], rows) : 'It has not run yet.',
  );
}

/** Better now than at night. What else the preview finds wrong may be right by then. */
async function requireConfirmed(cli: Invocation, { kind, input, unconfirmed }: Work): Promise<void> {
  const { isCheck } = await import('@shared/agent/work');
  if (!unconfirmed || isCheck(kind)) return;
  const preview = await (await cli.service()).previewJob(kind as JobKind, input as never).catch(() => undefined);
  if (!preview?.confirmation) return;
  throw inputError(
    'confirmation-needed',
    preview.confirmation.loses,
    'Put --yes at the end of the command to allow that in every run.',
  );
}

type AddFlags = Pick<Schedule, 'cron' | 'zone' | 'missed'> & { paused?: boolean; replace?: boolean };

export function addScheduleCommands(program: Command): void {
  const schedule = program.add('schedule', 'jobs and checks that agents run at set times');

  schedule
    .add('add <name> <command...>', 'schedule the command that follows --, written without "heddle"')
    .requiredOption('--cron <expression>', 'five fields, or six with the seconds first')
    .option('--zone <zone>', 'such as Europe/Berlin', 'UTC')
    .choice('--missed <rule>', 'whether a run that came due while no agent ran is made up', MISSED_RULES, 'run-once')
    .option('--paused', 'do not run it yet')
    .option('--replace', 'change the schedule of that name if there is one')
    .run(async (cli, name: string, given: string[], flags: AddFlags) => {
      const { server, yes } = cli.options;
      // Wherever it stands, it can only be meant for this command.
      if (given.includes('--json')) cli.options.json = true;
      const words = given.filter((word) => word !== '--json');
      const { readCommand } = await import('../../reading');
      const read = await readCommand(
        [...words, ...(server ? ['--server', server] : []), ...(yes ? ['--yes'] : [])],
        process.cwd(),
      );
      await cli.call('schedules/next', flags);
      await requireConfirmed(cli, read.work);
      const lost = presentResult(read.work.kind).logins ? ['Nobody sees a password that a scheduled run issues.'] : [];
      await cli.change(
        `Save schedule ${name}`,
        'schedules/add',
        { name, ...flags, ...read },
        {
          text: nextText,
          notices: (saved) => [...lost, ...notices(saved)],
        },
      );
    });

  schedule.add('list', 'list the schedules with their next and last runs').run((cli) =>
    cli.show(
      'schedules/list',
      {},
      {
        text: ({ schedules }) =>
          schedules.length === 0
            ? 'There are no schedules. Add one with "heddle schedule add".'
            : table(
                ['NAME', 'WHEN', 'ZONE', 'NEXT', 'LAST', 'COMMAND'],
                schedules.map(({ name, cron, zone, next, lastRun, command }) => [
                  name,
                  cron,
                  zone,
                  next[0] ?? 'paused',
                  lastRun?.state,
                  shellCommand(command),
                ]),
              ),
        notices: (listed) => (listed.schedules.some(({ paused }) => !paused) ? notices(listed) : []),
      },
    ),
  );

  schedule
    .add('show <name>', 'show a schedule and its runs, newest first')
    .run((cli, name: string) => cli.show('schedules/show', { name }, { text: detailText, notices }));

  schedule
    .add('pause <name>', 'start no more runs')
    .run((cli, name: string) => cli.change(`Pause schedule ${name}`, 'schedules/pause', { name }, nextText));

  schedule
    .add('resume <name>', 'run it again from now on')
    .run((cli, name: string) => cli.change(`Resume schedule ${name}`, 'schedules/resume', { name }, nextText));

  schedule.add('run <name>', 'have an agent run it now').run((cli, name: string) =>
    cli.change(
      `Run schedule ${name}`,
      'schedules/run',
      { name },
      {
        text: () => `A run is queued. Follow it with "heddle schedule show ${name}".`,
        notices,
      },
    ),
  );

  schedule
    .add('remove <name>', 'remove it with its history; its jobs stay')
    .run((cli, name: string) =>
      cli.change(`Remove schedule ${name}`, 'schedules/remove', { name }, () => `Schedule ${name} is removed.`),
    );
}
