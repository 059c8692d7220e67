import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { CommandWork } from '@shared/agent/work';
import { someOf } from '@shared/collections';
import type { CallName, JobInput, JobResult, ParsedJobInput } from '@shared/contract';
import type { FleetDifference } from '@shared/contract/fleet';
import { errorInfo, errorText, HeddleError, inputError } from '@shared/errors';
import { FLEET_FILE_VERSION, fleetFileSchema, type Fleet, type FleetFile } from '@shared/fleet-file';
import { parseInput, requireKnownVersion } from '@shared/formats';
import type { TenantLogin } from '@shared/tenant';
import { scheduleRecords } from '@main/catalog/automation';
import type { Context } from '@main/catalog/context';
import type { JobDefinition, PrepareOptions, RunningJob, Step } from '@main/jobs/definition';
import { readDataFile } from '@main/platform/files';
import { compareFleet, type Action, type Comparison, type Planned } from './difference';
import { readFleet } from './present';

const NAMES_SHOWN = 20;

/** Makes a call of the service, since the changes belong to other features. */
export type Caller = (context: Context, name: CallName, input: unknown) => Promise<unknown>;

interface ApplySpec extends Comparison {
  file: string;
  catalog: string;
  /** What must be confirmed besides the removals. */
  losses: string[];
}

/** Only what the file changes is read again, so a schedule that the window made stays as it is. */
async function readCommands(
  context: Context,
  { schedules = [] }: FleetFile,
  { folder, problems, ask }: { folder: string; problems: string[]; ask: Caller },
): Promise<Map<string, CommandWork>> {
  const commands = new Map<string, CommandWork>();
  for (const { name, command, cron, zone } of schedules) {
    try {
      await ask(context, 'schedules/next', { cron, zone });
      const stored = await context.catalog.records(scheduleRecords).find(name);
      const read = isDeepStrictEqual(stored?.command, command) ? stored : await context.readCommand?.(command, folder);
      if (!read) throw inputError('unsupported', 'Commands cannot be read here.', 'Apply the file with the CLI.');
      commands.set(name.toLowerCase(), { command: read.command, work: read.work });
    } catch (error) {
      if (!errorInfo(error).badInput) throw error;
      problems.push(`The schedule ${name}: ${errorText(errorInfo(error))}`);
    }
  }
  return commands;
}

const newTenants = ({ actions: [first] }: Planned): NonNullable<JobInput<'tenant-create-many'>['tenants']> =>
  'job' in first && first.job === 'tenant-create-many' ? (first.input as JobInput<'tenant-create-many'>).tenants! : [];

/** New tenants with one database share a job. */
const isPlainNew = (change: Planned): boolean => newTenants(change).some(({ route }) => !route);

/** Tries what does not depend on an earlier change, so that a taken name or a lossy reshard shows before anything is done. */
async function previewJobs(changes: Planned[], present: Fleet, { previewJob }: PrepareOptions): Promise<string[]> {
  if (changes.some(({ kind, action }) => kind === 'server' && action !== 'remove')) return [];
  const tenants = changes.filter(isPlainNew).flatMap(newTenants);
  const known = tenants.filter(
    ({ plan }) =>
      present.plans.some(({ name }) => name === plan) &&
      !changes.some(({ kind, name }) => kind === 'plan' && name === plan),
  );
  if (known.length > 0) await previewJob('tenant-create-many', { tenants: known });
  const losses: string[] = [];
  for (const action of changes.flatMap(({ actions }) => actions)) {
    if (!('job' in action) || !['shards-create', 'shards-change'].includes(action.job)) continue;
    const { confirmation } = await previewJob(action.job, action.input as never);
    if (confirmation) losses.push(confirmation.loses);
  }
  return losses;
}

const VERBS = { add: 'Add', change: 'Change', remove: 'Remove' };

function stepsOf({ changes }: ApplySpec, ask: Caller, logins: TenantLogin[]): Step[] {
  async function perform(job: RunningJob, actions: Action[]): Promise<void> {
    for (const [index, action] of actions.entries()) {
      if ('job' in action) {
        const result = await job.runJob(action.job, action.input as never, String(index));
        if (action.job === 'tenant-create-many') logins.push(...(result as JobResult<'tenant-create-many'>).tenants);
      } else {
        await ask(job.context, action.call, action.input).catch((error: unknown) => {
          if (!job.repeating || !/-(exists|not-found)$/.test(errorInfo(error).code)) throw error;
        });
      }
    }
  }
  const step = (id: string, title: string, actions: Action[]): Step => ({
    id,
    title,
    statements: [],
    run: (job) => perform(job, actions),
  });
  const together = changes.filter(isPlainNew);
  return changes.flatMap((change) => {
    const { action, kind, name, details, actions } = change;
    if (!together.includes(change)) {
      return [
        step(`${action}/${kind}/${name}`, `${VERBS[action]} ${kind} ${name}${details ? `: ${details}` : ''}`, actions),
      ];
    }
    if (change !== together[0]) return [];
    const create: Action = { job: 'tenant-create-many', input: { tenants: together.flatMap(newTenants) } };
    const title = `Add tenant${together.length > 1 ? 's' : ''} ${someOf(
      together.map((one) => one.name),
      NAMES_SHOWN,
    )}`;
    return [step('add/tenants', title, [create, ...together.flatMap((one) => one.actions.slice(1))])];
  });
}

const differenceOf = ({ changes, extra }: ApplySpec): FleetDifference => ({
  changes: changes.map(({ action, kind, name, details }) => ({ action, kind, name, details })),
  extra,
});

const listed = (items: { kind: string; name: string }[]): string =>
  someOf(
    items.map(({ kind, name }) => `${kind} ${name}`),
    NAMES_SHOWN,
  );

export function applyJob(
  ask: Caller,
): JobDefinition<ParsedJobInput<'fleet-apply'>, JobResult<'fleet-apply'>, FleetDifference, ApplySpec> {
  return {
    async prepare(context, input, options) {
      const file = path.resolve(input.file);
      const content = await readDataFile(file);
      requireKnownVersion(file, (content as { version?: unknown } | null)?.version, FLEET_FILE_VERSION);
      const [wanted, present] = [
        parseInput(`The fleet in ${file}`, fleetFileSchema, content),
        await readFleet(context),
      ];
      const problems: string[] = [];
      const commands = await readCommands(context, wanted, { folder: path.dirname(file), problems, ask });
      const comparison = compareFleet(wanted, present, { prune: input.prune, commands, problems });
      if (problems.length > 0) {
        const message = [`Nothing of ${file} was applied.`, ...problems.slice(0, NAMES_SHOWN)].join('\n');
        throw inputError('invalid-file', message, 'Correct the file and apply it again.');
      }
      const losses = await previewJobs(comparison.changes, present, options);
      return { ...comparison, file, losses, catalog: (await context.catalog.location()).database };
    },
    plan(_context, spec) {
      const logins: TenantLogin[] = [];
      const removed = spec.changes.filter(({ action }) => action === 'remove');
      const losses = [
        ...(removed.length > 0 ? [`These are removed, with all their data: ${listed(removed)}.`] : []),
        ...spec.losses,
      ];
      return {
        title: `Apply ${path.basename(spec.file)}`,
        particulars: listed(spec.changes) || undefined,
        locks: ['fleet file'],
        basis: spec.changes,
        notices: spec.extra.length > 0 ? [`The file lacks ${listed(spec.extra)}. Only a prune removes them.`] : [],
        confirmation: losses.length > 0 ? { loses: losses.join(' '), name: spec.catalog } : undefined,
        steps: stepsOf(spec, ask, logins),
        // What a stopped job would remove was confirmed for the fleet of that moment.
        async recheck() {
          if (removed.length === 0) return;
          throw new HeddleError('job-outdated', 'An apply that prunes is not resumed.', {
            remedy: 'Abandon this job, finish any job that it has left stopped, and apply the file again.',
          });
        },
        reportsOnFailure: true,
        result: () => ({ ...differenceOf(spec), logins }),
      };
    },
    details: async (_context, spec) => differenceOf(spec),
  };
}
