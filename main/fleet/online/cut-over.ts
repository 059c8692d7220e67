import { setTimeout as sleep } from 'node:timers/promises';
import { inputError } from '@shared/errors';
import type { JobOrder } from '@shared/jobs';
import { DEFAULT_MAX_PAUSE_MS, type SwitchOptions } from '@shared/online';
import { READ_FEED } from '@main/graph/feed/feed';
import type { Round } from '@main/graph/feed/replica';
import type { RunningJob, Statement, Step } from '@main/jobs/definition';
import { offerOrders, orderOf } from '@main/jobs/orders';
import { denyStatements, type FencePlan, type Gate } from '../fence';
import type { Capture, CaptureSwitch, Following } from './capture';

const IDLE_MS = 200;
const LONGEST_WAIT_MS = 60_000;
/** After so many tries, transactions that stay open are terminated. */
const PATIENT_TRIES = 3;
/** Of the limit. The rest is for the switch itself. */
const DRAIN_SHARE = 0.6;

const REVERSIBLE_UNTIL = 'reversible-until';
const WAYS_ON: JobOrder[] = ['switch', 'reverse'];

/** A copy that follows change feeds. What it knows ends with its process, so a resume begins with `copy`. */
export interface Follower {
  /** One for each database that it follows. */
  readonly cursors: string[];
  /** Begins from nothing, whatever an earlier try has left. */
  copy(job: RunningJob): Promise<void>;
  verify(job: RunningJob): Promise<void>;
  /** `isPaused` while nobody else can write. */
  round(job: RunningJob, isPaused: boolean): Promise<Round>;
  /** Work that must not wait for the pause, and is due only once a switch is wanted. */
  beforePause?(job: RunningJob): Promise<void>;
  /** Lets go of what it holds. */
  release(job: RunningJob): Promise<void>;
}

export function sumOfRounds(rounds: Round[]): Round {
  return {
    changes: rounds.reduce((sum, { changes }) => sum + changes, 0),
    lagMs: Math.max(...rounds.map(({ lagMs }) => lagMs)),
    isCaughtUp: rounds.every(({ isCaughtUp }) => isCaughtUp),
    isSettled: rounds.every(({ isSettled }) => isSettled),
  };
}

/** For `prepare`. `option` is one that was given, and needs a feed. */
export function requireFollowing({ capture, offlineNotice }: Following, option: string | false | undefined): void {
  if (capture || !option) return;
  throw inputError(
    'no-change-feed',
    `${option} needs a change feed. ${offlineNotice ?? '--stop-writes uses none.'}`,
    `Leave ${option} out.`,
  );
}

export function pauseNotices(name: string, options: SwitchOptions): string[] {
  const { maxPauseMs = DEFAULT_MAX_PAUSE_MS, hold, reversibleSeconds } = options;
  return [
    `${name} can be written to while it is copied. At the switch its writes stop for a moment, with a limit of ${maxPauseMs} ms.`,
    ...(hold ? ['The job keeps the copy caught up, and switches when you tell it to.'] : []),
    ...(reversibleSeconds
      ? [
          `For ${reversibleSeconds} s after the switch the job goes on, and can be reversed. No import can run meanwhile.`,
        ]
      : []),
  ];
}

/** Keeps a copy caught up, and then stops the writes to its source for as short a time as it can. */
export class CutOver {
  private applied = 0;
  private roundMs = 0;

  constructor(
    private readonly follower: Follower,
    private readonly gate: Gate,
    private readonly limitMs = DEFAULT_MAX_PAUSE_MS,
  ) {}

  /** Follows the feeds until `isDone` gives something, which it is asked whenever they are caught up. */
  async followUntil<T>(
    job: RunningJob,
    isDone: (round: Round) => Promise<T | false | undefined> | T | false,
  ): Promise<T> {
    for (;;) {
      const round = await this.round(job);
      if (!round.isCaughtUp) continue;
      const done = await isDone(round);
      if (done) return done;
      await sleep(round.changes > 0 ? IDLE_MS / 10 : IDLE_MS, undefined, { signal: job.signal });
    }
  }

  /** Returns with the fence up, and the copy equal to its source. */
  async pause(job: RunningJob): Promise<void> {
    await this.follower.beforePause?.(job);
    for (let [tries, notBefore] = [1, 0]; ; tries++) {
      const isQuick = ({ changes, isSettled }: Round): boolean =>
        changes === 0 ? isSettled : this.roundMs < this.limitMs * DRAIN_SHARE;
      let tellAt = Date.now() + LONGEST_WAIT_MS;
      await this.followUntil(job, (round) => {
        if (Date.now() > tellAt) {
          job.notice(
            `Writes come too fast for a pause of ${this.limitMs} ms. The job waits for a quieter moment.`,
            true,
          );
          tellAt = Infinity;
        }
        return Date.now() >= notBefore && isQuick(round);
      });
      const hindrance = await this.tryPause(job, tries <= PATIENT_TRIES);
      if (!hindrance) return;
      const waitMs = Math.min(500 * 2 ** tries, LONGEST_WAIT_MS);
      job.notice(`${hindrance}, so writes are open again. The next try is in ${waitMs / 1000} s.`, true);
      notBefore = Date.now() + waitMs;
    }
  }

  private async round(job: RunningJob, isPaused = false): Promise<Round> {
    const startedAt = performance.now();
    const round = await this.follower.round(job, isPaused);
    this.roundMs = performance.now() - startedAt;
    job.progress({ unit: 'changes', done: (this.applied += round.changes), lagMs: round.lagMs });
    return round;
  }

  /** Gives what was in the way, having opened the fence again. */
  private async tryPause(job: RunningJob, spares: boolean): Promise<string | undefined> {
    const { gate, limitMs } = this;
    let [isOver, isPaused] = [false, false];
    let draining: Promise<boolean> | undefined;
    const timer = new AbortController();
    const drain = async (): Promise<boolean> => {
      while (!isOver) if ((await this.round(job, true)).isSettled) return true;
      return false;
    };
    try {
      if (!(await gate.close(job, { graceMs: (limitMs * DRAIN_SHARE) / 2, spares })))
        return 'A transaction stayed open';
      // A fence that was slow to go up takes as long to open, so the usual work of a pause is still done.
      const leftMs = Math.max(limitMs * DRAIN_SHARE - gate.closedForMs, 3 * this.roundMs);
      isPaused = await Promise.race([(draining = drain()), sleep(leftMs, false, { signal: timer.signal })]);
      return isPaused ? undefined : `The pause would have passed ${limitMs} ms`;
    } finally {
      isOver = true;
      timer.abort();
      if (!isPaused) await gate.open(job).finally(() => draining);
    }
  }
}

/** For the step that switches. A job that can be reversed takes that order from this moment on. */
export function announceSwitch(job: RunningJob, { reversibleSeconds }: SwitchOptions): Promise<void> {
  const deadline = job.recall(REVERSIBLE_UNTIL) ?? Date.now() + (reversibleSeconds ?? 0) * 1000;
  return job.remember(REVERSIBLE_UNTIL, deadline).then(() => offerOrders(job, reversibleSeconds ? WAYS_ON : []));
}

export const isReversibleStill = (job: RunningJob): boolean => Date.now() < job.recall<number>(REVERSIBLE_UNTIL)!;

/** For the step that waits. A resume has lost the offer. */
export async function offerReversal(job: RunningJob): Promise<void> {
  if (!(await orderOf(job)) && job.generation > 1) await offerOrders(job, WAYS_ON);
  job.notice(`Go back with "heddle job reverse ${job.id}", or finish now with "heddle job switch ${job.id}".`, true);
}

const CURSORS = 'pause/cursors';

/** Whatever the feeds give after these has come too late for the copy. */
export const cursorsAtPause = (job: RunningJob): string[] => [...job.recall<string[]>(CURSORS)!];

interface OnlineCopy extends SwitchOptions {
  follower: Follower;
  capture: Capture;
  feeds: CaptureSwitch;
  fence: FencePlan;
  gate: Gate;
  /** For the preview. */
  copying: Statement[];
  undo?: Step['undo'];
}

/** The steps up to a switch, which must come next. */
export function cutOverSteps({
  follower,
  capture,
  feeds,
  fence,
  gate,
  copying,
  undo,
  hold,
  maxPauseMs,
}: OnlineCopy): Step[] {
  const cutOver = new CutOver(follower, gate, maxPauseMs);
  const catchUp = async (job: RunningJob): Promise<void> => {
    await cutOver.followUntil(job, () => true);
    if (!hold || (await orderOf(job))) return;
    await offerOrders(job, ['switch']);
    job.notice(`The copy has caught up. Switch with "heddle job switch ${job.id}".`, true);
    await cutOver.followUntil(job, () => orderOf(job));
  };
  const release = (job: RunningJob): Promise<void> => gate.open(job);
  const phases: Step[] = [
    {
      id: 'copy-online',
      title: 'Copy, while writes go on',
      statements: copying,
      run: (job) => follower.copy(job),
      undo: (job) => follower.release(job).then(() => undo?.(job)),
      release: (job) => follower.release(job),
    },
    {
      id: 'verify-online',
      title: 'Compare the copy with its source',
      statements: [],
      run: (job) => follower.verify(job),
    },
    {
      id: 'catch-up',
      title: hold ? 'Keep the copy caught up, until told to switch' : 'Catch up with the writes',
      statements: capture.databases.map((place) => ({ ...place, cypher: READ_FEED })),
      run: catchUp,
    },
    {
      id: 'pause',
      title: 'Stop writes for a moment, and apply and compare the rest',
      statements: denyStatements(fence),
      adapts: true,
      run: (job) => cutOver.pause(job).then(() => job.remember(CURSORS, follower.cursors)),
      undo: release,
      release,
    },
  ];
  const upTo = async (job: RunningJob, index: number): Promise<void> => {
    for (const { run } of phases.slice(0, index)) await run!(job);
  };
  return phases.map((phase, index) => ({
    ...phase,
    repeatOnResume: 'until-no-return',
    run: (job) =>
      feeds.retrying(
        job,
        () => phase.run!(job),
        () => upTo(job, index),
      ),
  }));
}
