import path from 'node:path';
import type { AdoptionProposal, FleetDifference } from '@shared/contract/fleet';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { loginsText, SAVE_LOGIN } from '../../logins';
import { assignments } from '../../options';
import { count, listing, paragraphs, table } from '../../text';

const changesText = ({ changes }: FleetDifference): string =>
  changes.length === 0
    ? 'The fleet matches the file.'
    : listing(changes, { ACTION: 'action', KIND: 'kind', NAME: 'name', '': 'details' });

const applied = presentJob('fleet-apply', {
  confirms: true,
  details: changesText,
  previewFields: (difference) => difference,
  text: changesText,
  logins: ({ logins }) => (logins.length > 0 ? logins : undefined),
  // The tenants that were made before a failure are there, and their passwords nowhere else.
  failureText: ({ logins }) => (logins.length > 0 ? loginsText(logins) : ''),
});

function proposalText({ tenants, shardSets, leftAlone }: AdoptionProposal): string {
  return paragraphs(
    tenants.length + shardSets.length === 0 && 'There is nothing to adopt.',
    tenants.length > 0 &&
      table(
        ['TENANT', 'HAS', 'LOGINS'],
        tenants.map(({ name, sharded, users }) => [
          ...[name, sharded ? 'a shard set' : 'a database'],
          users.map((user) => `${user.name} (${user.access})`).join(', ') || 'none',
        ]),
      ),
    shardSets.length > 0 &&
      table(
        ['SHARD SET', 'SHARDS', 'ROUTE'],
        shardSets.map(({ name, shards, route, guessed }) => [
          name,
          shards.join(' '),
          guessed ? 'by shard name' : route.kind,
        ]),
      ),
    leftAlone.length > 0 && listing(leftAlone, { 'LEFT ALONE': 'name', KIND: 'kind', WHY: 'reason' }),
  );
}

const adopted = presentJob('server-adopt', {
  confirms: true,
  details: proposalText,
  previewFields: (proposal) => proposal,
  text: proposalText,
});

export function addFleetFileCommands(program: Command): void {
  const fleet = program.add('fleet', 'the servers, plans, tenants, routes and schedules as one file');

  fleet
    .add('export <file>', 'write them as YAML, or to a .json file as JSON; no secret is in it')
    .run((cli, file: string) =>
      cli.change(`Export the fleet to ${file}`, 'fleet/export', { file }, (written) => {
        const counts = (['server', 'plan', 'tenant', 'route', 'schedule'] as const).map((kind) =>
          count(written[`${kind}s`], kind),
        );
        return `Wrote ${counts.join(', ')} to ${file}.`;
      }),
    );

  fleet
    .add('apply <file>', 'add and change what differs from the file; --dry-run shows the difference')
    .option('--prune', 'also remove what the file lacks, with its data')
    .option(...SAVE_LOGIN)
    .run((cli, file: string, { prune }: { prune?: boolean }) =>
      cli.job('fleet-apply', { file: path.resolve(file), prune }, applied),
    );

  (program.commands.find((command) => command.name() === 'server') as Command)
    .add(
      'adopt <name>',
      'make tenants and shard sets of what scripts made there, with their logins; --dry-run proposes',
    )
    .option('--plan <plan>', "the tenants' plan, whose scripts are not run (default: the cheapest)")
    .option('--only <databases...>', 'only these databases and composites')
    .option('--except <databases...>', 'leave these out')
    .option('--route <composite=file>', "a composite's route; may be repeated", assignments)
    .run(
      (
        cli,
        server: string,
        { route = {}, ...flags }: { plan?: string; only?: string[]; except?: string[]; route?: Record<string, string> },
      ) => {
        const routes = Object.fromEntries(Object.entries(route).map(([name, file]) => [name, path.resolve(file)]));
        return cli.job('server-adopt', { server, ...flags, routes }, adopted);
      },
    );
}
