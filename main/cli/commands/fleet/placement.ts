import path from 'node:path';
import type { CallInput, JobInput } from '@shared/contract';
import type { MovePlan, MovesResult, PlannedMove } from '@shared/contract/placement';
import { capacityOf, labelTexts, type ServerLoad, type ServerSettings } from '@shared/placement';
import type { Command } from '../../command';
import type { JobPresentation } from '../../invocation';
import { presentJob } from '../../job-results';
import { loginsText } from '../../logins';
import { assignments, commaList, wholeNumber } from '../../options';
import { fields, listing, paragraphs, table } from '../../text';

export interface SettingFlags {
  capacity?: number | false;
  label?: Record<string, string>;
  unlabel?: string[];
  draining?: boolean;
}

interface MovingFlags {
  parallel?: number;
  except?: string[];
  dropSource?: boolean;
  logins?: string;
  saveLogin?: string;
  rate?: number;
  maxPause?: number;
  maxMoves?: number;
}

export function withSettingFlags(command: Command): Command {
  return command
    .option('--capacity <count>', 'the most databases of tenants and shards that it is to hold', wholeNumber)
    .option('--no-capacity', 'remove that limit')
    .option('--label <key=value>', 'a label that plans and fields can require; may be repeated', assignments)
    .option('--unlabel <keys>', 'remove these labels', commaList)
    .option('--draining', 'put no new tenant on it')
    .option('--no-draining', 'let it take tenants again');
}

/** Undefined where none of those flags is given. */
export function settingsInput(
  name: string,
  { capacity, label, unlabel, draining }: SettingFlags,
): CallInput<'placement/set'> | undefined {
  if ((capacity ?? label ?? unlabel ?? draining) === undefined) return undefined;
  return { name, capacity: capacity === false ? null : capacity, labels: label, unlabel, draining };
}

export const settingsText = ({ capacity, labels, draining }: Omit<ServerSettings, 'name'>): string =>
  fields({
    Capacity: capacity ?? 'none',
    Labels: labelTexts(labels).join(', ') || 'none',
    Draining: draining ? 'yes' : 'no',
  });

function loadsText({ servers }: { servers: ServerLoad[] }): string {
  return table(
    ['NAME', 'DATABASES', 'CAPACITY', 'ENTITIES', 'LABELS', ''],
    servers.map((server) => [
      server.name,
      server.databases,
      capacityOf(server),
      server.entities,
      labelTexts(server.labels).join(', '),
      [server.draining && 'is being drained', server.excluded].filter(Boolean).join(', and '),
    ]),
  );
}

const moveRow = ({ target, from, to, passwords, stopsWrites }: PlannedMove): (string | undefined)[] => [
  target,
  from,
  to,
  passwords,
  stopsWrites ? 'writes stop' : '',
];

function planText({ moves, staying }: MovePlan): string {
  return paragraphs(
    moves.length > 0 ? table(['TARGET', 'FROM', 'TO', 'PASSWORDS', ''], moves.map(moveRow)) : 'There are no moves.',
    staying.length > 0 && listing(staying, { STAYS: 'target', ON: 'server', WHY: 'reason' }),
  );
}

const moved: JobPresentation<MovesResult, MovePlan> = {
  confirms: true,
  details: planText,
  previewFields: (plan) => plan,
  text: (result) =>
    paragraphs(
      planText(result),
      result.logins.length > 0 && loginsText(result.logins, result.savedIn),
      result.lateWrites.length > 0 &&
        `The old place of ${result.lateWrites.join(', ')} was written to after the switch. Its job in "heddle job list" has the report.`,
    ),
  hasDifferences: ({ staying, lateWrites }) => staying.length + lateWrites.length > 0,
};
const [drained, rebalanced] = [presentJob('server-drain', moved), presentJob('fleet-rebalance', moved)];

function withMovingFlags(command: Command): Command {
  return command
    .option('--parallel <count>', 'how many move at a time (default: 2)', wholeNumber)
    .option('--except <names>', 'leave these tenants and shard sets where they are', commaList)
    .option('--logins <file>', 'keep the passwords of the tenants that this file has, as --save-login writes it')
    .option('--save-login <file>', 'add the new passwords of the others to this .csv file as each moves')
    .option('--drop-source', "drop the tenants' databases on their old servers")
    .option('--rate <count>', 'each move copies at most this many nodes and relationships a second', wholeNumber)
    .option('--max-pause <ms>', 'put off a switch that would stop writes for longer (default: 1000)', wholeNumber);
}

function movingInput({ logins, saveLogin, maxPause, ...flags }: MovingFlags): JobInput<'fleet-rebalance'> {
  const [loginsFile, newLoginsFile] = [logins, saveLogin].map((file) => file && path.resolve(file));
  return { ...flags, loginsFile, newLoginsFile, maxPauseMs: maxPause };
}

export function addPlacementCommands(program: Command): void {
  const [server, fleet] = ['server', 'fleet'].map(
    (name) => program.commands.find((command) => command.name() === name) as Command,
  );
  server
    .add('load', "each server's databases, capacity and labels")
    .run((cli) => cli.show('placement/loads', {}, loadsText));
  withMovingFlags(
    server.add('drain <name>', 'move its tenants and shards to other servers, and put no new one there'),
  ).run((cli, name: string, flags: MovingFlags) =>
    cli.job('server-drain', { ...movingInput(flags), server: name }, drained),
  );
  withMovingFlags(
    fleet.add('rebalance', 'move tenants and shards until the servers have an even load and the right labels'),
  )
    .option('--max-moves <count>', 'make at most this many moves', wholeNumber)
    .run((cli, flags: MovingFlags) => cli.job('fleet-rebalance', movingInput(flags), rebalanced));
}
