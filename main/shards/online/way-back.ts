import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { ChangeResult } from '@shared/contract/shards';
import { errorInfo, inputError } from '@shared/errors';
import type { SwitchOptions } from '@shared/online';
import { withInheritedSlots, withSlotsNamed } from '@shared/route/edits';
import type { ShardSet } from '@shared/shard-set';
import { isReversibleStill, offerReversal } from '@main/fleet/online/cut-over';
import type { RunningJob, Step } from '@main/jobs/definition';
import { lastOrder, offerOrders, orderOf, passOrder } from '@main/jobs/orders';

const POLL_MS = 200;
const [ORDERED, RESULT] = ['way-back/ordered', 'way-back/result'];

/** The result of the change that went back, if one did. */
export const reversalOf = (job: RunningJob): ChangeResult | undefined => job.recall<ChangeResult>(RESULT);

/** The way back gives only a route, so it cannot bring back a label's or a type's earlier shard key. */
export function requireReversible({ placements: was }: ShardSet, { placements: now }: ShardSet): void {
  for (const kind of ['nodes', 'relationships'] as const) {
    for (const [name, { shardKey }] of Object.entries(was?.[kind] ?? {})) {
      if (isDeepStrictEqual(shardKey, now?.[kind][name]?.shardKey)) continue;
      throw inputError('not-reversible', `A new shard key for ${name} cannot be reversed.`, 'Leave --reversible out.');
    }
  }
}

/** The way back is a change to the old route, which holds. It switches if told to, and is rolled back otherwise. */
export function wayBackStep(
  before: ShardSet,
  after: ShardSet,
  { reversibleSeconds, rate, maxPauseMs }: SwitchOptions,
): Step {
  const { name, remoteAccess } = before;
  const comesBack = isDeepStrictEqual(withInheritedSlots(after.route, before.route), before.route);
  const route = comesBack ? before.route : withSlotsNamed(before.route);
  const input = { name, route, plaintext: remoteAccess.plaintext, remoteWrites: remoteAccess.writes, rate, maxPauseMs };
  async function run(job: RunningJob): Promise<void> {
    const unwanted = new AbortController();
    let child: string | undefined;
    const heed = async (): Promise<void> => {
      const isOver = !isReversibleStill(job) && !job.recall(ORDERED);
      const order = await (isOver ? lastOrder : orderOf)(job);
      if (order === 'reverse' && !job.recall(ORDERED)) await job.remember(ORDERED, true);
      if (job.recall(ORDERED)) await (child && passOrder(job, child, 'switch'));
      else if (order === 'switch' || isOver) unwanted.abort();
    };
    await (job.recall(ORDERED) ? offerOrders(job, ['reverse']) : offerReversal(job));
    await heed();
    const trial = { unwanted: unwanted.signal, onStart: (id: string) => (child = id) };
    const going = job.tryJob('shards-change', { ...input, hold: true }, trial);
    const ended = going.then(
      () => true,
      () => true,
    );
    // A catalog that does not answer ends the change too, so its error is the one to tell.
    while (!(await Promise.race([ended, sleep(POLL_MS, false)]))) await heed().catch(() => undefined);
    const giveUp = (error: unknown): void => {
      const { badInput, message } = errorInfo(error);
      if (!badInput || job.hasChild('shards-change', '')) throw error;
      job.notice(`There is no way back: ${message}`);
    };
    await job.remember(RESULT, await going.catch(giveUp));
    await offerOrders(job, []);
  }
  return {
    id: 'reversible',
    title: `Keep a copy by the old route caught up for ${reversibleSeconds} s, and go back to it if told`,
    statements: [],
    handsOver: true,
    run,
  };
}
