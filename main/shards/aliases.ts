import type { Finding } from '@shared/contract/shards';
import { errorInfo } from '@shared/errors';
import { constituentName, LINK_PREFIX, type Shard, type ShardSet } from '@shared/shard-set';
import type { Context } from '@main/catalog/context';
import { linkFor, probeAlias } from '@main/fleet/sets/links';

export interface Alias {
  name: string;
  database: string;
  url: string | null;
  user: string | null;
}

export async function readAliases(
  context: Context,
  { name, server }: Pick<ShardSet, 'name' | 'server'>,
): Promise<Alias[]> {
  const { system } = await context.servers.connect(server);
  return system.read<Alias>(
    'SHOW ALIASES FOR DATABASE YIELD name, composite, database, url, user WHERE composite = $name RETURN name, database, url, user',
    { name },
  );
}

export interface AliasFaults {
  findings: Finding[];
  compositeMissing: boolean;
  /** As their aliases should be. */
  relink: Shard[];
  strangers: string[];
}

/** A saved server's address may have changed since its alias was made. An adopted alias keeps the address that it had. */
async function currentLink(context: Context, set: ShardSet, shard: Shard): Promise<Shard> {
  if (!shard.remote?.user.startsWith(LINK_PREFIX)) return shard;
  return { ...shard, remote: await linkFor(context, set, shard.name, shard.server) };
}

const targetText = (database: string, url?: string | null): string => (url ? `${database} at ${url}` : database);

async function faultOf(context: Context, set: ShardSet, shard: Shard, alias?: Alias): Promise<string | undefined> {
  if (!alias) return 'is missing';
  const [wanted, found] = [targetText(shard.database, shard.remote?.url), targetText(alias.database, alias.url)];
  if (wanted !== found) return `leads to ${found}, and the catalog says ${wanted}`;
  if (shard.remote && alias.user !== shard.remote.user)
    return `logs in as ${alias.user}, and the catalog says ${shard.remote.user}`;
  return probeAlias(context, set, shard).then(
    () => undefined,
    (error: unknown) => `does not work. ${errorInfo(error).message.replace(/\.$/, '')}`,
  );
}

/** Compares the composite's aliases with the catalog, for the `shards` that answer. */
export async function findAliasFaults(context: Context, set: ShardSet, shards: Shard[]): Promise<AliasFaults> {
  const compositeMissing = !(await (await context.servers.connect(set.server)).findDatabase(set.name));
  const aliases = await readAliases(context, set);
  const faults: AliasFaults = { findings: [], compositeMissing, relink: [], strangers: [] };
  const report = (message: string, shard?: string): unknown =>
    faults.findings.push({ kind: 'alias', shard, count: 1, message, repair: 'aliases' });
  if (compositeMissing) report(`The composite ${set.name} is missing.`);
  for (const known of shards) {
    const [shard, name] = [await currentLink(context, set, known), constituentName(set.name, known.name)];
    const fault = await faultOf(
      context,
      set,
      shard,
      aliases.find((alias) => alias.name === name),
    );
    if (!fault) continue;
    report(`The alias ${name} ${fault}.`, shard.name);
    faults.relink.push({ ...shard, remote: shard.remote && (await linkFor(context, set, shard.name, shard.server)) });
  }
  for (const { name } of aliases) {
    if (set.shards.some((shard) => constituentName(set.name, shard.name) === name)) continue;
    report(`The alias ${name} is not in the catalog.`);
    faults.strangers.push(name);
  }
  return faults;
}
