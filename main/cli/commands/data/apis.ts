import { once } from 'node:events';
import path from 'node:path';
import type { Served } from '@shared/contract/apis';
import { inputError } from '@shared/errors';
import { SNIPPET_KEYS } from '@shared/snippets';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { repeated, wholeNumber } from '../../options';
import { fields } from '../../text';

interface ServeOptions {
  lens?: string;
  write?: boolean;
}

interface GraphqlOptions extends ServeOptions {
  port: number;
  types?: string;
  v6?: boolean;
  origin?: string[];
  jwks?: string;
  jwtIssuer?: string;
  jwtAudience?: string;
}

const LENS_HELP = 'expose only what this lens does';

function withServing(command: Command): Command {
  return command.option('--lens <name>', LENS_HELP).option('--write', 'allow writes');
}

function servedOf(cli: Invocation, target: string, { lens, write = false }: ServeOptions): Served {
  return { target, server: cli.options.server, lens, write };
}

async function serveGraphql(cli: Invocation, target: string, options: GraphqlOptions): Promise<void> {
  const typeDefinitions = options.types && path.resolve(options.types);
  const token = process.env.HEDDLE_GRAPHQL_TOKEN || undefined;
  const { port, v6: version6, origin: origins, jwks, jwtIssuer: issuer, jwtAudience: audience } = options;
  const settings = { secret: process.env.HEDDLE_GRAPHQL_JWT_SECRET || undefined, jwks, issuer, audience };
  const jwt = Object.values(settings).some(Boolean) ? settings : undefined;
  const input = { ...servedOf(cli, target, options), port, token, typeDefinitions, version6, origins, jwt };
  await cli.change(
    `Serve ${target} over GraphQL`,
    'graphql/start',
    input,
    ({ url, graphiql, write, lens, ...endpoint }) =>
      fields({
        GraphQL: url,
        // A token from the environment stays out of logs.
        Header: `Authorization: Bearer ${token ? '$HEDDLE_GRAPHQL_TOKEN' : endpoint.token}`,
        GraphiQL: token ? `${url}#token=$HEDDLE_GRAPHQL_TOKEN` : graphiql,
        Access: write ? 'read and write' : 'read-only',
        Lens: lens,
        Note: endpoint.notices.join(' ') || undefined,
      }),
  );
  if (cli.options.dryRun) return;
  cli.display.line('Press Ctrl-C to stop.');
  if (!cli.signal.aborted) await once(cli.signal, 'abort');
}

async function serveMcp(
  cli: Invocation,
  target: string,
  options: ServeOptions & { printConfig?: boolean },
): Promise<void> {
  const served = servedOf(cli, target, options);
  if (options.printConfig || cli.options.dryRun) {
    const { configuration } = await cli.call('mcp/configuration', served);
    return cli.print(configuration, () => JSON.stringify(configuration, null, 2));
  }
  const [{ context }, mcp] = await Promise.all([cli.service(), import('@main/apis/mcp/server')]);
  await mcp.serveMcp(context, served, { input: process.stdin, output: process.stdout, signal: cli.signal });
}

export function addApiCommands(program: Command): void {
  const serve = program.add('serve', "let applications and assistants use a target's graph");

  withServing(serve.add('graphql <target>', 'serve a target over GraphQL on this computer, read-only by default'))
    .option('--port <port>', 'the port; 0 takes a free one', wholeNumber, 0)
    .option('--types <file>', 'serve these type definitions')
    .option('--v6', 'also take the filters and updates of @neo4j/graphql 6, such as name_EQ')
    .option('--origin <url>', 'let pages of this origin call it, with a JWT; may repeat', repeated)
    .option('--jwks <url>', 'accept JWTs that these keys verify; or set HEDDLE_GRAPHQL_JWT_SECRET')
    .option('--jwt-issuer <issuer>', 'the issuer that a JWT must name')
    .option('--jwt-audience <audience>', 'the audience that a JWT must name')
    .run(serveGraphql);

  withServing(
    serve.add('mcp <target>', 'serve a target to an MCP client over standard input and output, read-only by default'),
  )
    .option('--print-config', "print the entry for the client's configuration, and serve nothing")
    .run(serveMcp);

  const types = program.add('graphql', 'the type definitions that GraphQL serves');

  types
    .add('types <target>', 'print them: as edited, or else made from the model or the data')
    .option('--lens <name>', LENS_HELP)
    .run((cli, target: string, { lens }: ServeOptions) =>
      cli.show('graphql/types', { target, server: cli.options.server, lens }, ({ text }) => text.trimEnd()),
    );

  types
    .add('set-types <target> [file]', 'store edited ones; without a file, go back to generated ones')
    .run((cli, target: string, file: string | undefined) =>
      cli.change(
        `Set the type definitions of ${target}`,
        'graphql/save-types',
        { target, server: cli.options.server, file: file && path.resolve(file) },
        ({ edited }) => `${target} now has ${edited ? 'these' : 'generated'} type definitions.`,
      ),
    );

  program
    .add(
      'connect <tenant>',
      'print a .env file without the password, and code that connects to a tenant or a shard set',
    )
    .choice('--snippet <name>', 'only this one', SNIPPET_KEYS)
    .runOnTarget(async (cli, tenant: string, { snippet }: { snippet?: string }) => {
      const snippets = (await cli.call('connect/snippets', { tenant })).snippets.filter(
        ({ key }) => !snippet || key === snippet,
      );
      if (snippets.length === 0) {
        throw inputError(
          'usage',
          `${tenant} has no shards, so a write to it needs nothing special.`,
          'Leave out --snippet.',
        );
      }
      const texts = snippets.map(({ title, text }) => (snippet ? text : `--- ${title}\n${text}`));
      cli.print({ snippets }, () => texts.join('\n').trimEnd());
    });
}
