import path from 'node:path';
import { Option } from 'commander';
import type { TenantState } from '@shared/contract/tenants';
import { inputError } from '@shared/errors';
import { STAGE_TEXTS } from '@shared/expiry';
import type { FieldValues } from '@shared/fields';
import { ACCESS_LEVELS, type Access, type TenantDetail, type TenantLogin, type TenantSummary } from '@shared/tenant';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { SAVE_LOGIN } from '../../logins';
import { assignments, wholeNumber } from '../../options';
import { nextPageNotice, paged, type PageOptions } from '../../paging';
import { count, fields, listing, paragraphs, table } from '../../text';
import { addIsolationCommands } from './isolation';
import { leftoversTable } from './ownership';
import { addPlanCommands } from './plans';
import { addTransferCommands } from './transfers';

const stateText = ({ name, state }: TenantState): string => `Tenant ${name} is ${state}.`;
const day = (time: string): string => time.slice(0, 10);

const fieldsText = (values: FieldValues = {}): string =>
  Object.entries(values)
    .map(([key, value]) => `${key}=${value}`)
    .join(', ');
const FIELD = ['--field <key=value>', "one of the plan's fields; may be repeated", assignments] as const;

const enforced = presentJob('tenant-enforce', {
  text: ({ name, stage }) => `The subscription of ${name} is ${STAGE_TEXTS[stage]}.`,
});
const oneLogin = { text: () => '', logins: (login: TenantLogin) => login };
const created = presentJob('tenant-create', oneLogin);
const createdMany = presentJob('tenant-create-many', { text: () => '', logins: ({ tenants }) => tenants });
const adopted = presentJob('tenant-adopt', oneLogin);
const userAdded = presentJob('tenant-add-user', oneLogin);
const rotated = presentJob('tenant-rotate-password', oneLogin);
const userRemoved = presentJob('tenant-remove-user', {
  text: ({ user }) => `User ${user} is removed.`,
  confirms: true,
});
const suspended = presentJob('tenant-suspend', { text: stateText });
const resumed = presentJob('tenant-resume', { text: stateText });
const dropped = presentJob('tenant-drop', { text: stateText, confirms: true });
const modeSet = presentJob('tenant-set-mode', { text: ({ name, health }) => `Tenant ${name} is ${health}.` });
const planChanged = presentJob('tenant-change-plan', {
  text: ({ name, plan, scripts }) => `Tenant ${name} is on plan ${plan}. Scripts run: ${scripts.join(', ') || 'none'}.`,
});

function listText({ tenants }: { tenants: TenantSummary[] }): string {
  if (tenants.length === 0) return 'There are no tenants. Onboard one with "heddle tenant create NAME --plan bronze".';
  const hasSizes = tenants.some(({ size }) => size);
  const header = ['NAME', 'PLAN', 'STATE', 'HEALTH', 'EXPIRES', 'SERVER', 'DATABASE'];
  return table(
    hasSizes ? [...header, 'NODES', 'RELATIONSHIPS'] : header,
    tenants.map(({ name, plan, state, health, writesStoppedBy, expiresAt, server, database, size }) => [
      ...[name, plan, state, writesStoppedBy ? `${health}, writes stopped` : health, day(expiresAt), server, database],
      ...(hasSizes ? [size?.nodes, size?.relationships] : []),
    ]),
  );
}

function detailText(tenant: TenantDetail): string {
  const { name, state, health, plan, subscription, server, uri, database, roles, users, scriptsRun } = tenant;
  const head = fields({
    Tenant: name,
    State: `${state}, ${health}`,
    Plan: `${plan} at ${subscription.price}, ${day(subscription.startsAt)} to ${day(subscription.expiresAt)}`,
    Subscription: tenant.lapse && STAGE_TEXTS[tenant.lapse.stage],
    Fields: fieldsText(tenant.fields) || undefined,
    Server: `${server} (${uri})`,
    Database: database,
    Roles: roles && Object.values(roles).join(', '),
    Users: users.map((user) => `${user.name} (${user.access})`).join(', ') || 'none',
    'Scripts run': scriptsRun.map((script) => script.name).join(', ') || 'none',
    'Writes stopped by': tenant.writesStoppedBy?.map((job) => `job ${job}`).join(', '),
  });
  const rows = tenant.databases.map((part) => [
    part.database,
    part.server,
    part.health,
    part.size?.nodes,
    part.size?.relationships,
  ]);
  const leftovers = tenant.leftovers.length > 0 && leftoversTable(tenant.leftovers);
  return paragraphs(head, table(['DATABASE', 'SERVER', 'HEALTH', 'NODES', 'RELATIONSHIPS'], rows), leftovers);
}

interface CreateOptions {
  plan?: string;
  route?: string;
  from?: string;
  field?: Record<string, string>;
  tls: boolean;
}

function addOnboardingCommands(tenant: Command): void {
  tenant
    .add('create [name]', 'onboard a tenant, or all those in a CSV file')
    .option('--plan <plan>', 'the plan to subscribe to')
    .option(...FIELD)
    .option('--route <file>', 'give the tenant a shard set with this route')
    .option('--no-tls', 'let the composite reach shards on other servers without TLS')
    .addOption(
      new Option('--from <csv>', 'a file with the columns name, plan and optionally server and the fields').conflicts([
        'plan',
        'route',
        'field',
      ]),
    )
    .option(...SAVE_LOGIN)
    .run(async (cli, name: string | undefined, options: CreateOptions) => {
      const [{ plan, route, from, tls }, { server }] = [options, cli.options];
      if (from !== undefined && name === undefined) {
        return cli.job('tenant-create-many', { file: path.resolve(from), server }, createdMany);
      }
      if (name === undefined || plan === undefined) {
        throw inputError('usage', 'A tenant needs a name and a plan.', 'Give either NAME --plan PLAN, or --from CSV.');
      }
      const input = { name, plan, server, route: route && path.resolve(route), plaintext: !tls, fields: options.field };
      await cli.job('tenant-create', input, created);
    });

  tenant
    .add('adopt <database>', 'make an existing database a tenant, without changing it')
    .requiredOption('--plan <plan>', 'the plan to subscribe to; its scripts are not run')
    .option('--name <name>', "the tenant's name, if not the database's")
    .option(...SAVE_LOGIN)
    .run(async (cli, database: string, options: { plan: string; name?: string }) => {
      const input = { database, name: options.name, plan: options.plan, server: cli.options.server };
      await cli.job('tenant-adopt', input, adopted);
    });
}

function addUserCommands(tenant: Command): void {
  tenant
    .add('add-user <name> [user]', 'add a user with a generated password')
    .choice('--access <access>', 'what the user may do', ACCESS_LEVELS, 'reader')
    .option(...SAVE_LOGIN)
    .runOnTarget((cli, name: string, user: string | undefined, options: { access: Access }) =>
      cli.job('tenant-add-user', { name, user, access: options.access }, userAdded),
    );

  tenant
    .add('rotate-password <name> [user]', "replace a user's password, by default the first user's")
    .option(...SAVE_LOGIN)
    .runOnTarget((cli, name: string, user: string | undefined) =>
      cli.job('tenant-rotate-password', { name, user }, rotated),
    );

  tenant
    .add('remove-user <name> <user>', 'drop a user')
    .runOnTarget((cli, name: string, user: string) => cli.job('tenant-remove-user', { name, user }, userRemoved));
}

const MODES = {
  'read-only': "refuse all writes to the tenant's databases, Heddle's too",
  'read-write': 'accept writes again',
  stop: "stop the tenant's databases",
  start: "start the tenant's databases",
} as const;

function addStateCommands(tenant: Command): void {
  tenant
    .add('renew <name>', "extend the subscription by its plan's term")
    .option('--terms <count>', 'how many terms', wholeNumber, 1)
    .runOnTarget((cli, name: string, { terms }: { terms: number }) =>
      cli.change(
        `Renew tenant ${name} for ${count(terms, 'term')}`,
        'tenants/renew',
        { name, terms },
        (renewed) => `The subscription of ${renewed.name} ends on ${day(renewed.expiresAt)}.`,
      ),
    );

  tenant
    .add('set <name>', "change a tenant's fields; an empty value removes one")
    .requiredOption(...FIELD)
    .runOnTarget((cli, name: string, { field }: { field: Record<string, string> }) =>
      cli.change(
        `Change the fields of ${name}`,
        'tenants/set-fields',
        { name, fields: field },
        (set) => `${set.name}: ${fieldsText(set.fields) || 'no fields'}`,
      ),
    );

  tenant
    .add('due', 'list the subscriptions on whose end, or renewal, their plan has yet to act')
    .run((cli) =>
      cli.show('subscriptions/due', {}, ({ due }) =>
        due.length > 0
          ? listing(due, { TENANT: 'name', ENDS: 'expiresAt', FROM: 'from', TO: 'stage' })
          : 'Nothing is due.',
      ),
    );

  tenant
    .add('enforce <name>', "do what the plan says for the subscription's stage, as an agent does by itself")
    .runOnTarget((cli, name: string) => cli.job('tenant-enforce', { name }, enforced));

  tenant
    .add('change-plan <name> <plan>', 'change the plan, and run those of its scripts that the tenant has not run')
    .runOnTarget((cli, name: string, plan: string) => cli.job('tenant-change-plan', { name, plan }, planChanged));

  tenant
    .add('suspend <name>', "lock the tenant's users out")
    .runOnTarget((cli, name: string) => cli.job('tenant-suspend', { name }, suspended));

  tenant
    .add('resume <name>', "let a suspended tenant's users in again")
    .runOnTarget((cli, name: string) => cli.job('tenant-resume', { name }, resumed));

  for (const mode of Object.keys(MODES) as (keyof typeof MODES)[]) {
    tenant
      .add(`${mode} <name>`, MODES[mode])
      .runOnTarget((cli, name: string) => cli.job('tenant-set-mode', { name, mode }, modeSet));
  }

  tenant
    .add('drop <name>', "remove the tenant's users, roles, aliases and databases")
    .option('--export <file>', 'export it to this file first')
    .option('--overwrite', 'replace that file if it exists')
    .option('--keep-data', 'leave its databases on the server')
    .runOnTarget((cli, name: string, options: { export?: string; overwrite?: boolean; keepData?: boolean }) => {
      const { export: file, overwrite, keepData } = options;
      return cli.job('tenant-drop', { name, exportTo: file && path.resolve(file), overwrite, keepData }, dropped);
    });
}

export function addTenantCommands(program: Command): void {
  const tenant = program.add('tenant', 'onboard, verify, export and manage tenants');
  addOnboardingCommands(tenant);

  paged(tenant.add('list', 'list the tenants'), 'the name, plan, state, health, server, database or fields')
    .option('--sizes', 'count the nodes and relationships of each')
    .run((cli, options: PageOptions & { sizes?: boolean }) =>
      cli.show('tenants/list', options, {
        text: (page) =>
          page.tenants.length === 0 && (options.text ?? options.cursor) ? 'No tenant matches.' : listText(page),
        notices: nextPageNotice,
      }),
    );

  tenant
    .add('show <name>', "show a tenant's subscription, users and databases")
    .runOnTarget((cli, name: string) => cli.show('tenants/show', { name }, detailText));

  addIsolationCommands(tenant);
  addUserCommands(tenant);
  addStateCommands(tenant);
  addTransferCommands(tenant);
  addPlanCommands(program);
}
