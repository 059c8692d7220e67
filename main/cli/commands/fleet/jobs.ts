import { Option, type Command } from 'commander';
import type { CallInput } from '@shared/contract';
import { JOB_LIST_STATES } from '@shared/contract/jobs';
import { errorText } from '@shared/errors';
import type { JobDetail } from '@shared/jobs';
import { abandonWarning } from '@shared/jobs';
import { action } from '../../action';
import type { Invocation } from '../../invocation';
import { EXIT } from '../../invocation';
import { presentResult } from '../../job-results';
import { SAVE_LOGIN } from '../../logins';
import { nextPageNotice, paged } from '../../paging';
import { fields, table } from '../../text';

function jobText(job: JobDetail): string {
  const { id, title, state, startedBy, startedAt, endedAt, error, steps } = job;
  const head = fields({
    Job: `${id} (${title})`,
    State: state,
    Started: `${startedAt} by ${startedBy}`,
    Ended: endedAt,
    Error: error && errorText(error),
  });
  const rows = steps.map((step) => [step.state, step.title]);
  return `${head}\n\n${table(['STATE', 'STEP'], rows)}`;
}

async function show(cli: Invocation, id: string): Promise<void> {
  cli.print(await cli.call('jobs/show', { id }), { text: jobText });
}

export function addJobCommands(program: Command): void {
  const job = program.command('job').description('list, wait for, resume, cancel, roll back and abandon jobs');

  paged(job.command('list'), 'the title, the kind, the id or the operator', 1000)
    .description('list jobs, newest first')
    .addOption(new Option('--state <state>', 'stopped is failed, cancelled or interrupted').choices(JOB_LIST_STATES))
    .action(
      action(async (cli, options: CallInput<'jobs/list'>) => {
        cli.print(await cli.call('jobs/list', options), {
          notices: nextPageNotice,
          text: ({ jobs }) =>
            table(
              ['ID', 'KIND', 'STATE', 'STARTED', 'TITLE'],
              jobs.map(({ id, kind, state, startedAt, title }) => [id, kind, state, startedAt, title]),
            ),
        });
      }),
    );

  job.command('show <id>').description("show a job's steps and result").action(action(show));

  job
    .command('resume <id>')
    .description('finish a job that failed, was cancelled or was interrupted')
    .option(...SAVE_LOGIN)
    .action(
      action(async (cli, id: string) => {
        cli.refuseExpect();
        if (cli.options.dryRun) return show(cli, id);
        const outcome = await (await cli.service()).resumeJob(id, cli.runOptions());
        await cli.printOutcome(outcome, presentResult(outcome.kind));
      }),
    );

  job
    .command('cancel <id>')
    .description('stop a job, in whichever process it runs')
    .action(
      action((cli, id: string) =>
        cli.change(`Cancel job ${id}`, 'jobs/cancel', { id }, { text: ({ state }) => `Job ${id} is ${state}.` }),
      ),
    );

  job
    .command('wait <id>')
    .description('wait until a job no longer runs, for at most --wait seconds; the status is 1 unless it is done')
    .action(
      action(async (cli, id: string) => {
        const ended = await cli.call('jobs/wait', { id, seconds: cli.options.wait });
        cli.print(ended, { text: jobText });
        if (ended.state !== 'done') process.exitCode = EXIT.failed;
      }),
    );

  job
    .command('abandon <id>')
    .description('end a stopped job as it is: its locks and its fence go, and what it has done stays')
    .action(
      action(async (cli, id: string) => {
        if (!cli.options.dryRun)
          await cli.confirm({ name: id, loses: abandonWarning(await cli.call('jobs/show', { id })) });
        await cli.change(
          `Abandon job ${id}`,
          'jobs/abandon',
          { id },
          { text: ({ state }) => `Job ${id} is ${state}.` },
        );
      }),
    );

  job
    .command('roll-back <id>')
    .alias('rollback')
    .description('remove what an unfinished job made')
    .action(
      action(async (cli, id: string) => {
        cli.refuseExpect();
        if (cli.options.dryRun) return show(cli, id);
        const outcome = await (await cli.service()).rollBackJob(id, cli.runOptions());
        if (outcome.state !== 'rolled-back') return cli.printOutcome(outcome, presentResult(outcome.kind));
        cli.print({ job: id, state: outcome.state }, { text: () => `Job ${id} was rolled back.` });
      }),
    );
}
