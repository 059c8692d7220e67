import { createHash } from 'node:crypto';
import { errorInfo, HeddleError, inputError } from '@shared/errors';
import { isLoopbackHost } from '@shared/servers';
import { constituentName, LINK_PREFIX, type Shard, type ShardSet } from '@shared/shard-set';
import type { Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { systemStatement, type RunningJob, type Statement, type Step } from '@main/jobs/definition';
import { awaitMembers } from '@main/neo4j/cluster';
import { generatePassword } from '@main/platform/passwords';
import { requireLogins } from '../access/logins';
import { denyLoadStatement, grantStatements, serversOf, shardGrounds } from '../access/privileges';
import { compositeOf } from './sets';

type SetHead = Pick<ShardSet, 'name' | 'server' | 'remoteAccess'>;

const KEYSTORE_ADVICE =
  'Neo4j Enterprise stores the password of a remote alias only once it has a keystore. Make one with "keytool -genseckey ' +
  '-keyalg aes -keysize 256 -storetype pkcs12 -keystore FILE -alias KEY", give every cluster member the same file, set ' +
  'dbms.security.keystore.path, dbms.security.keystore.password and dbms.security.key.name, and restart.';

async function addressOf({ servers }: Context, server: string): Promise<URL> {
  return new URL((await servers.connect(server)).address.uri);
}

/** A remote alias always routes, and uses TLS unless its address is a loopback one or the operator turned TLS off. */
export function aliasUrl(address: URL, plaintext: boolean): string {
  const savedTls = /\+s(sc)?(?=:)/.exec(address.protocol)?.[0];
  const tls = savedTls ?? (plaintext || isLoopbackHost(address.hostname) ? '' : '+s');
  return `neo4j${tls}://${address.hostname}:${address.port || 7687}`;
}

export async function linkFor(
  context: Context,
  set: SetHead,
  shard: string,
  server: string,
): Promise<NonNullable<Shard['remote']>> {
  // A role's name has no dashes, and the tag keeps "a-b" with "c" apart from "a" with "b-c".
  const tag = createHash('sha256').update(`${set.name}.${shard}`).digest('hex').slice(0, 6);
  const user = `${LINK_PREFIX}${set.name}_${shard}_${tag}`.toLowerCase().replaceAll('-', '_');
  const { roles } = await (await context.servers.connect(server)).capabilities();
  return { url: aliasUrl(await addressOf(context, server), set.remoteAccess.plaintext), user, hasRoles: roles };
}

/** Refuses addresses that would lead the composite's server to itself, and logins that are someone else's. */
export async function checkLinks(context: Context, set: SetHead, added: Shard[]): Promise<void> {
  for (const { name, server, remote } of added) {
    if (!remote) continue;
    await requireLogins(context, server);
    const { system } = await context.servers.connect(server);
    const isLoopback = isLoopbackHost(new URL(remote.url).hostname);
    if (isLoopback && !isLoopbackHost((await addressOf(context, set.server)).hostname)) {
      const message = `Server ${server} is saved as ${remote.url}, which server ${set.server} would take for itself.`;
      throw inputError(
        'loopback-shard',
        message,
        `Put shard ${name} on a server whose address ${set.server} can reach.`,
      );
    }
    const members = await system.read<{ address: string | null }>('SHOW DATABASE system YIELD address RETURN address');
    const advertised = members.find(({ address }) => address && isLoopbackHost(address.replace(/:\d+$/, '')))?.address;
    if (advertised && !isLoopback) {
      throw inputError(
        'advertised-address',
        `Server ${server} advertises ${advertised}, so the alias of shard ${name} would lead the composite's server to itself.`,
        `Set server.bolt.advertised_address in the neo4j.conf of ${server} to an address that ${set.server} reaches.`,
      );
    }
    if ((await system.read('SHOW USERS YIELD user WHERE user = $user RETURN user', remote)).length > 0) {
      const message = `Server ${server} already has the user ${remote.user}, which shard ${name} needs for its alias.`;
      throw inputError(
        'user-exists',
        message,
        'Drop that user if nothing uses it, or choose another name for the set.',
      );
    }
  }
}

export async function linkNotices(context: Context, set: SetHead, added: Shard[]): Promise<string[]> {
  const remote = added.filter((shard) => shard.remote);
  if (remote.length === 0) return [];
  const { edition } = await (await context.servers.connect(set.server)).capabilities();
  const notices = edition === 'enterprise' ? [KEYSTORE_ADVICE] : [];
  for (const { name, server, remote: link } of remote) {
    if (!link!.hasRoles) {
      notices.push(`Server ${server} has no roles, so the alias of shard ${name} logs in there as an administrator.`);
    }
    if (link!.url.startsWith('neo4j:') && !isLoopbackHost(new URL(link!.url).hostname)) {
      notices.push(`The composite reaches shard ${name} without TLS.`);
    }
  }
  notices.push(
    set.remoteAccess.writes
      ? "Work on another server runs as the alias's login, so whoever may use that alias can write through it."
      : 'The aliases to other servers may only read. Write to those shards directly, or allow it with --remote-writes.',
  );
  return notices;
}

/** The login of a remote alias, and where there are roles, a role of the same name that holds only this shard. */
function loginStatements(set: SetHead, shard: Shard, password: string): Statement[] {
  const { server, database, remote } = shard;
  if (!remote) return [];
  const { user, hasRoles } = remote;
  const create = 'CREATE OR REPLACE USER $user SET PASSWORD $password CHANGE NOT REQUIRED';
  const login = systemStatement(
    server,
    hasRoles ? `${create} SET HOME DATABASE $database` : create,
    { user, database },
    { password },
  );
  if (!hasRoles) return [login];
  const privileges = [
    'ACCESS ON DATABASE',
    'MATCH {*} ON GRAPH',
    ...(set.remoteAccess.writes ? ['WRITE ON GRAPH', 'NAME MANAGEMENT ON DATABASE'] : []),
  ];
  return [
    login,
    systemStatement(server, 'CREATE ROLE $role IF NOT EXISTS', { role: user }),
    denyLoadStatement(server, user),
    ...privileges.map((privilege) =>
      systemStatement(server, `GRANT ${privilege} $database TO $role`, { database, role: user }),
    ),
    systemStatement(server, 'GRANT ROLE $role TO $user', { role: user, user }),
  ];
}

function aliasStatement(set: SetHead, { name, database, remote }: Shard, password: string): Statement {
  const alias = constituentName(set.name, name);
  const create = 'CREATE OR REPLACE ALIAS $alias FOR DATABASE $database';
  if (!remote) return systemStatement(set.server, create, { alias, database });
  const driver = remote.url.startsWith('neo4j:') ? ' DRIVER {ssl_enforced: false}' : '';
  const cypher = `${create} AT $url USER $user PASSWORD $password${driver}`;
  return systemStatement(set.server, cypher, { alias, database, url: remote.url, user: remote.user }, { password });
}

export function dropAliasStatement(set: SetHead, alias: string): Statement {
  return systemStatement(set.server, 'DROP ALIAS $alias IF EXISTS FOR DATABASE', { alias });
}

/** A login that Heddle did not make, as in an adopted set, is left alone. */
export function dropLoginStatements({ server, remote }: Shard): Statement[] {
  if (!remote?.user.startsWith(LINK_PREFIX)) return [];
  const { user, hasRoles } = remote;
  const dropUser = systemStatement(server, 'DROP USER $user IF EXISTS', { user });
  return hasRoles ? [dropUser, systemStatement(server, 'DROP ROLE $role IF EXISTS', { role: user })] : [dropUser];
}

/** Its password is new each time, and only the composite's server keeps it. */
export function linkStatements(set: SetHead, shard: Shard): Statement[] {
  const password = generatePassword();
  return [...loginStatements(set, shard, password), aliasStatement(set, shard, password)];
}

/** Makes an alias anew. A remote one loses its grants with that, so a tenant's are given again. */
export function relinkStatements(set: ShardSet, shard: Shard, tenant?: Tenant): Statement[] {
  const aliases = shardGrounds(set, [shard]).filter(({ holdsData }) => !holdsData);
  return [
    dropAliasStatement(set, constituentName(set.name, shard.name)),
    ...linkStatements(set, shard),
    ...(tenant?.roles ? grantStatements(tenant.roles, aliases) : []),
  ];
}

export async function executeAll(job: RunningJob, statements: Statement[]): Promise<void> {
  for (const statement of statements) {
    await job.execute(statement).catch((error: unknown) => {
      const { code, message, neo4jCode } = errorInfo(error);
      if (!/keystore|encrypt/i.test(message)) throw error;
      throw new HeddleError(code, message, { remedy: `${KEYSTORE_ADVICE} Then resume.`, neo4jCode, cause: error });
    });
  }
  // The composite's server logs in with the new password at once, on any member.
  for (const server of serversOf(statements)) await awaitMembers(await job.context.servers.connect(server));
}

function probeStatement(set: SetHead, alias: string): Statement {
  const cypher = 'CALL () { USE graph.byName($graph) MATCH (node) RETURN count(node) AS nodes } RETURN nodes';
  return { ...compositeOf(set), cypher, parameters: { graph: constituentName(set.name, alias) } };
}

/** Neo4j accepts an alias that leads nowhere, so only a query through it shows that it works. */
export async function probeAlias(context: Context, set: SetHead, shard: Shard): Promise<void> {
  const { cypher, parameters, ...composite } = probeStatement(set, shard.name);
  await (await context.servers.database(composite)).read(cypher, parameters).catch((error: unknown) => {
    const at = shard.remote ? ` at ${shard.remote.url}` : '';
    const message = `The composite ${set.name} cannot reach shard ${shard.name}${at}: ${errorInfo(error).message}`;
    const remedy = shard.remote
      ? `Check that ${set.server} reaches that address and the one that ${shard.server} advertises, and trusts its certificate. A server without TLS needs --no-tls.`
      : `Start database ${shard.database}.`;
    throw new HeddleError('shard-unreachable', message, { remedy, cause: error });
  });
}

/** Adds shards to the composite, and reads each through it. */
export function aliasSteps(set: SetHead, shards: Shard[]): Step[] {
  const statements = shards.flatMap((shard) => linkStatements(set, shard));
  const undoing = shards.flatMap((shard) => [
    dropAliasStatement(set, constituentName(set.name, shard.name)),
    ...dropLoginStatements(shard),
  ]);
  return [
    {
      id: 'aliases',
      title: 'Add the shards to the composite',
      statements,
      run: (job) => executeAll(job, statements),
      undo: (job) => executeAll(job, undoing),
    },
    {
      id: 'reach-shards',
      title: 'Reach each shard through the composite',
      statements: shards.map(({ name }) => probeStatement(set, name)),
      async run({ context }) {
        for (const shard of shards) await probeAlias(context, set, shard);
      },
    },
  ];
}
