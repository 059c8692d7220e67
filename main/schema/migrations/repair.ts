import type { JobResult, ParsedJobInput } from '@shared/contract';
import { HeddleError, inputError } from '@shared/errors';
import type { NamedDatabase } from '@shared/schema/drift';
import { selectionText } from '@shared/selection';
import { skipNotices, type Skipped } from '@shared/skipped';
import { asOffline, databasesOf, named, selectForJob, survey } from '@main/fleet/selection';
import type { JobDefinition } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';
import { ATTEMPT, LOCK, readHistory } from './history';

type Input = ParsedJobInput<'migration-repair'>;

interface RepairSpec {
  action: Input['action'];
  where: string;
  /** `id` names the lock or the version that was seen, so that a later one is left alone. */
  databases: (NamedDatabase & { id: string })[];
  skipped?: Skipped[];
}

const SETTLE = `MATCH (attempt:${ATTEMPT}) WHERE attempt.version = $id AND attempt.sent = 'batched' REMOVE attempt.sent, attempt.error`;

const ACTIONS = {
  unlock: {
    title: 'Remove the migration lock of',
    cypher: `MATCH (lock:${LOCK} {id: $id}) DELETE lock`,
    loses: 'If the holder of the lock is still running, two migrations can then run at once.',
  },
  retry: {
    title: 'Let the unfinished statement run again in',
    cypher: SETTLE,
    loses: 'The next rollout runs the whole statement again, also over the rows that it has changed already.',
  },
  skip: {
    title: 'Count the unfinished statement as done in',
    cypher: `${SETTLE} SET attempt.skip = true`,
    loses: 'The next rollout goes on after the statement. What it had not yet done stays undone.',
  },
};

export const repairMigrations: JobDefinition<Input, JobResult<'migration-repair'>, undefined, RepairSpec> = {
  async prepare(context, { action, ...selection }, options) {
    const { targets, skipped } = await selectForJob(context, selection);
    const { read, unread } = await survey(context, databasesOf(targets), readHistory, options);
    const databases = read.flatMap(({ place, found: { lock, attempt } }) => {
      const id = action === 'unlock' ? lock?.id : attempt?.sent === 'batched' ? attempt.version : undefined;
      return id === undefined ? [] : [{ ...named(place), id }];
    });
    const where = selectionText(selection);
    if (databases.length > 0) return { action, where, databases, skipped: [...skipped, ...unread.map(asOffline)] };
    if (unread.length > 0) throw HeddleError.from(unread[0].error);
    const what = action === 'unlock' ? 'migration lock' : 'unfinished statement';
    throw inputError('nothing-to-repair', `There is no ${what} in ${where}.`, 'See "heddle migrations status".');
  },

  plan(_context, { action, where, databases, skipped = [] }) {
    const { title, cypher, loses } = ACTIONS[action];
    return {
      title: `${title} ${where}`,
      locks: databases.map(databaseLock),
      steps: databases.map(({ name, server, database, id }) => ({
        id: `${server}/${database}`,
        title: `${title} ${name}`,
        statements: [{ server, database, cypher, parameters: { id } }],
      })),
      notices: skipNotices(skipped),
      confirmation: { loses, name: databases.length === 1 ? databases[0].name : action },
      result: () => ({ databases: databases.map(named), skipped }),
    };
  },
};
