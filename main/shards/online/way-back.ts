import { setTimeout as sleep } from 'node:timers/promises';
import type { ChangeResult } from '@shared/contract/shards';
import type { SwitchOptions } from '@shared/online';
import type { ShardSet } from '@shared/shard-set';
import { isReversibleStill, offerReversal } from '@main/fleet/online/cut-over';
import type { RunningJob, Step } from '@main/jobs/definition';
import { offerOrders, orderOf, passOrder } from '@main/jobs/orders';

const POLL_MS = 200;
const [ORDERED, RESULT] = ['way-back/ordered', 'way-back/result'];

/** The result of the change that went back, if one did. */
export const reversalOf = (job: RunningJob): ChangeResult | undefined => job.recall<ChangeResult>(RESULT);

/** The way back is a change to the old route, which holds. It switches if told to, and is rolled back otherwise. */
export function wayBackStep(before: ShardSet, { reversibleSeconds, rate, maxPauseMs }: SwitchOptions): Step {
  const { name, route, remoteAccess } = before;
  const input = { name, route, plaintext: remoteAccess.plaintext, remoteWrites: remoteAccess.writes, rate, maxPauseMs };
  async function run(job: RunningJob): Promise<void> {
    const unwanted = new AbortController();
    let child: string | undefined;
    const heed = async (): Promise<void> => {
      const order = await orderOf(job);
      if (order === 'reverse' && !job.recall(ORDERED)) await job.remember(ORDERED, true);
      if (job.recall(ORDERED)) await (child && passOrder(job, child, 'switch'));
      else if (order === 'switch' || !isReversibleStill(job)) unwanted.abort();
    };
    await offerReversal(job);
    await heed();
    const trial = { unwanted: unwanted.signal, onStart: (id: string) => (child = id) };
    const going = job.tryJob('shards-change', { ...input, hold: true }, trial);
    const ended = going.then(
      () => true,
      () => true,
    );
    // A catalog that does not answer ends the change too, so its error is the one to tell.
    while (!(await Promise.race([ended, sleep(POLL_MS, false)]))) await heed().catch(() => undefined);
    await job.remember(RESULT, await going);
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
