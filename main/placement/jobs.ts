import { someOf } from '@shared/collections';
import type { ParsedJobInput } from '@shared/contract';
import type { MovePlan, MovesResult, PlannedMove } from '@shared/contract/placement';
import { errorInfo, inputError } from '@shared/errors';
import type { TenantLogin } from '@shared/tenant';
import type { JobDefinition, JobPlan, RunningJob, Step } from '@main/jobs/definition';
import { mapConcurrently } from '@main/platform/concurrently';
import { explainFileError } from '@main/platform/files';
import { appendLogins, runErrand, type Errand } from './errands';
import { prepareMoves, type MovesSpec } from './preparation';
import { changeServerSettings } from './settings';

const NAMES_SHOWN = 10;

const movesOf = (errands: Errand[]): PlannedMove[] =>
  errands.flatMap(({ moves }) =>
    moves.map(({ target, from, to, passwords, stopsWrites }) => ({ target, from, to, passwords, stopsWrites })),
  );

const doneKey = ({ kind, name }: Errand): string => `done/${kind}/${name}`;

/** One sentence about the moves that match, or none. */
function about(
  moves: PlannedMove[],
  matches: (move: PlannedMove) => unknown,
  sentence: (names: string) => string,
): string[] {
  const names = moves.filter(matches).map(({ target }) => target);
  return names.length > 0 ? [sentence(someOf(names, NAMES_SHOWN))] : [];
}

function losses({ errands, options, unguarded }: MovesSpec): string {
  const moves = movesOf(errands);
  const whereabouts = options.newLoginsFile
    ? `The new ones are added to ${options.newLoginsFile} as each tenant moves.`
    : 'The new ones are shown only when the whole job ends, and are lost if it is cancelled or killed. To avoid that, give a file of passwords to keep (--logins), or one for the new passwords (--save-login).';
  const fate = options.dropSource ? 'are dropped' : 'stay, as leftovers, until you remove them';
  return [
    ...about(
      moves,
      ({ passwords }) => passwords === 'new',
      (names) =>
        `The address and the passwords of ${names} change, and the present logins stop working. ${whereabouts}`,
    ),
    ...about(
      moves,
      ({ passwords }) => passwords === 'kept',
      (names) =>
        `The address of ${names} changes, and the passwords become those in ${options.loginsFile}, which are not checked against the present ones.`,
    ),
    ...about(
      moves,
      ({ passwords }) => passwords,
      () => `The tenants' old databases ${fate}.`,
    ),
    ...about(
      moves,
      ({ passwords }) => !passwords,
      (names) => `The old database of ${names} is dropped once its data is found in the new one.`,
    ),
    ...about(
      moves,
      ({ stopsWrites }) => stopsWrites,
      (names) => `The writes of ${names} stop for the whole of the move, for want of a change feed.`,
    ),
    ...unguarded.map(
      (server) =>
        `Heddle cannot stop the writers on server ${server}. Stop them yourself: what they write during a move can be lost.`,
    ),
  ].join(' ');
}

function movesStep({ errands, options }: MovesSpec, logins: TenantLogin[]): Step {
  const { newLoginsFile, parallel } = options;
  let writing: Promise<unknown> = Promise.resolve();

  /** Passwords that cannot be saved stay in the result, so that none is lost. */
  async function keep(job: RunningJob, issued: TenantLogin[]): Promise<void> {
    const known = issued.filter(({ password }) => password);
    if (known.length < issued.length)
      job.notice(
        `The new passwords of ${issued[0].name} were lost. Issue others with "heddle tenant rotate-password".`,
      );
    try {
      if (!newLoginsFile || known.length === 0) return void logins.push(...issued);
      await (writing = writing.catch(() => undefined).then(() => appendLogins(newLoginsFile, known)));
      logins.push(...issued.map((login) => ({ ...login, password: undefined })));
    } catch (error) {
      logins.push(...issued);
      throw explainFileError(error, newLoginsFile);
    }
  }

  return {
    id: 'moves',
    title: `Move ${someOf(
      movesOf(errands).map(({ target }) => target),
      NAMES_SHOWN,
    )}, ${parallel} at a time`,
    statements: [],
    async run(job) {
      // A file that cannot be written must show before a password changes.
      if (newLoginsFile)
        await appendLogins(newLoginsFile, []).catch((error: unknown) =>
          Promise.reject(explainFileError(error, newLoginsFile)),
        );
      await mapConcurrently(
        errands.filter((errand) => !job.recall(doneKey(errand))),
        parallel,
        async (errand) => {
          job.signal.throwIfAborted();
          const { logins: issued, hasLateWrites } = await runErrand(job, errand, options).catch((error: unknown) => {
            if (!job.signal.aborted) job.notice(`${errand.name} was not moved: ${errorInfo(error).message}`);
            throw error;
          });
          await keep(job, issued);
          await job.remember(doneKey(errand), { hasLateWrites });
          for (const { target, to } of errand.moves) job.notice(`${target} is on server ${to}.`);
        },
      );
    },
  };
}

function planMoves(title: string, spec: MovesSpec, first: Step[] = []): JobPlan<MovesResult> {
  const { errands, staying, options } = spec;
  const [logins, moves]: [TenantLogin[], PlannedMove[]] = [[], movesOf(errands)];
  return {
    title,
    // Each child holds its own tenant, so that the others' backups and imports go on meanwhile.
    locks: ['placement'],
    basis: errands,
    notices: spec.notices,
    particulars: moves.map(({ target, to }) => `${target} to ${to}`).join(', ') || undefined,
    confirmation: moves.length > 0 ? { name: spec.drained ?? spec.catalog, loses: losses(spec) } : undefined,
    changesServers: moves.flatMap(({ from, to }) => [from, to]),
    steps: [...first, ...(moves.length > 0 ? [movesStep(spec, logins)] : [])],
    reportsOnFailure: true,
    result: (job) => ({
      moves: movesOf(errands.filter((errand) => job.recall(doneKey(errand)))),
      staying,
      logins,
      savedIn: logins.some(({ password }) => password) ? undefined : options.newLoginsFile,
      lateWrites: errands
        .filter((errand) => job.recall<{ hasLateWrites: boolean }>(doneKey(errand))?.hasLateWrites)
        .map(({ name }) => name),
    }),
  };
}

const details = async (_context: unknown, { errands, staying }: MovesSpec): Promise<MovePlan> => ({
  moves: movesOf(errands),
  staying,
});

export const drainJob: JobDefinition<ParsedJobInput<'server-drain'>, MovesResult, MovePlan, MovesSpec> = {
  async prepare(context, { server, ...options }, work) {
    const spec = await prepareMoves(context, options, { drained: server }, work);
    const [first] = spec.staying;
    if (spec.errands.length > 0 || !first) return spec;
    const remedy = `To keep new tenants off it meanwhile, run "heddle server set ${server} --draining".`;
    throw inputError('cannot-drain', `Nothing can leave server ${server}. ${first.target}: ${first.reason}`, remedy);
  },
  plan(_context, spec) {
    const name = spec.drained!;
    const run = ({ context }: RunningJob): Promise<unknown> => changeServerSettings(context, { name, draining: true });
    return planMoves(`Drain server ${name}`, spec, [
      { id: 'close', title: `Keep new tenants off server ${name}`, statements: [], run },
    ]);
  },
  details,
};

export const rebalanceJob: JobDefinition<ParsedJobInput<'fleet-rebalance'>, MovesResult, MovePlan, MovesSpec> = {
  prepare: (context, { maxMoves, ...options }, work) => prepareMoves(context, options, { maxMoves }, work),
  plan: (_context, spec) => planMoves('Rebalance the fleet', spec),
  details,
};
