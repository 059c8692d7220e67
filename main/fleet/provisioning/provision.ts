import type { ShardSet } from '@shared/shard-set';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { RunningJob, Step } from '@main/jobs/definition';
import { administratorWarning, usersStep } from '../access/logins';
import { rolesStep } from '../access/role-steps';
import { ownedBy } from '../placements/claims';
import { adoptStep, createStep, takeServerStep } from '../placements/database-steps';
import { buildSetSteps, createSetSteps } from '../sets/create';
import { tenantTarget, type TenantTarget } from '../targets';
import { tenantLocks } from '../tenants';
import { tenantExistsError, type Draft } from './drafts';
import { proofStep } from './proof';

/** Drafts for one server that go through each step together. */
export interface Group {
  drafts: Draft[];
  /** Tells this group's steps from those of the job's other groups. */
  idSuffix: string;
  /** Such as `acme`, or `tenants 21 to 40`. */
  label: string;
  /** The catalog goes on naming the tenant's old place until the job switches it. */
  moving?: boolean;
}

export function groupOf(draft: Draft): Group {
  return { drafts: [draft], idSuffix: '', label: draft.tenant.name };
}

export function draftTarget({ tenant, setSpec }: Draft): TenantTarget {
  return tenantTarget({ tenant, shardSet: setSpec?.set });
}

export function draftLocks(drafts: Draft[]): string[] {
  return drafts.map(draftTarget).flatMap(tenantLocks);
}

const CHOICES_EXPLAINED = 5;

export function draftNotices(drafts: Draft[]): string[] {
  return drafts.flatMap(({ tenant: { name, server, roles, wholeServer }, setSpec, choice }, index) => [
    ...(choice && index < CHOICES_EXPLAINED ? [choice] : []),
    ...(wholeServer ? [`Server ${server} cannot create databases, so ${name} takes the whole of it.`] : []),
    ...(roles ? [] : [administratorWarning(server)]),
    ...(setSpec?.notices ?? []),
  ]);
}

export function recordStep(drafts: Draft[]): Step {
  const names = drafts.map(({ tenant }) => tenant.name);
  return {
    id: 'catalog',
    title:
      names.length === 1 ? `Record ${names[0]} and its subscription` : 'Record the tenants and their subscriptions',
    statements: [],
    run: ({ context, id }) =>
      context.catalog.transaction(async (store) => {
        const other = (await store.records(tenantRecords).findAll(names)).find(({ job }) => job !== id);
        if (other) throw tenantExistsError(other);
        await store.records(tenantRecords).putAll(drafts.map(({ tenant }) => ({ ...tenant, job: id })));
      }),
    undo: ({ context, id }) =>
      context.catalog.transaction(async (store) => {
        const own = (await store.records(tenantRecords).findAll(names)).filter(({ job }) => job === id);
        await store.records(tenantRecords).remove(...own.map(({ name }) => name));
      }),
  };
}

export function activate({ context }: RunningJob, drafts: Draft[]): Promise<void> {
  return context.catalog.transaction(async (store) => {
    const records = store.records(tenantRecords);
    const tenants = await records.findAll(drafts.map(({ tenant }) => tenant.name));
    await records.putAll(tenants.map((tenant) => ({ ...tenant, state: 'active' })));
  });
}

function ownSetStep({ name, tenant }: ShardSet): Step {
  const giveTo =
    (owner?: string): Step['run'] =>
    ({ context }) =>
      context.catalog.records(shardSetRecords).update(name, (set) => ({ ...set, tenant: owner }));
  return { id: 'set', title: `Record ${name} as the tenant's`, statements: [], run: giveTo(tenant), undo: giveTo() };
}

function storageSteps({ drafts, idSuffix, label, moving }: Group): Step[] {
  const [{ tenant, setSpec }] = drafts;
  if (setSpec && tenant.adopted) return [ownSetStep(setSpec.set)];
  if (setSpec) return moving ? buildSetSteps(setSpec.set) : createSetSteps(setSpec);
  const [id, places] = [`database${idSuffix}`, drafts.flatMap(ownedBy)];
  if (tenant.adopted) return [adoptStep(places)];
  if (tenant.wholeServer)
    return [takeServerStep(id, `Take database ${tenant.database}, the only one of server ${tenant.server}`, places[0])];
  return [
    createStep(
      id,
      places.length === 1 ? `Create database ${tenant.database}` : `Create the databases of ${label}`,
      places,
    ),
  ];
}

/** Makes a group's databases, roles and users, runs `filling`, and proves that the tenants are kept apart. */
export function provisionSteps(group: Group, filling: Step[]): Step[] {
  const { drafts, idSuffix, label } = group;
  const tenants = drafts.map(({ tenant }) => tenant);
  const works = drafts.flatMap(({ tenant: { roles }, grounds }) => (roles ? [{ roles, grounds }] : []));
  const users = tenants.flatMap((tenant) => tenant.users);
  const usersTitle = users.length === 1 ? `Create user ${users[0].name}` : `Create the users of ${label}`;
  const rolesTitle = `Create the owner, writer and reader roles of ${label}`;
  const hasRoles = works.length > 0;
  return [
    ...storageSteps(group),
    ...(hasRoles ? [rolesStep(`roles${idSuffix}`, rolesTitle, works)] : []),
    ...(users.length > 0 ? [usersStep(`user${idSuffix}`, usersTitle, tenants)] : []),
    ...filling,
    ...(hasRoles ? [proofStep(`proof${idSuffix}`, `Prove the isolation of ${label} by logging in`, drafts)] : []),
  ];
}
