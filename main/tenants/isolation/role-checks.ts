import { groupBy } from '@shared/collections';
import { EVERY_DATABASE, type Finding } from '@shared/isolation';
import { ACCESS_LEVELS, type Access } from '@shared/tenant';
import { isPlainExecute, revokeStatement, type Privilege } from '@main/fleet/access/held-privileges';
import { lockOutsOf, lockOutStatements } from '@main/fleet/access/lock-out';
import { denyLoadStatement, grantsOn, privilegeStatement, type Grant } from '@main/fleet/access/privileges';
import { systemStatement } from '@main/jobs/definition';
import { breach, warning } from './findings';
import { heldBy, isOwn, type Resident, type ServerFacts } from './server-facts';

export const actionsText = (privileges: { action: string }[]): string =>
  [...new Set(privileges.map(({ action }) => action))].join(', ');

/** What a grant opens beyond the tenant's own ground. A right over the whole server can open anything. */
export function opensOutside(privilege: Privilege, resident?: Resident): string | undefined {
  if (privilege.scope === 'dbms') return isPlainExecute(privilege) ? undefined : EVERY_DATABASE;
  return privilege.scope === 'database' && !(resident && isOwn(resident, privilege.database))
    ? privilege.database
    : undefined;
}

export function placeText(opened: string): string {
  return opened === EVERY_DATABASE ? 'the whole server' : `database ${opened}`;
}

const WHOLE_GRAPH = /^((NODE|RELATIONSHIP|ELEMENT)S? \*)?$/;

function isPartOf(privilege: Privilege, grant: Grant, database: string): boolean {
  return privilege.database === database && privilege.action === grant.action && WHOLE_GRAPH.test(privilege.segment);
}

/** The server lists a grant on a graph once for its nodes and once for its relationships. */
function isHeld(granted: Privilege[], grant: Grant, database: string): boolean {
  const parts = granted.filter((privilege) => isPartOf(privilege, grant, database));
  const covers = (kind: string): boolean =>
    parts.some(({ segment }) => new RegExp(`^(${kind}|ELEMENT|$)`).test(segment));
  return covers('NODE') && covers('RELATIONSHIP');
}

function missingGrants(facts: ServerFacts, resident: Resident, access: Access): Finding[] {
  const { server } = facts;
  const { name: tenant, roles } = resident.tenant;
  const role = roles[access];
  const granted = groupBy(heldBy(facts, [role], 'GRANT'), ({ database }) => database ?? '');
  const gaps = resident.grounds.map((ground) => {
    const held = granted.get(ground.database) ?? [];
    const grants = grantsOn(ground, access).filter((grant) => !isHeld(held, grant, ground.database));
    return { ground, grants, repair: grants.map((grant) => privilegeStatement('GRANT', grant, ground, role)) };
  });
  if (!facts.privileges.has(role)) {
    const create = systemStatement(server, 'CREATE ROLE $role IF NOT EXISTS', { role });
    const repair = [create, denyLoadStatement(server, role), ...gaps.flatMap((gap) => gap.repair)];
    return [
      warning('missing-role', { server, tenant, subject: role, message: `Role ${role} does not exist.`, repair }),
    ];
  }
  return gaps
    .filter(({ grants }) => grants.length > 0)
    .map(({ ground: { database }, grants, repair }) => {
      const message = `Role ${role} lacks ${actionsText(grants)} on its own database ${database}.`;
      return warning('missing-grant', { server, tenant, subject: `${role}/${database}`, message, repair });
    });
}

function surplusGrants(facts: ServerFacts, resident: Resident, access: Access): Finding[] {
  const { server } = facts;
  const { name: tenant, roles } = resident.tenant;
  const role = roles[access];
  const isExpected = (privilege: Privilege): boolean => {
    const ground = resident.grounds.find(({ database }) => database === privilege.database);
    return (
      ground !== undefined && grantsOn(ground, access).some((grant) => isPartOf(privilege, grant, ground.database))
    );
  };
  const surplus = heldBy(facts, [role], 'GRANT').filter((privilege) => !isExpected(privilege));
  return [...groupBy(surplus, (privilege) => opensOutside(privilege, resident) ?? '')].map(([opened, privileges]) => {
    const repair = privileges.map((privilege) => revokeStatement(server, privilege));
    const held = `Role ${role} has ${actionsText(privileges)}`;
    if (!opened) {
      return warning('extra-grant', {
        server,
        tenant,
        subject: role,
        message: `${held}, beyond what it needs.`,
        repair,
      });
    }
    const details = { server, tenant, subject: `${role}/${opened}`, opens: [opened], repair };
    const kind = opened === EVERY_DATABASE ? 'wildcard-grant' : 'foreign-grant';
    return breach(kind, { ...details, message: `${held} on ${placeText(opened)}.` });
  });
}

/** A DENY on any role that a user holds beats the tenant's own GRANT. */
function denials(facts: ServerFacts, resident: Resident, role: string): Finding[] {
  const { server } = facts;
  const [tenant, { fencedBy }] = [resident.tenant.name, resident];
  const isSuspension = ({ action, database }: Privilege): boolean =>
    resident.tenant.state === 'suspended' && action === 'ACCESS' && isOwn(resident, database);
  const denied = heldBy(facts, [role], 'DENY')
    .filter(({ scope, database }) => scope === 'home' || database === EVERY_DATABASE || isOwn(resident, database))
    .filter((privilege) => !isSuspension(privilege));
  if (denied.length === 0) return [];
  const message = `Role ${role} is denied ${actionsText(denied)} on the tenant's own data`;
  const details = fencedBy
    ? { message: `${message} until job ${fencedBy.join(', ')} opens its fence.` }
    : { message: `${message}.`, repair: denied.map((privilege) => revokeStatement(server, privilege)) };
  return [warning('unexpected-deny', { server, tenant, subject: role, ...details })];
}

function suspension(facts: ServerFacts, { tenant: { name: tenant, roles, state }, grounds }: Resident): Finding[] {
  const missing = lockOutsOf(state === 'suspended' ? Object.values(roles) : [], grounds).filter(
    ({ role, database }) =>
      facts.privileges.has(role) &&
      !heldBy(facts, [role], 'DENY').some((denial) => denial.action === 'ACCESS' && denial.database === database),
  );
  if (missing.length === 0) return [];
  const message = `Tenant ${tenant} is suspended, and its roles still let in whoever holds them, such as LDAP and OIDC users.`;
  const repair = lockOutStatements('DENY', missing);
  return [warning('not-suspended', { server: facts.server, tenant, subject: roles.owner, message, repair })];
}

/** Whoever reads a remote shard through the composite acts with the role of that shard's alias. */
function loading(facts: ServerFacts, { tenant: { name: tenant, roles }, linkRoles }: Resident): Finding[] {
  const { server } = facts;
  const isLoad = ({ scope }: Privilege): boolean => scope === 'load';
  const open = [...Object.values(roles), ...linkRoles].filter(
    (role) =>
      facts.privileges.has(role) &&
      heldBy(facts, [role, 'PUBLIC'], 'GRANT').some(isLoad) &&
      !heldBy(facts, [role, 'PUBLIC'], 'DENY').some((denial) => isLoad(denial) && denial.segment === 'ALL DATA'),
  );
  if (open.length === 0) return [];
  const source = heldBy(facts, ['PUBLIC'], 'GRANT').some(isLoad) ? 'PUBLIC' : 'A grant';
  const message =
    `${source} lets ${open.join(', ')} LOAD files from the import folder that all databases share, ` +
    'and URLs that the server can reach.';
  const repair = open.map((role) => denyLoadStatement(server, role));
  return [breach('public-load', { server, tenant, subject: roles.owner, message, repair })];
}

/** Compares what a tenant's roles hold with what they should. */
export function checkRoles(facts: ServerFacts, resident: Resident): Finding[] {
  const ofRoles = ACCESS_LEVELS.flatMap((access) => [
    ...surplusGrants(facts, resident, access),
    ...missingGrants(facts, resident, access),
    ...denials(facts, resident, resident.tenant.roles[access]),
  ]);
  return [...ofRoles, ...suspension(facts, resident), ...loading(facts, resident)];
}
