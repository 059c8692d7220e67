import { ENDS_IN_PASSWORDS } from '@shared/agent/passwords';
import type { CallInput, CallName, CallOutput, JobDetails, JobInput, JobKind, JobResult } from '@shared/contract';
import { errorInfo, errorText, HeddleError, inputError, type ErrorInfo } from '@shared/errors';
import type { Confirmation, JobOutcome } from '@shared/jobs';
import type { CallOptions, RunOptions } from '@shared/service';
import { defaultHome } from '@main/platform/home';
import type { OpenService } from '@main/service';
import { loginsText, rememberLoginFile, saveLogins, type Logins } from './logins';
import { previewText } from './preview-text';
import { ProgressDisplay } from './progress-display';
import { ask, askSecret, canAsk } from './prompts';
import { paragraphs, printable } from './text';

export const EXIT = { done: 0, failed: 1, badInput: 2, differences: 3 } as const;

export interface GlobalOptions {
  server?: string;
  json?: boolean;
  dryRun?: boolean;
  yes?: boolean;
  statements?: boolean;
  expect?: string;
  wait?: number;
  onAgent?: boolean;
  actor?: string;
  reason?: string;
  /** Only commands that hand out logins have it. */
  saveLogin?: string;
}

/** How a result is shown without `--json`, and whether it means exit status 3. */
export interface Presentation<Result> {
  text(result: Result): string;
  hasDifferences?(result: Result): boolean;
  /** It means exit status 1. */
  hasFailed?(result: Result): boolean;
  /** Warnings, which go to standard error with or without `--json`. */
  notices?(result: Result): string[];
  /** Those that a job hands out. They follow the text, and are what `--save-login` saves. */
  logins?(result: Result): Logins | undefined;
  /** In place of `text`, for the result of a job that failed. */
  failureText?(result: Result): string;
}

/** A function stands for a presentation that has only its text. */
type Shown<Result> = Presentation<Result> | Presentation<Result>['text'];

export interface JobPresentation<Result, Details> extends Presentation<Result> {
  /** Shown above the steps with `--dry-run`. */
  details?(details: Details): string;
  /** Fields of the result that the JSON of `--dry-run` has too. */
  previewFields?(details: Details): object;
  /** The job may be destructive, so its preview is asked whether it needs a typed name. */
  confirms?: boolean;
}

type Consent = Pick<RunOptions, 'expect' | 'unconfirmed'>;

/** One run of the command: its options, its service and its one document of output. */
export class Invocation {
  readonly display = new ProgressDisplay(process.stderr);
  private readonly interrupt = new AbortController();
  private opened?: Promise<OpenService>;

  constructor(readonly options: GlobalOptions) {}

  /** Fires on the first Ctrl-C. A second one ends the process at once. */
  get signal(): AbortSignal {
    return this.interrupt.signal;
  }

  /** A command reaches nothing but through this, which is what lets one be read without being run. */
  service(onNotice = (text: string): void => this.display.line(text)): Promise<OpenService> {
    this.opened ??= import('@main/service').then(({ createService }) => {
      for (const name of ['SIGINT', 'SIGTERM'] as const) {
        process.once(name, () => this.interrupt.abort(new HeddleError('cancelled', 'Cancelled.')));
      }
      return createService({
        home: defaultHome(),
        askPassword: askSecret,
        readCommand: async (words, folder) => (await import('./reading')).readCommand(words, folder),
        actor: this.options.actor,
        reason: this.options.reason,
        onNotice,
      });
    });
    return this.opened;
  }

  async call<Name extends CallName>(name: Name, input: CallInput<Name>): Promise<CallOutput<Name>> {
    return (await this.service()).call(name, input, this.callOptions());
  }

  async show<Name extends CallName>(name: Name, input: CallInput<Name>, shown: Shown<CallOutput<Name>>): Promise<void> {
    this.print(await this.call(name, input), shown);
  }

  /** A call that changes something and is no job. With `--dry-run` it only says `what` it would do. */
  async change<Name extends CallName>(
    what: string,
    name: Name,
    input: CallInput<Name>,
    shown: Shown<CallOutput<Name>>,
  ): Promise<void> {
    this.refuseExpect();
    if (this.options.dryRun)
      this.print({ title: what, steps: [] }, { text: () => `${what} (preview; nothing was changed)` });
    else await this.show(name, input, shown);
  }

  /** Previews or runs a job and prints its result, with the job's id as `job`. */
  async job<Kind extends JobKind>(
    kind: Kind,
    input: JobInput<Kind>,
    presentation: JobPresentation<JobResult<Kind>, JobDetails<Kind>>,
  ): Promise<void> {
    const service = await this.service();
    if (this.options.dryRun) {
      const preview = await service.previewJob(kind, input, this.callOptions());
      const rows = this.options.statements ? undefined : process.stdout.rows || undefined;
      return this.print(
        { ...presentation.previewFields?.(preview.details), ...preview },
        { text: () => previewText(preview, presentation.details?.(preview.details), rows) },
      );
    }
    const consent =
      presentation.confirms && !this.options.yes ? await this.askConsent(kind, input) : { expect: this.options.expect };
    if (this.options.onAgent) return this.handOver(kind, input, consent);
    const outcome = await service.runJob(kind, input, { ...this.runOptions(), ...consent });
    await this.printOutcome(outcome, presentation);
  }

  /** What the operator confirms is run exactly. A job that needs no confirmation may still change, as while it waits. */
  private async askConsent<Kind extends JobKind>(kind: Kind, input: JobInput<Kind>): Promise<Consent> {
    const { expect, wait } = this.options;
    const preview = await (await this.service()).previewJob(kind, input, this.callOptions()).catch((error: unknown) => {
      if (!wait || errorInfo(error).code !== 'target-busy') throw error;
    });
    // The run is refused where another preview is expected, so there is nothing to confirm then.
    if (!preview?.confirmation || (expect ?? preview.previewId) !== preview.previewId)
      return { expect, unconfirmed: true };
    await this.confirm(preview.confirmation);
    return { expect: preview.previewId };
  }

  private async handOver(kind: JobKind, given: unknown, { expect, unconfirmed }: Consent): Promise<void> {
    if (ENDS_IN_PASSWORDS.includes(kind)) {
      throw inputError('usage', 'An agent would have nobody to give the passwords to.', 'Leave out --on-agent.');
    }
    const input = (await import('./reading')).withWholePaths(kind, given);
    const work = { kind, input, unconfirmed, waitSeconds: this.options.wait };
    // The preview's id covers the paths as they were typed.
    if (expect && JSON.stringify(input) !== JSON.stringify(given)) {
      throw inputError('usage', 'An agent runs in another folder.', 'Give whole paths.');
    }
    await this.show(
      'agents/hand-over',
      { work, expect },
      ({ job, agent }) => `Agent ${agent} runs job ${job}. Follow it with "heddle job wait ${job}".`,
    );
  }

  /** A script that relies on the check must not go on without it. */
  refuseExpect(): void {
    if (this.options.onAgent) {
      const remedy = 'Leave out --on-agent. To have an agent resume a job, use "heddle agent take JOB".';
      throw inputError('usage', 'This command starts no job, so it has none to hand over.', remedy);
    }
    if (this.options.expect === undefined) return;
    throw inputError('usage', 'This command starts no job, so it has no preview to expect.', 'Leave out --expect.');
  }

  runOptions(): RunOptions {
    const { saveLogin } = this.options;
    const onEvent: RunOptions['onEvent'] = (event) => {
      if (saveLogin && event.type === 'started') rememberLoginFile(event.job, saveLogin);
      this.display.event(event);
    };
    return { signal: this.signal, onEvent, waitSeconds: this.options.wait };
  }

  async printOutcome<Result>(
    { job, state, result, error, actions }: JobOutcome<Result>,
    presentation: Presentation<Result>,
  ): Promise<void> {
    if (state === 'done') return this.printDone(job, { job, ...result } as Result, presentation);
    const stopped = `was ${state.replace('-', ' ')}`;
    const cause = error ?? { code: 'cancelled', message: `Job ${job} ${stopped}.` };
    const next = actions.map((action) => `"heddle job ${action} ${job}"`).join(' or ');
    const remedy = [cause.remedy, next && `To go on: ${next}.`].filter(Boolean).join(' ');
    if (result && !this.options.json)
      this.print(result, { ...presentation, text: presentation.failureText ?? presentation.text });
    this.fail({ ...cause, remedy, badInput: false }, { job, ...result });
  }

  /** Passwords that could not be saved are shown, so that none is lost. */
  private async printDone<Result>(job: string, result: Result, presentation: Presentation<Result>): Promise<void> {
    const logins = presentation.logins?.(result);
    const { savedIn, failure } = logins ? await saveLogins(job, logins) : {};
    const text = (): string => paragraphs(presentation.text(result), logins && loginsText(logins, savedIn));
    this.print(result, { ...presentation, text });
    if (!failure) return;
    this.display.line(`Error: ${failure}`);
    process.exitCode = EXIT.failed;
  }

  print<Result>(result: Result, shown: Shown<NoInfer<Result>>): void {
    const { text, hasDifferences, hasFailed, notices }: Presentation<Result> =
      typeof shown === 'function' ? { text: shown } : shown;
    this.display.clear();
    process.stdout.write(`${this.options.json ? JSON.stringify(result, null, 2) : printable(text(result))}\n`);
    for (const notice of notices?.(result) ?? []) this.display.line(`Note: ${notice}`);
    if (hasDifferences?.(result)) process.exitCode = EXIT.differences;
    if (hasFailed?.(result)) process.exitCode = EXIT.failed;
  }

  fail(error: ErrorInfo, besides: object = {}): void {
    const { code, neo4jCode, remedy } = error;
    this.display.line(`Error: ${error.message}${remedy ? `\n${remedy}` : ''}`);
    if (this.options.json) {
      const document = { ...besides, error: { code, message: errorText(error), neo4jCode } };
      process.stdout.write(`${JSON.stringify(document, null, 2)}\n`);
    }
    process.exitCode = error.badInput ? EXIT.badInput : EXIT.failed;
  }

  async confirm({ loses, name }: Confirmation): Promise<void> {
    if (this.options.yes) return;
    if (!canAsk()) throw inputError('confirmation-needed', loses, 'Pass --yes to go ahead without typing the name.');
    this.display.line(loses);
    if ((await ask(`Type ${name} to go ahead`)).trim() !== name) {
      throw inputError('not-confirmed', 'The name did not match, so nothing was changed.', `Type ${name} exactly.`);
    }
  }

  async close(): Promise<void> {
    await (await this.opened)?.close();
  }

  private callOptions(): CallOptions {
    return { signal: this.signal, onProgress: (progress) => this.display.progress(progress) };
  }
}
