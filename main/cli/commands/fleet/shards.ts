import { InvalidArgumentError } from 'commander';
import type { DataHints, ExportFormat, Repair } from '@shared/contract/shards';
import { inputError } from '@shared/errors';
import type { Route } from '@shared/route/schema';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { onlineInput, withCopyOptions, withSwitchOptions, type OnlineOptions } from '../../online';
import { repeated, wholeNumber } from '../../options';
import { nextPageNotice, paged, type PageOptions } from '../../paging';
import * as text from './shards-text';

type Pair = [string, string];

interface HintOptions {
  shardKey?: Pair[];
  everywhere?: string[];
}

interface RemoteOptions {
  tls: boolean;
  remoteWrites?: boolean;
}

interface EditOptions {
  route?: string;
  shards?: number;
  split?: Pair[];
  merge?: Pair[];
  pin?: Pair[];
  move?: Pair[];
}

interface RollOptions {
  periods?: number;
  ahead?: number;
  until?: string;
  detachBefore?: string;
  export?: string;
  drop?: boolean;
}

/** Splits at the last `=`, because only the left side can be a key that has one. */
function pairs(value: string, earlier: Pair[] = []): Pair[] {
  const match = /^(.+)=([^=]+)$/s.exec(value);
  if (!match) throw new InvalidArgumentError('Give two parts with = between them.');
  return [...earlier, [match[1], match[2]]];
}

function withHints(command: Command): Command {
  return command
    .option(
      '--shard-key <name=property>',
      "for data that no import wrote: the property with a label's or type's shard key",
      pairs,
    )
    .option('--everywhere <label>', 'a label whose nodes every shard has', repeated);
}

function withRemoteAccess(command: Command): Command {
  return command
    .option('--no-tls', 'let the composite reach other servers without TLS')
    .option('--remote-writes', "let the aliases to other servers write (the default, but for a tenant's set)")
    .option('--no-remote-writes', 'let them only read');
}

function hintsOf({ shardKey, everywhere }: HintOptions): DataHints {
  return { shardKeys: shardKey && Object.fromEntries(shardKey), everywhere };
}

function remoteAccessOf({ tls, remoteWrites }: RemoteOptions): { plaintext?: boolean; remoteWrites?: boolean } {
  return { plaintext: tls ? undefined : true, remoteWrites };
}

async function editedRoute(cli: Invocation, name: string, options: EditOptions & HintOptions): Promise<Route> {
  const { route: file, shards, split = [], merge = [], pin = [], move = [] } = options;
  if (
    [file, shards, options.shardKey, options.everywhere, ...split, ...merge, ...pin, ...move].every(
      (given) => given === undefined,
    )
  ) {
    throw inputError(
      'invalid-input',
      'No change is given.',
      'Pass --route FILE, or one of --shards, --split, --merge, --pin and --move.',
    );
  }
  const edits = await import('@shared/route/edits');
  let route = file
    ? await cli.call('shards/read-route', { file })
    : (await cli.call('shards/routes', { name })).routes[0].route;
  if (shards !== undefined) route = edits.withShardCount(route, shards);
  for (const pair of split) route = edits.withRangeSplit(route, ...pair);
  for (const pair of merge) route = edits.withRangesMerged(route, ...pair);
  for (const pair of pin) route = edits.withKeyPinned(route, ...pair);
  for (const pair of move) route = edits.withShardMoved(route, ...pair);
  return route;
}

function addReadingCommands(shards: Command): void {
  paged(shards.add('list', 'list the shard sets'), "the name or the tenant's").run((cli, options: PageOptions) =>
    cli.show('shards/list', options, {
      text: (page) =>
        page.sets.length === 0 && (options.text ?? options.cursor) ? 'No shard set matches.' : text.sets.text(page),
      notices: nextPageNotice,
    }),
  );

  shards
    .add('show <name>', "show a set's shards with their keys, sizes and health; status 3 when one does not answer")
    .runOnTarget((cli, name: string) => cli.show('shards/show', { name }, text.detail));

  shards
    .add('locate <name> <key>', 'find the shard of a key')
    .runOnTarget((cli, name: string, key: string) => cli.show('shards/locate', { name, key }, text.location));

  shards
    .add('routes <name>', "list the versions of a set's route")
    .runOnTarget((cli, name: string) => cli.show('shards/routes', { name }, text.routes));

  shards
    .add('templates <name>', 'print working queries for a set')
    .runOnTarget((cli, name: string) => cli.show('shards/templates', { name }, text.templates));

  withHints(
    shards.add(
      'check <name>',
      'look for misplaced entities, missing or stale copies and wrong aliases; status 3 when there are any',
    ),
  ).runOnTarget((cli, name: string, options: HintOptions) =>
    cli.show('shards/check', { name, ...hintsOf(options) }, text.check),
  );

  shards
    .add('export <name>', "print a set's route, its Cypher for cypher-shell, or its Neo4j 4.4 Fabric settings")
    .choice('--format <format>', 'what to print', ['route', 'cypher', 'fabric'], 'route')
    .option('--part <server>', "whose part of the Cypher (default: the composite's server)")
    .runOnTarget((cli, name: string, { format, part }: { format: ExportFormat; part?: string }) =>
      cli.show('shards/export', { name, format, server: part }, (file) => file.text.trimEnd()),
    );
}

export function addShardCommands(program: Command): void {
  const shards = program.add('shards', 'create, change and check shard sets');

  withRemoteAccess(
    shards
      .add('create <name>', 'create the shards of a route, and their composite')
      .requiredOption('--route <file>', 'the route, as YAML or JSON'),
  ).run((cli, name: string, options: RemoteOptions & { route: string }) =>
    cli.job(
      'shards-create',
      { name, routeFile: options.route, server: cli.options.server, ...remoteAccessOf(options) },
      text.created,
    ),
  );

  withHints(
    shards
      .add('adopt <name>', 'make a shard set of an existing composite database')
      .requiredOption('--route <file>', 'the route that its data follows'),
  ).run((cli, name: string, options: HintOptions & { route: string }) =>
    cli.job(
      'shards-adopt',
      { name, routeFile: options.route, server: cli.options.server, ...hintsOf(options) },
      text.adopted,
    ),
  );

  addReadingCommands(shards);

  const change = shards
    .add('change <name>', 'change the route while the set is written to: copy what moves, verify, switch and clean up')
    .option('--route <file>', 'the new route')
    .option('--shards <count>', 'the new number of hash shards', wholeNumber)
    .option('--split <key=shard>', 'split a range at a key; the new shard takes the upper part', pairs)
    .option('--merge <shard=neighbour>', "merge a shard's range into its neighbour's", pairs)
    .option('--pin <key=shard>', 'give a key a shard of its own', pairs)
    .option('--move <shard=server>', 'move a shard to another server', pairs);
  withSwitchOptions(withRemoteAccess(withHints(change))).runOnTarget(
    async (cli, name: string, options: EditOptions & HintOptions & RemoteOptions & OnlineOptions) => {
      const route = await editedRoute(cli, name, options);
      const input = { name, route, ...hintsOf(options), ...remoteAccessOf(options), ...onlineInput(options) };
      await cli.job('shards-change', input, text.changed);
    },
  );

  shards
    .add('roll <name>', 'add the next periods of a time route, and detach old ones')
    .option('--periods <count>', 'add this many (default: 1, or none when detaching)', wholeNumber)
    .option('--ahead <count>', "add those missing up to this many after today's", wholeNumber)
    .option('--until <day>', 'add those missing before this day')
    .option('--detach-before <day>', 'take the periods that end by this day out of the set')
    .option('--export <folder>', 'export each period before it is detached')
    .option('--drop', 'drop the databases of the exported periods')
    .runOnTarget((cli, name: string, { export: exportFolder, ...options }: RollOptions) =>
      cli.job('shards-roll', { name, exportFolder, ...options }, text.rolled),
    );

  withCopyOptions(withHints(shards.add('repair <name>', 'repair what "shards check" finds')))
    .choice('--only <part>', 'repair one part', ['aliases', 'data'])
    .option(
      '--keep <shard>',
      'where a key has several homes, the values on this shard win; repeat it for several',
      repeated,
    )
    .runOnTarget(
      (
        cli,
        name: string,
        { only, keep, stopWrites, rate, ...hints }: HintOptions & OnlineOptions & { only?: Repair; keep?: string[] },
      ) => cli.job('shards-repair', { name, only, keep, stopWrites, rate, ...hintsOf(hints) }, text.repaired),
    );

  shards
    .add('drop <name>', 'drop a set with all of its data')
    .option('--export <folder>', 'export each shard first')
    .option('--keep-data', 'only forget the set, and change nothing on its servers')
    .runOnTarget((cli, name: string, options: { export?: string; keepData?: boolean }) =>
      cli.job('shards-drop', { name, exportFolder: options.export, keepData: options.keepData }, text.dropped),
    );
}
