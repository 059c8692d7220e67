import type { LeaveOut, Selection } from '@shared/selection';
import { skipNotices, type Skipped } from '@shared/skipped';
import type { Command } from './command';
import type { Invocation, JobPresentation } from './invocation';
import { paragraphs } from './text';

export type SelectionOptions = Pick<Selection, 'plan' | 'allTenants' | 'all'> & LeaveOut;

export const EXCEPT = ['--except <targets...>', 'leave out these tenants, shard sets or databases'] as const;
export const SKIP_BUSY = ['--skip-busy', 'skip the targets that another job holds; status 3 if there are any'] as const;

/** Adds the options that name many targets at once. */
export function withSelection(command: Command): Command {
  return command
    .option('--plan <plan>', 'every tenant of this plan')
    .option('--all-tenants', 'every tenant')
    .option('--all', 'every tenant and every shard set')
    .option(...EXCEPT);
}

export function leaveOutOf(cli: Invocation, { except, skipBusy }: LeaveOut): LeaveOut {
  return { except, skipBusy, server: cli.options.server };
}

export function selectionOf(cli: Invocation, targets: string[] | undefined, options: SelectionOptions): Selection {
  const { plan, allTenants, all } = options;
  return { targets, plan, allTenants, all, ...leaveOutOf(cli, options) };
}

/** Names what a job on many targets has skipped, which means status 3. Results of older jobs lack the field. */
export function showingSkipped<Result extends { skipped?: Skipped[] }, Details>(
  shown: JobPresentation<Result, Details>,
): JobPresentation<Result, Details> {
  return {
    ...shown,
    text: (result) => paragraphs(shown.text(result), skipNotices(result.skipped).join('\n')),
    hasDifferences: (result) => Boolean(result.skipped?.length || shown.hasDifferences?.(result)),
  };
}
