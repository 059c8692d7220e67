import { EVERY_DATABASE, type Finding } from '@shared/isolation';
import type { TenantUser } from '@shared/tenant';
import { systemStatement, type Statement } from '@main/jobs/definition';
import type { ServerUser } from '@main/fleet/access/administration';
import { grantRoleStatement, userStatusStatements } from '@main/fleet/access/logins';
import { breach, warning } from './findings';
import { opensOutside, placeText } from './role-checks';
import { heldBy, homeOf, isOwn, type Resident, type ServerFacts } from './server-facts';

const BUILT_IN_ROLES = ['reader', 'editor', 'publisher', 'architect', 'admin'];

export function revokeRoleStatement(server: string, role: string, user: string): Statement {
  return systemStatement(server, 'REVOKE ROLE $role FROM $user', { role, user });
}

function surplusRole(facts: ServerFacts, resident: Resident, user: string, role: string): Finding {
  const { server } = facts;
  const repair = [revokeRoleStatement(server, role, user)];
  const details = { server, tenant: resident.tenant.name, subject: `${user}/${role}`, repair };
  if (BUILT_IN_ROLES.includes(role)) {
    const message = `User ${user} holds the built-in role ${role}, which applies to every database.`;
    return breach('built-in-role', { ...details, message, opens: [EVERY_DATABASE] });
  }
  const opens = [...new Set(heldBy(facts, [role], 'GRANT').flatMap((grant) => opensOutside(grant, resident) ?? []))];
  if (opens.length > 0) {
    const message = `User ${user} holds role ${role}, which opens ${opens.map(placeText).join(', ')}.`;
    return breach('foreign-role', { ...details, message, opens });
  }
  const denies = heldBy(facts, [role], 'DENY').some(
    ({ database }) => database === EVERY_DATABASE || isOwn(resident, database),
  );
  return denies
    ? warning('unexpected-deny', {
        ...details,
        message: `User ${user} holds role ${role}, whose DENY beats its own grants.`,
      })
    : warning('extra-grant', { ...details, message: `User ${user} holds role ${role}, which it does not need.` });
}

function homeDatabase(facts: ServerFacts, resident: Resident, { user, roles, home }: ServerUser): Finding[] {
  const { server } = facts;
  const { name: tenant, database } = resident.tenant;
  const actual = homeOf(facts, home);
  if (actual === undefined || isOwn(resident, actual)) return [];
  const repair = [systemStatement(server, 'ALTER USER $user SET HOME DATABASE $database', { user, database })];
  const where = home
    ? `has ${actual} as its home database`
    : `has no home database, and so gets the default one, ${actual}`;
  const opener = heldBy(facts, ['PUBLIC', ...roles], 'GRANT').find(({ scope }) => scope === 'home');
  const details = { server, tenant, subject: user, repair };
  return [
    opener
      ? breach('home-database', {
          ...details,
          opens: [actual],
          message: `User ${user} ${where}, which ${opener.role} opens to it.`,
        })
      : warning('home-database', { ...details, message: `User ${user} ${where}.` }),
  ];
}

function checkUser(facts: ServerFacts, resident: Resident, { name: user, access }: TenantUser): Finding[] {
  const { server } = facts;
  const { name: tenant, roles, state } = resident.tenant;
  const about = { server, tenant, subject: user };
  const found = facts.users.get(user);
  if (!found) {
    return [warning('missing-user', { ...about, message: `User ${user} does not exist. Remove it and add it anew.` })];
  }
  const findings = found.roles
    .filter((role) => role !== 'PUBLIC' && role !== roles[access])
    .map((role) => surplusRole(facts, resident, user, role));
  if (!found.roles.includes(roles[access])) {
    const repair = [grantRoleStatement(server, roles[access], user)];
    findings.push(
      warning('missing-grant', { ...about, message: `User ${user} lacks its role ${roles[access]}.`, repair }),
    );
  }
  if (state === 'suspended' && !found.suspended) {
    const repair = userStatusStatements(server, [user], 'SUSPENDED');
    findings.push(
      warning('not-suspended', { ...about, message: `User ${user} is active, and its tenant is suspended.`, repair }),
    );
  }
  return [...findings, ...homeDatabase(facts, resident, found)];
}

export function checkUsers(facts: ServerFacts, resident: Resident): Finding[] {
  const { server, users } = resident.tenant;
  return server === facts.server ? users.flatMap((user) => checkUser(facts, resident, user)) : [];
}
