import type { DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import type { Source } from '@main/graph/file/writer';
import type { TenantTarget } from '../targets';
import { carriedBy } from './carried';

/** Undefined for Cypher 5, which is all that older servers have. */
async function languageOf({ servers }: Context, { server, database }: DatabaseRef): Promise<string | undefined> {
  const connection = await servers.connect(server);
  if (!(await connection.release()).cypher25) return undefined;
  const [row] = await connection.system.read<{ defaultLanguage: string }>('SHOW DATABASE $database YIELD *', {
    database,
  });
  return row?.defaultLanguage === 'CYPHER 5' ? undefined : row?.defaultLanguage;
}

/** What a copy of a tenant needs besides its graphs. */
export async function aboutTenant(
  context: Context,
  { name, tenant, shardSet, entry }: TenantTarget,
): Promise<Source['about']> {
  return {
    name,
    plan: tenant.plan,
    scriptsRun: tenant.scriptsRun,
    route: shardSet?.route,
    placements: shardSet?.placements,
    language: await languageOf(context, entry),
    ...(await carriedBy(context, name)),
  };
}
