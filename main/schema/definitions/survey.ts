import { errorInfo, HeddleError } from '@shared/errors';
import type { NamedDatabase, UnreadDatabase } from '@shared/schema/drift';
import type { Context } from '@main/catalog/context';
import type { WorkOptions } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { mapConcurrently } from '@main/platform/concurrently';

const READS_AT_ONCE = 8;

export interface Survey<Place, Found> {
  read: { place: Place; found: Found }[];
  unread: UnreadDatabase[];
}

export function named({ name, server, database, shard }: NamedDatabase): NamedDatabase {
  return { name, server, database, shard };
}

/** Reads each database once. One that does not answer is listed with its error, and the rest go on. */
export async function survey<Place extends NamedDatabase, Found>(
  context: Context,
  places: Place[],
  read: (database: Database, place: Place) => Promise<Found>,
  options?: WorkOptions,
): Promise<Survey<Place, Found>> {
  let done = 0;
  const outcomes = await mapConcurrently(places, READS_AT_ONCE, async (place) => {
    options?.signal.throwIfAborted();
    try {
      return { place, found: await read(await context.servers.database(place), place) };
    } catch (error) {
      if (!(error instanceof HeddleError)) throw error;
      return { ...named(place), error: errorInfo(error) };
    } finally {
      if (places.length > READS_AT_ONCE) options?.progress({ unit: 'databases', done: ++done, total: places.length });
    }
  });
  options?.signal.throwIfAborted();
  return {
    read: outcomes.filter((outcome) => 'place' in outcome) as Survey<Place, Found>['read'],
    unread: outcomes.filter((outcome) => 'error' in outcome) as UnreadDatabase[],
  };
}
