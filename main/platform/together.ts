/** Like `Promise.all`, but it waits for all before it fails, so that none is still at work then. */
export async function together<T>(works: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(works);
  return Promise.all(works);
}
