import { SCOPES, type Scope } from '@shared/agent/access';
import type { Command } from '../../command';
import { commaList } from '../../options';
import { listing, table } from '../../text';

function addTokenCommands(program: Command): void {
  const token = program.add('token', "tokens for the agent's HTTP API");

  token
    .add('create <name>', 'make a token, and show it this once')
    .requiredOption('--scope <scopes...>', SCOPES.join(', '), commaList)
    .option('--tenant <name>', 'let it reach this tenant only')
    .run((cli, name: string, { scope: scopes, tenant }: { scope: Scope[]; tenant?: string }) =>
      cli.change(
        `Create token ${name}`,
        'tokens/create',
        { name, scopes, tenant },
        (made) => `${made.token}\n\nIt is shown this once. Heddle keeps only its hash.`,
      ),
    );

  token.add('list', 'list the tokens').run((cli) =>
    cli.show('tokens/list', {}, ({ tokens }) =>
      table(
        ['NAME', 'SCOPES', 'TENANT', 'CREATED', 'REVOKED'],
        tokens.map(({ name, scopes, tenant, createdAt, revokedAt }) => [
          name,
          scopes.join(' '),
          tenant,
          createdAt,
          revokedAt,
        ]),
      ),
    ),
  );

  token
    .add('revoke <name>', 'refuse it from now on, on every agent')
    .run((cli, name: string) =>
      cli.change(`Revoke token ${name}`, 'tokens/revoke', { name }, () => `Token ${name} is revoked.`),
    );
}

function addInviteCommands(program: Command): void {
  const invite = program.add('invite', 'links to a form on the agent that onboards one tenant');

  invite
    .add('create', 'make a link, and show it this once')
    .requiredOption('--plan <plan>', 'the plan to subscribe to')
    .option('--expires-in <duration>', 'such as 30m, 12h or 7d', '7d')
    .option('--note <text>', 'whom it is for; the customer does not see it')
    .run((cli, flags: { plan: string; expiresIn: string; note?: string }) =>
      cli.change(
        `Create an invite to plan ${flags.plan}`,
        'invites/create',
        { ...flags, server: cli.options.server },
        {
          text: ({ url, path, expiresAt }) => `${url ?? path}\n\nIt works once, until ${expiresAt}.`,
          notices: ({ url }) => (url ? [] : ["No agent is running. Put an agent's address before the path."]),
        },
      ),
    );

  invite.add('list', 'list the invites').run((cli) =>
    cli.show('invites/list', {}, ({ invites }) =>
      listing(invites, {
        ID: 'id',
        PLAN: 'plan',
        STATE: 'state',
        EXPIRES: 'expiresAt',
        TENANT: 'tenant',
        NOTE: 'note',
      }),
    ),
  );

  invite
    .add('revoke <id>', 'withdraw an invite')
    .run((cli, id: string) =>
      cli.change(`Revoke invite ${id}`, 'invites/revoke', { id }, () => `Invite ${id} is revoked.`),
    );
}

export function addAccessCommands(program: Command): void {
  addTokenCommands(program);
  addInviteCommands(program);
}
