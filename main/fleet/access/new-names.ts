import { inputError } from '@shared/errors';
import type { RunningJob } from '@main/jobs/definition';
import { isUnreachable } from '@main/neo4j/errors';

export function takenError(noun: string, name: string, server: string): Error {
  const adopt = noun === 'database' ? `, or adopt it with "heddle tenant adopt ${name}"` : '';
  return inputError(
    `${noun}-exists`,
    `Server ${server} has a ${noun} named ${name} already, and Heddle will not hand it to a new owner.`,
    `Choose another name${adopt}.`,
  );
}

interface NewNames {
  key: string;
  noun: string;
  server: string;
  names: string[];
  /** All the names of this kind that the server has. */
  existing(): Promise<string[]>;
  /** Makes them all or none. */
  create(): Promise<unknown>;
}

/**
 * Creates users or roles that must be new. The job records that the names were free before it uses them, so that a resume
 * or a roll-back can tell its own from someone else's, which `IF NOT EXISTS` cannot.
 */
export async function createOwn(
  job: RunningJob,
  { key, noun, server, names, existing, create }: NewNames,
): Promise<void> {
  const wasReserved = isReserved(job, key);
  const find = async (): Promise<string[]> => {
    const onServer = new Set(await existing());
    return names.filter((name) => onServer.has(name));
  };
  const found = await find();
  if (wasReserved && found.length === names.length) return;
  if (found.length > 0) throw takenError(noun, found[0], server);
  await job.remember(key, true);
  try {
    await create();
  } catch (error) {
    // After a lost connection nobody knows whether they were made, so the names stay reserved.
    if (isUnreachable(error)) throw error;
    // The transaction of a killed run may have landed only now.
    if (wasReserved && (await find()).length === names.length) return;
    await job.remember(key, false);
    throw error;
  }
}

export function isReserved(job: RunningJob, key: string): boolean {
  return job.recall<boolean>(key) === true;
}
