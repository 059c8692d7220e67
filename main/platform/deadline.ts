import { HeddleError } from '@shared/errors';

/** Stops waiting for `work`, which is left to end by itself. */
export function withinSeconds<T>(seconds: number, who: string, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => reject(new HeddleError('no-answer', `${who} did not answer within ${seconds} s.`)),
      seconds * 1000,
    );
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
