import { inputError } from '@shared/errors';
import { selectionText, type Selection } from '@shared/selection';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { catalogTargets, requireOnServer, resolveTarget, type Target } from './targets';

/** Named targets first and in their order. A tenant that is being onboarded or dropped is taken only by name. */
export async function resolveTargets(context: Context, selection: Selection): Promise<Target[]> {
  const { targets: names = [], plan, allTenants, all, server } = selection;
  if (names.length === 0 && !plan && !allTenants && !all) {
    throw inputError('no-target', 'No target was named.', 'Name one, or pass --plan, --all-tenants or --all.');
  }
  const known = await catalogTargets(context);
  const byName = new Map(known.toReversed().map((target) => [target.name, target]));
  const chosen: Target[] = [];
  for (const name of names) chosen.push(byName.get(name) ?? (await resolveTarget(context, name, server)));
  const swept = known.filter(({ tenant }) =>
    tenant ? ['active', 'suspended'].includes(tenant.state) && (all || allTenants || tenant.plan === plan) : all,
  );
  if (plan && !swept.some(({ tenant }) => tenant?.plan === plan) && chosen.length + swept.length === 0) {
    throw inputError('no-target', `There is no tenant among ${selectionText(selection)}.`, "Check the plan's name.");
  }
  const targets = [...chosen, ...swept].map((target) => requireOnServer(target, server));
  return [...new Map(targets.map((target) => [`${target.kind}/${target.name}`, target])).values()];
}

export interface SelectedDatabase extends TargetDatabase {
  /** The tenant, the plain database, or `set.shard`: a name that works as a target. */
  name: string;
  target: Target;
}

/** Each database of the targets, once. */
export function databasesOf(targets: Target[]): SelectedDatabase[] {
  const databases = new Map<string, SelectedDatabase>();
  for (const target of targets) {
    for (const database of target.databases) {
      const key = `${database.server}/${database.database}`;
      const name = database.shard ? `${target.shardSet?.name}.${database.shard}` : target.name;
      if (!databases.has(key)) databases.set(key, { ...database, name, target });
    }
  }
  return [...databases.values()];
}
