import { HeddleError, inputError } from '@shared/errors';
import type { Topology } from '@shared/route/schema';
import type { DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { systemStatement, type Step } from '@main/jobs/definition';

export interface Hosted extends DatabaseRef {
  topology: Topology;
}

export function topologyClause({ primaries, secondaries }: Topology): string {
  return `TOPOLOGY ${primaries} PRIMARIES${secondaries === undefined ? '' : ` ${secondaries} SECONDARIES`}`;
}

/** A server that is no cluster shows no counts. */
export async function readTopology(
  { servers }: Context,
  { server, database }: DatabaseRef,
): Promise<Required<Topology>> {
  const [row] = await (
    await servers.connect(server)
  ).system.read<Record<keyof Topology, bigint | null>>(
    'SHOW DATABASE $database YIELD requestedPrimariesCount AS primaries, requestedSecondariesCount AS secondaries',
    { database },
  );
  return { primaries: Number(row?.primaries ?? 1), secondaries: Number(row?.secondaries ?? 0) };
}

/** For a job's `prepare`. Neo4j cannot tell which one of several primaries has the newest data, and refuses. */
export async function requireReachableTopology(context: Context, place: Hosted): Promise<void> {
  const { primaries } = await readTopology(context, place);
  if (primaries === 1 || place.topology.primaries > 1) return;
  throw inputError(
    'unsupported',
    `Database ${place.database} has ${primaries} primaries, and Neo4j cannot lower that to one.`,
    'Keep at least two, or copy the data into a new database.',
  );
}

export function topologyStep(title: string, places: Hosted[]): Step {
  const statements = places.map(({ server, database, topology }) =>
    systemStatement(server, `ALTER DATABASE $name SET ${topologyClause(topology)} WAIT`, { name: database }),
  );
  const run: Step['run'] = async (job) => {
    for (const [index, place] of places.entries()) {
      await job.execute(statements[index]);
      const found = await readTopology(job.context, place);
      const { primaries, secondaries = found.secondaries } = place.topology;
      if (found.primaries === primaries && found.secondaries === secondaries) continue;
      throw new HeddleError('topology-unchanged', `Database ${place.database} still has ${topologyClause(found)}.`, {
        remedy: "Look in the server's debug log for the cause, then resume.",
      });
    }
  };
  return { id: 'topology', title, statements, run };
}
