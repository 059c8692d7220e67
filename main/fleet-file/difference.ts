import { isDeepStrictEqual } from 'node:util';
import type { CommandWork } from '@shared/agent/work';
import type { CallInput, CallName, JobInput, JobKind } from '@shared/contract';
import type { FleetChange, FleetDifference } from '@shared/contract/fleet';
import { errorInfo, errorText, inputError } from '@shared/errors';
import { requireFields, type GivenFields } from '@shared/fields';
import type { Fleet, FleetFile } from '@shared/fleet-file';
import { parseNewRoute } from '@shared/route/router';
import type { Route } from '@shared/route/schema';
import { AUTO_SERVER } from '@shared/placement';
import { LOCAL_SERVER } from '@shared/targets';
import { checkTenantName, tenantKey } from '@shared/tenant-names';
import { planAmong } from '@main/fleet/plans';
import { asRecorded } from '@main/jobs/journal';

/** A request of the service that makes a change. */
export type Action = { call: CallName; input: unknown } | { job: JobKind; input: unknown };
export type Planned = FleetChange & { actions: Action[] };

const call = <Name extends CallName>(name: Name, input: CallInput<Name>): Action => ({ call: name, input });
const job = <Kind extends JobKind>(kind: Kind, input: JobInput<Kind>): Action => ({ job: kind, input });

type Entry<Section extends keyof Fleet> = Fleet[Section] extends (infer Item)[] ? Item : never;
type Outcome = Pick<Planned, 'details' | 'actions'>;

interface Rules<Item> {
  kind: FleetChange['kind'];
  /** No actions where it is as wanted. Throws where it cannot be brought there. */
  converge(wanted: Item, present?: Item): Outcome;
  remove(name: string): Action;
}

const isSame = (one: unknown, other: unknown): boolean => isDeepStrictEqual(asRecorded(one), asRecorded(other));

function differing<Item extends object>(wanted: Item, present: Item | undefined, actions: Action[]): Outcome {
  if (!present) return { actions };
  const keys = Object.keys({ ...present, ...wanted }) as (keyof Item)[];
  const changed = keys.filter((key) => key !== 'name' && !isSame(wanted[key], present[key]));
  return changed.length > 0 ? { details: changed.join(', '), actions } : { actions: [] };
}

/** What Heddle has added to a route stays: rolled periods and the slots of a reshard. Undefined where nothing else differs. */
function changedRoute(wanted: Route, present: Route): Route | undefined {
  let route = parseNewRoute(wanted);
  if (route.kind === 'time' && present.kind === 'time' && route.every === present.every) {
    const later = <Day>(one: Day, other: Day): Day => (String(one) > String(other) ? one : other);
    route = { ...route, from: later(route.from, present.from), until: later(route.until, present.until) };
  }
  if (
    route.kind === 'hash' &&
    present.kind === 'hash' &&
    route.shards !== present.shards &&
    isSame(route.slots, present.slots)
  ) {
    route = { ...route, slots: undefined };
  }
  const slots = route.kind === 'hash' && present.kind === 'hash' ? { slots: route.slots ?? present.slots } : {};
  return isSame({ ...route, ...slots, $schema: 0 }, { ...present, $schema: 0 }) ? undefined : route;
}

function requireSameServer(wanted: { server: string }, present: { server: string }, remedy: string): void {
  if (![present.server, AUTO_SERVER].includes(wanted.server))
    throw inputError('invalid-file', `It is on server ${present.server}.`, remedy);
}

function tenantRules(plans: Fleet['plans'], requireServer: (name: string) => void): Rules<Entry<'tenants'>> {
  function fieldChanges(plan: Entry<'plans'>, wanted: GivenFields = {}, present: GivenFields = {}): GivenFields {
    const open = Object.keys({ ...present, ...wanted }).filter(
      (key) => String(wanted[key] ?? '') !== String(present[key] ?? ''),
    );
    const declared = Object.entries(plan.fields ?? {}).filter(([key]) => open.includes(key));
    const given = Object.fromEntries(open.map((key) => [key, wanted[key] ?? null]));
    const values = requireFields({ name: plan.name, fields: Object.fromEntries(declared) }, given) ?? {};
    return Object.fromEntries(
      open.filter((key) => values[key] !== present[key]).map((key) => [key, values[key] ?? null]),
    );
  }
  return {
    kind: 'tenant',
    converge(wanted, present) {
      const { server, route, suspended = false } = wanted;
      const [name, plan] = [present?.name ?? wanted.name, planAmong(plans, wanted.plan)];
      const state = job(suspended ? 'tenant-suspend' : 'tenant-resume', { name });
      if (!present) {
        checkTenantName(name);
        requireServer(server);
        const tenant = {
          name,
          plan: plan.name,
          server,
          route: route && parseNewRoute(route),
          fields: requireFields(plan, wanted.fields),
        };
        return { actions: [job('tenant-create-many', { tenants: [tenant] }), ...(suspended ? [state] : [])] };
      }
      requireSameServer(
        wanted,
        present,
        'Move it with "heddle tenant move", which hands out its logins, or correct the file.',
      );
      if (!route !== !present.route) {
        throw inputError(
          'invalid-file',
          `It has ${route ? 'one database' : 'shards'}.`,
          `${route ? 'Leave out' : 'Give'} its route.`,
        );
      }
      const [fields, newRoute] = [
        fieldChanges(plan, wanted.fields, present.fields),
        route && changedRoute(route, present.route!),
      ];
      const parts: [boolean, string, Action][] = [
        [
          plan.name !== present.plan,
          `plan ${present.plan} to ${plan.name}`,
          job('tenant-change-plan', { name, plan: plan.name }),
        ],
        [
          Object.keys(fields).length > 0,
          `fields ${Object.keys(fields).join(', ')}`,
          call('tenants/set-fields', { name, fields }),
        ],
        [newRoute !== undefined, 'route', job('shards-change', { name, route: newRoute })],
        [suspended !== Boolean(present.suspended), suspended ? 'suspend' : 'resume', state],
      ];
      const due = parts.filter(([differs]) => differs);
      return { details: due.map(([, text]) => text).join('; '), actions: due.map(([, , action]) => action) };
    },
    remove: (name) => job('tenant-drop', { name }),
  };
}

export interface Comparison extends FleetDifference {
  changes: Planned[];
}

/** What is to be done, in an order in which each finds what it needs. `commands` has each schedule's, by its name. */
export function compareFleet(
  file: FleetFile,
  present: Fleet,
  { prune, commands, problems }: { prune: boolean; commands: Map<string, CommandWork>; problems: string[] },
): Comparison {
  const [changes, removals]: Planned[][] = [[], []];
  const kept = <Item extends { name: string }>(listed: Item[] | undefined, all: Item[]): Item[] =>
    listed && prune ? listed : [...(listed ?? []), ...all];
  const servers = [LOCAL_SERVER, AUTO_SERVER, ...kept(file.servers, present.servers).map(({ name }) => name)];
  const requireServer = (name: string): void => {
    if (!servers.includes(name))
      throw inputError('invalid-file', `There is no server ${name}.`, 'List it under "servers".');
  };

  function compare<Item extends { name: string }>(listed: Item[] | undefined, all: Item[], rules: Rules<Item>): void {
    if (!listed) return;
    const { kind } = rules;
    const unlisted = new Map(all.map((item) => [tenantKey(item.name), item]));
    for (const wanted of listed) {
      const found = unlisted.get(tenantKey(wanted.name));
      unlisted.delete(tenantKey(wanted.name));
      try {
        const outcome = rules.converge({ ...wanted, name: found?.name ?? wanted.name }, found);
        if (outcome.actions.length > 0)
          changes.push({ action: found ? 'change' : 'add', kind, name: wanted.name, ...outcome });
      } catch (error) {
        if (!errorInfo(error).badInput) throw error;
        problems.push(`The ${kind} ${wanted.name}: ${errorText(errorInfo(error))}`);
      }
    }
    removals.unshift(
      ...[...unlisted.values()].map(({ name }): Planned => ({
        action: 'remove',
        kind,
        name,
        actions: [rules.remove(name)],
      })),
    );
  }

  compare(file.servers, present.servers, {
    kind: 'server',
    converge({ capacity, labels, ...address }, found) {
      // What the file leaves out stays as it is.
      const stated = { capacity: capacity ?? found?.capacity, labels: labels ?? found?.labels ?? {} };
      const unlabel = Object.keys(found?.labels ?? {});
      return differing(
        { ...address, ...stated, colour: address.colour ?? found?.colour },
        found && { ...found, labels: found.labels ?? {} },
        [
          call(found ? 'servers/change' : 'servers/add', { ...address, test: false }),
          ...((capacity ?? labels) === undefined
            ? []
            : [call('placement/set', { name: address.name, ...stated, unlabel })]),
        ],
      );
    },
    remove: (name) => call('servers/remove', { name }),
  });
  compare(file.plans, present.plans, {
    kind: 'plan',
    converge: (plan, found) => differing(plan, found, [call('plans/save', { plan, replace: true })]),
    remove: (name) => call('plans/remove', { name }),
  });
  compare(file.tenants, present.tenants, tenantRules(kept(file.plans, present.plans), requireServer));
  compare(file.routes, present.routes, {
    kind: 'route',
    converge({ name, server, route }, found) {
      requireServer(server);
      if (!found) return { actions: [job('shards-create', { name, server, route: parseNewRoute(route) })] };
      requireSameServer({ server }, found, 'A composite stays where it is, so correct the file.');
      const changed = changedRoute(route, found.route);
      return changed
        ? differing(changed, found.route, [job('shards-change', { name, route: changed })])
        : { actions: [] };
    },
    remove: (name) => job('shards-drop', { name }),
  });
  compare(file.schedules, present.schedules, {
    kind: 'schedule',
    converge(wanted, found) {
      const read = commands.get(wanted.name.toLowerCase());
      if (!read) return { actions: [] };
      return differing({ ...wanted, command: read.command }, found, [
        call('schedules/add', { ...wanted, ...read, replace: true }),
      ]);
    },
    remove: (name) => call('schedules/remove', { name }),
  });
  return prune
    ? { changes: [...changes, ...removals], extra: [] }
    : { changes, extra: removals.map(({ kind, name }) => ({ kind, name })) };
}
