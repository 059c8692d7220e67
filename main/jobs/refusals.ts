import { errorInfo, HeddleError, inputError } from '@shared/errors';
import type { Confirmation, JobPreview, JobState } from '@shared/jobs';
import { isFinished, type JobRecord } from './records';

export function previewChangedError({ title, previewId }: Pick<JobPreview, 'title' | 'previewId'>): Error {
  return inputError(
    'preview-changed',
    `"${title}" is no longer what was previewed, so nothing was changed. Its targets, its files or its steps differ.`,
    `Look at the preview again. It is now ${previewId}.`,
  );
}

export function unconfirmedError({ loses }: Confirmation): Error {
  return inputError('confirmation-needed', loses, 'Put --yes in the command to allow that.');
}

export function noReturnError(id: string): Error {
  const message = `Job ${id} is past the point where it can turn back.`;
  return inputError('past-no-return', message, 'Let it finish, or resume it.');
}

export function finishedError(id: string, state: JobState, remedy: string): Error {
  const code = state === 'done' ? 'job-done' : state === 'abandoned' ? 'job-abandoned' : 'job-rolled-back';
  return inputError(code, `Job ${id} is ${state.replace('-', ' ')}.`, remedy);
}

/** For the roll-back of a job whose data has been moved or replaced since. */
export function tooLateError(outdated: unknown): Error {
  return new HeddleError('job-outdated', errorInfo(outdated).message, {
    remedy: 'It can no longer be rolled back. Correct the data with a new job, or restore an export.',
  });
}

export function rollBackError({ name, kind, state, pastNoReturn }: JobRecord): Error {
  if (kind === 'import' && state !== 'rolled-back' && state !== 'abandoned') {
    const code = state === 'done' ? 'job-done' : 'no-roll-back';
    const remedy =
      state === 'done'
        ? 'Import the right rows over it.'
        : `Resume it, or end it as it is with "heddle job abandon ${name}".`;
    return inputError(code, `Job ${name} ran without --undoable, so it did not keep what it overwrote.`, remedy);
  }
  if (isFinished(state)) return finishedError(name, state, 'Reverse its effect with a new job.');
  if (pastNoReturn) return noReturnError(name);
  const remedy = `Resume it, or end it as it is with "heddle job abandon ${name}".`;
  return inputError('no-roll-back', `Job ${name} is of a kind that cannot be rolled back.`, remedy);
}
