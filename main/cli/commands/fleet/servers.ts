import path from 'node:path';
import type { ConnectionInput } from '@shared/contract/servers';
import { envFileText } from '@shared/env-file';
import { HeddleError } from '@shared/errors';
import { parseInput } from '@shared/formats';
import type { JobInput } from '@shared/contract';
import { checkCounts } from '@shared/server-check';
import {
  capabilityLimits,
  capabilityList,
  statusNote,
  type Capabilities,
  type LocalServerStatus,
  type ServerSaved,
} from '@shared/servers';
import type { Command } from '../../command';
import { inheritServer } from '../../inherit-server';
import type { Invocation } from '../../invocation';
import { presentJob } from '../../job-results';
import { wholeNumber } from '../../options';
import { readSecret } from '../../prompts';
import { fields, paragraphs, table } from '../../text';
import { settingsInput, settingsText, withSettingFlags, type SettingFlags } from './placement';

type ConnectionFlags = Omit<ConnectionInput, 'name' | 'password' | 'caFile'> &
  SettingFlags & {
    caFile?: string | false;
    passwordStdin?: boolean;
    test: boolean;
  };

const localStatus = {
  text: ({ state, uri, pid }: LocalServerStatus): string => fields({ State: state, URI: uri, Process: pid }),
};

function capabilitiesText(capabilities: Capabilities): string {
  const abilities = capabilityList(capabilities).map(({ label, available }) => [label, available ? 'yes' : 'no']);
  return fields({
    Neo4j: `${capabilities.version} ${capabilities.edition}`,
    ...Object.fromEntries(abilities),
    'Default language': capabilities.defaultLanguage,
    'Most databases': capabilities.maxDatabases,
  });
}

function addLocalCommands(program: Command): void {
  const local = program.add('local', 'the Neo4j that Heddle runs on this computer');
  local
    .add('start', 'start it, and leave it running')
    .runLocally((cli) => cli.change('Start the local server', 'local/start', {}, localStatus));
  local
    .add('stop', 'stop it cleanly')
    .runLocally((cli) => cli.change('Stop the local server', 'local/stop', {}, localStatus));
  local.command('inherit', { hidden: true }).runLocally(inheritServer);
  local.add('status', 'say whether it runs, and where').runLocally((cli) => cli.show('local/status', {}, localStatus));
  local
    .add('env', "print its administrator's login as a .env file")
    .runLocally((cli) => cli.show('local/env', {}, (env) => envFileText(env).trimEnd()));
}

function withConnectionFlags(command: Command): Command {
  return withSettingFlags(command)
    .option('--env-file <file>', 'a .env or Aura credentials file with NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD')
    .option('--uri <uri>', 'such as neo4j+s://db.example.com:7687')
    .option('--username <name>', 'the administrator to log in as')
    .option('--password-stdin', 'read the password from standard input, or ask for it on a terminal')
    .option('--ca-file <file>', "a private CA's certificate, in PEM form; turns TLS on")
    .option('--no-ca-file', "trust only the system's CAs")
    .option('--colour <#rrggbb>', 'the colour of its status bar')
    .option('--read-only', 'refuse every change to this server')
    .option('--no-read-only', 'allow changes')
    .option('--no-test', 'save it without connecting');
}

async function save(
  cli: Invocation,
  call: 'servers/add' | 'servers/change',
  name: string,
  flags: ConnectionFlags,
): Promise<void> {
  const { passwordStdin, caFile, capacity, label, unlabel, draining, test, ...given } = flags;
  const [what, settings] = [`Save server ${name}`, settingsInput(name, { capacity, label, unlabel, draining })];
  // The local server has no connection to change, and still has a capacity and labels.
  if (
    settings &&
    call === 'servers/change' &&
    Object.keys(given).length === 0 &&
    !passwordStdin &&
    caFile === undefined
  )
    return cli.change(what, 'placement/set', settings, settingsText);
  const password = passwordStdin ? await readSecret(`Password on ${name}`) : undefined;
  const input = { ...given, name, password, test, caFile: caFile === false ? null : caFile };
  const shown = {
    text: ({ uri, capabilities }: ServerSaved): string =>
      paragraphs(`Saved ${name} (${uri}).`, capabilities && capabilitiesText(capabilities)),
    notices: (saved: ServerSaved) => saved.notices,
  };
  if (!settings || cli.options.dryRun) return cli.change(what, call, input, shown);
  cli.refuseExpect();
  const { placementCalls } = await import('@shared/contract/placement');
  parseInput('The request', placementCalls['placement/set'].input, settings);
  cli.print({ ...(await cli.call(call, input)), ...(await cli.call('placement/set', settings)) }, shown);
}

const checked = presentJob('server-check', {
  text: ({ checks, reportFile }) =>
    paragraphs(
      table(
        ['CHECK', 'STATE', 'DETAIL'],
        checks.map(({ name, state, detail, affects }) => [
          name,
          state,
          state === 'passed' ? detail : `${detail} Affects: ${affects}.`,
        ]),
      ),
      `${checkCounts(checks)}. A report without secrets or host names is in ${reportFile}.`,
    ),
  hasDifferences: ({ checks }) => checks.some(({ state }) => state === 'failed'),
});

const topologySet = presentJob('topology-set', {
  text: ({ database, primaries, secondaries }) =>
    fields({ Database: database, Primaries: primaries, Secondaries: secondaries }),
});

export function addServerCommands(program: Command): void {
  addLocalCommands(program);
  program
    .add('topology <target>', 'set how many members of a cluster host a tenant, the catalog or another database')
    .requiredOption('--primaries <count>', 'members that take part in its writes', wholeNumber)
    .option('--secondaries <count>', 'members that only serve reads', wholeNumber)
    .run((cli, target: string, counts: Pick<JobInput<'topology-set'>, 'primaries' | 'secondaries'>) =>
      cli.job('topology-set', { target, server: cli.options.server, ...counts }, topologySet),
    );

  const server = program.add('server', 'saved connections to Neo4j');

  withConnectionFlags(server.add('add <name>', 'test a connection and save it')).run(
    (cli, name: string, flags: ConnectionFlags) => save(cli, 'servers/add', name, flags),
  );

  withConnectionFlags(server.add('set <name>', 'change a saved connection, or what a server takes')).run(
    (cli, name: string, flags: ConnectionFlags) => {
      // A server that is down can still be made read-only or given a colour.
      const reconnects = [flags.envFile, flags.uri, flags.username, flags.passwordStdin, flags.caFile].some(
        (flag) => flag !== undefined,
      );
      return save(cli, 'servers/change', name, { ...flags, test: flags.test && reconnects });
    },
  );

  server.add('list', 'list the saved servers').run((cli) =>
    cli.show('servers/list', {}, ({ servers }) =>
      table(
        ['NAME', 'URI', 'USER', 'ACCESS'],
        servers.map(({ name, uri, username, readOnly }) => [
          name,
          uri || '(stopped)',
          username,
          readOnly ? 'read-only' : 'read-write',
        ]),
      ),
    ),
  );

  server
    .add('test <name>', 'connect, and show what the server can do and its databases')
    .run(async (cli, name: string) => {
      const { error, capabilities, databases } = await cli.call('servers/health', { name });
      if (!capabilities)
        throw HeddleError.from(error ?? { code: 'server-unreachable', message: `${name} did not answer.` });
      const rows = databases.map((database) => [database.name, database.type, database.status, statusNote(database)]);
      cli.print(
        { name, capabilities, databases, notices: capabilityLimits(capabilities) },
        {
          text: () => `${capabilitiesText(capabilities)}\n\n${table(['DATABASE', 'TYPE', 'STATUS', ''], rows)}`,
          notices: (result) => result.notices,
        },
      );
    });

  server
    .add('check <name>', 'run what Heddle relies on in scratch databases, and say what works')
    .option('--report <file>', "write the report here, and not in the job's folder")
    .option(
      '--staging-folder <folder>',
      'for the engine load-csv: where this computer can write files that the server reads',
    )
    .option('--staging-url <url>', "the server's URL of that folder, unless it is its import folder")
    .run((cli, name: string, { report, stagingFolder, stagingUrl }: Record<string, string | undefined>) =>
      cli.job(
        'server-check',
        {
          name,
          reportFile: report && path.resolve(report),
          stagingFolder: stagingFolder && path.resolve(stagingFolder),
          stagingUrl,
        },
        checked,
      ),
    );

  server
    .add('remove <name>', 'forget a connection; the server itself is not touched')
    .run((cli, name: string) =>
      cli.change(`Remove server ${name}`, 'servers/remove', { name }, () => `Removed ${name}.`),
    );
}
