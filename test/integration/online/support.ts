import { setTimeout as sleep } from 'node:timers/promises';

/** Tests also run on machines that cannot switch within a second. The benchmark measures the pause. */
export const UNHURRIED = { maxPauseMs: 60_000 };

/** Starts a job, and gives ways to wait for it. It fails at the first event for which `failsAt` holds. */
export async function inBackground(heddle, kind, input, failsAt = (_event) => false) {
  const events = [];
  const onEvent = (event) => {
    events.push(event);
    if (failsAt(event)) throw new Error('Injected failure');
  };
  const ending = heddle.run(kind, input, { onEvent });
  const endedEarly = ending.then(() => Promise.reject(new Error(`${kind} has ended.`)));
  endedEarly.catch(() => undefined);
  const until = async (holds) => {
    while (!(await holds())) await Promise.race([endedEarly, sleep(50)]);
  };
  await until(() => events.length > 0);
  const id = events[0].job;
  const hasSaid = (text) => events.some(({ message }) => message?.includes(text));
  return {
    id,
    result: () => ending,
    hasSaid,
    says: (text) => until(() => hasSaid(text)),
    offers: (order) => until(async () => (await heddle.service.call('jobs/show', { id })).actions.includes(order)),
  };
}
