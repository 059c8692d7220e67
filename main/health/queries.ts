import type { JobResult, ParsedJobInput } from '@shared/contract';
import type { RunningQuery } from '@shared/contract/health';
import { inputError } from '@shared/errors';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { serversOf } from '@main/fleet/access/privileges';
import { requireOwn } from '@main/fleet/placements/observer';
import { isSameDatabase, type Target } from '@main/fleet/targets';
import { systemStatement, type JobDefinition } from '@main/jobs/definition';
import { jobRecords } from '@main/jobs/records';
import { askMembers } from '@main/neo4j/cluster';
import { readTransactions } from './activity';
import { ownTarget } from './history';

async function queriesOf({ servers }: Context, { databases, entry }: Target): Promise<RunningQuery[]> {
  const places: TargetDatabase[] = [...databases, entry];
  const open = await Promise.all(
    serversOf(places).map(async (server) => readTransactions(await servers.connect(server))),
  );
  return open
    .flat()
    .flatMap((query) => {
      const place = places.find((one) => isSameDatabase(one, query));
      return place ? [{ ...query, shard: place.shard }] : [];
    })
    .sort((one, other) => other.seconds - one.seconds);
}

export async function listQueries(context: Context, name: string): Promise<{ queries: RunningQuery[] }> {
  return { queries: await queriesOf(context, await ownTarget(context, name)) };
}

/** Without the query's text, which can hold a customer's data and would stay in the job's record. */
type EndSpec = Pick<RunningQuery, 'id' | 'server' | 'member' | 'startedAt' | 'user'> & { name: string };

export const endQueryJob: JobDefinition<ParsedJobInput<'query-end'>, JobResult<'query-end'>, undefined, EndSpec> = {
  async prepare(context, { name, id, member: given }) {
    const target = await ownTarget(context, name);
    await requireOwn(context, target);
    const found = (await queriesOf(context, target)).filter(
      (query) => query.id === id && query.member === (given ?? query.member),
    );
    if (found.length === 0)
      throw inputError(
        'query-not-found',
        `${target.name} has no open transaction ${id}.`,
        'It may have ended. List them again.',
      );
    if (found.length > 1) {
      throw inputError(
        'query-ambiguous',
        `Several members have a transaction ${id}.`,
        `Give --member ${found.map(({ member }) => member).join(' or ')}.`,
      );
    }
    const [{ server, member, startedAt, user, job }] = found;
    // Any client can write a job's id into its metadata, but not under Heddle's own login.
    const isJobs =
      job &&
      user === (await context.servers.connect(server)).username &&
      (await context.catalog.records(jobRecords).find(job));
    if (isJobs)
      throw inputError(
        'query-of-job',
        `Transaction ${id} belongs to job ${job}.`,
        `End it with "heddle job cancel ${job}".`,
      );
    return { name: target.name, id, server, member, startedAt, user };
  },
  plan(_context, { name, id, server, member, startedAt, user }) {
    const statement = systemStatement(server, 'TERMINATE TRANSACTIONS $ids', { ids: [id] });
    return {
      title: `End transaction ${id} of ${name}`,
      particulars: `user ${user}, begun ${startedAt}`,
      // A query must be ended while a job holds the tenant too, and may be what that job waits for.
      locks: [],
      notices: [`What ${user} has written in it is rolled back.`],
      basis: [member, startedAt],
      steps: [
        {
          id: 'end',
          title: `End transaction ${id}`,
          statements: [statement],
          async run(job) {
            const connection = await job.context.servers.connect(server);
            // A server numbers its transactions anew after a restart.
            const isOpen = (await readTransactions(connection)).some(
              (one) => one.id === id && one.member === member && one.startedAt === startedAt,
            );
            if (!isOpen) return;
            await askMembers(
              connection,
              async ({ address, system }) =>
                address.uri === member && system.run(statement.cypher, statement.parameters),
            );
            await job.remember('ended', true);
          },
        },
      ],
      result: (job) => ({ id, ended: job.recall('ended') === true }),
    };
  },
};
