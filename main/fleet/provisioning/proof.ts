import { HeddleError } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import type { RunningJob, Step } from '@main/jobs/definition';
import type { Connection } from '@main/neo4j/connection';
import { hasStatus } from '@main/neo4j/errors';
import { errandOf, runErrands } from '../access/acting';
import type { Draft } from './drafts';
import { canBeEntered, serversOf, type Ground } from '../access/privileges';

export const ENTER = 'RETURN 1';
const WRITE_NOTHING = 'CREATE (probe) DELETE probe';

/** `unavailable` shows nothing about privileges: the database is stopped or gone. */
export type Attempt = 'reached' | 'refused' | 'unavailable';

export async function attempt(action: Promise<unknown>): Promise<Attempt> {
  try {
    await action;
    return 'reached';
  } catch (error) {
    if (hasStatus(error, 'Forbidden')) return 'refused';
    if (hasStatus(error, 'DatabaseNotFound', 'DatabaseUnavailable')) return 'unavailable';
    throw error;
  }
}

function proofError(message: string): HeddleError {
  return new HeddleError('proof-failed', message, {
    remedy: 'Run "heddle tenant verify --all" for the cause and its repair, then resume or roll back.',
  });
}

/** An adopted database is left as it is, down to its transaction log. */
const useOf = ({ tenant }: Draft, { holdsData }: Ground): string =>
  holdsData && !tenant.adopted ? WRITE_NOTHING : ENTER;

async function prove(connection: Connection, draft: Draft): Promise<void> {
  const isHere = ({ server }: DatabaseRef): boolean => server === connection.name;
  const { name } = draft.tenant;
  for (const ground of draft.grounds.filter(isHere).filter(canBeEntered)) {
    const outcome = await attempt(connection.database(ground.database).run(useOf(draft, ground)));
    if (outcome !== 'reached') throw proofError(`Tenant ${name} cannot use its own database ${ground.database}.`);
  }
  for (const { database } of draft.outOfBounds.filter(isHere)) {
    const outcome = await attempt(connection.database(database).read(ENTER));
    if (outcome === 'reached') throw proofError(`Tenant ${name} can reach database ${database}, which is not its own.`);
  }
}

/** Logs in with each new tenant's strongest role, and tries. */
export function proofStep(id: string, title: string, drafts: Draft[]): Step {
  const statements = drafts.flatMap((draft) => [
    ...draft.grounds
      .filter(canBeEntered)
      .map((ground) => ({ server: ground.server, database: ground.database, cypher: useOf(draft, ground) })),
    ...draft.outOfBounds.map((place) => ({ ...place, cypher: `${ENTER} // must be refused` })),
  ]);
  const errands = drafts.flatMap((draft) =>
    serversOf(draft.grounds).map((server) => ({ ...errandOf(draft.tenant, 'owner', server), draft })),
  );
  const run = ({ context }: RunningJob): Promise<void> =>
    runErrands(context, errands, (connection, { draft }) => prove(connection, draft));
  return { id, title, statements, run };
}
