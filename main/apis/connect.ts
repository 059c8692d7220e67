import { snippetsFor, type Snippet } from '@shared/snippets';
import type { Context } from '@main/catalog/context';
import { getSettledTenant } from '@main/fleet/tenants';

export async function connectSnippets(context: Context, name: string): Promise<Snippet[]> {
  const { tenant } = await getSettledTenant(context, name);
  const { address } = await context.servers.connect(tenant.server);
  const user = tenant.users[0]?.name ?? '';
  return snippetsFor({ uri: address.uri, user, database: tenant.database, isComposite: tenant.shardSet !== undefined });
}
