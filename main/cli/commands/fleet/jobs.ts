import type { CallInput } from '@shared/contract';
import { errorText } from '@shared/errors';
import { JOB_LIST_STATES, type JobDetail, type JobOrder, type JobSummary } from '@shared/jobs';
import { abandonWarning } from '@shared/jobs';
import { millisecondsText, offeredOrders, waitingText } from '@shared/online-text';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { EXIT } from '../../invocation';
import { presentResult } from '../../job-results';
import { SAVE_LOGIN } from '../../logins';
import { nextPageNotice, paged } from '../../paging';
import { fields, lines, listing, paragraphs, table } from '../../text';

function ordersText({ id, actions }: JobSummary): string {
  const orders = offeredOrders(actions).map(({ order, meaning }) => `To ${meaning} now: heddle job ${order} ${id}`);
  return lines(waitingText(actions), ...orders);
}

function jobText(job: JobDetail): string {
  const { id, title, state, startedBy, startedAt, endedAt, error, steps, progress } = job;
  const head = fields({
    Job: `${id} (${title})`,
    State: state,
    Lag: state === 'running' && progress?.lagMs !== undefined ? millisecondsText(progress.lagMs) : undefined,
    Started: `${startedAt} by ${startedBy}`,
    Ended: endedAt,
    Error: error && errorText(error),
  });
  const rows = steps.map((step) => [step.state, step.title]);
  return paragraphs(head, ordersText(job), table(['STATE', 'STEP'], rows));
}

async function show(cli: Invocation, id: string): Promise<void> {
  await cli.show('jobs/show', { id }, jobText);
}

function giveOrder(cli: Invocation, order: JobOrder, id: string): Promise<void> {
  return cli.change(
    `Tell job ${id} to ${order}`,
    `jobs/${order}`,
    { id },
    {
      text: (job) =>
        lines(
          `Job ${id} was told to ${order}, and is ${job.state}.`,
          job.error && errorText(job.error),
          ordersText(job),
        ),
      hasFailed: ({ state }) => state !== 'running' && state !== 'done',
    },
  );
}

export function addJobCommands(program: Command): void {
  const job = program.add('job', 'list, wait for, resume, cancel, switch, reverse, roll back and abandon jobs');

  paged(job.add('list', 'list jobs, newest first'), 'the title, the kind, the id or the operator', 1000)
    .choice('--state <state>', 'stopped is failed, cancelled or interrupted', JOB_LIST_STATES)
    .run((cli, options: CallInput<'jobs/list'>) =>
      cli.show('jobs/list', options, {
        notices: nextPageNotice,
        text: ({ jobs }) =>
          listing(jobs, { ID: 'id', KIND: 'kind', STATE: 'state', STARTED: 'startedAt', TITLE: 'title' }),
      }),
    );

  job.add('show <id>', "show a job's steps and result").run(show);

  job
    .add('resume <id>', 'finish a job that failed, was cancelled or was interrupted')
    .option(...SAVE_LOGIN)
    .run(async (cli, id: string) => {
      cli.refuseExpect();
      if (cli.options.dryRun) return show(cli, id);
      const outcome = await (await cli.service()).resumeJob(id, cli.runOptions());
      await cli.printOutcome(outcome, presentResult(outcome.kind));
    });

  job
    .add('cancel <id>', 'stop a job, in whichever process it runs')
    .run((cli, id: string) =>
      cli.change(`Cancel job ${id}`, 'jobs/cancel', { id }, ({ state }) => `Job ${id} is ${state}.`),
    );

  job
    .add('switch <id>', 'let a job that ran with --hold switch, or one that can still be reversed finish')
    .run((cli, id: string) => giveOrder(cli, 'switch', id));

  job
    .add('reverse <id>', 'take back a move or a change of route that ran with --reversible')
    .run((cli, id: string) => giveOrder(cli, 'reverse', id));

  job
    .add('wait <id>', 'wait until a job no longer runs, for at most --wait seconds; the status is 1 unless it is done')
    .run(async (cli, id: string) => {
      const ended = await cli.call('jobs/wait', { id, seconds: cli.options.wait });
      cli.print(ended, jobText);
      if (ended.state !== 'done') process.exitCode = EXIT.failed;
    });

  job
    .add('abandon <id>', 'end a stopped job as it is: its locks and its fence go, and what it has done stays')
    .run(async (cli, id: string) => {
      if (!cli.options.dryRun)
        await cli.confirm({ name: id, loses: abandonWarning(await cli.call('jobs/show', { id })) });
      await cli.change(`Abandon job ${id}`, 'jobs/abandon', { id }, ({ state }) => `Job ${id} is ${state}.`);
    });

  job
    .add('roll-back <id>', 'remove what an unfinished job made, or take back an import that ran with --undoable')
    .alias('rollback')
    .run(async (cli, id: string) => {
      cli.refuseExpect();
      if (cli.options.dryRun) return show(cli, id);
      const outcome = await (await cli.service()).rollBackJob(id, cli.runOptions());
      if (outcome.state !== 'rolled-back') return cli.printOutcome(outcome, presentResult(outcome.kind));
      const [shown, result] = [presentResult(outcome.kind), outcome.result as { rollBack?: unknown } | undefined];
      const report = result?.rollBack;
      cli.print(
        { job: id, state: outcome.state, ...(report as object) },
        {
          text: () => paragraphs(`Job ${id} was rolled back.`, report !== undefined && shown.text(result)),
          hasDifferences: () => report !== undefined && shown.hasDifferences?.(result) === true,
        },
      );
    });
}
