import { groupBy } from '@shared/collections';
import { EVERY_DATABASE, type Finding } from '@shared/isolation';
import { revokeStatement } from '@main/fleet/access/held-privileges';
import { TEMPORARY_USER_PREFIX } from '@main/fleet/access/temporary-logins';
import { breach, warning } from './findings';
import { actionsText, opensOutside, placeText } from './role-checks';
import { heldBy, usersOf, type Resident, type ServerFacts } from './server-facts';
import { revokeRoleStatement } from './user-checks';

type Owners = Map<string, Resident>;

/** Every user holds PUBLIC. The home database that it opens is looked at for each user. */
function publicGrants(facts: ServerFacts, byDatabase: Owners, catalog: string | undefined): Finding[] {
  const { server } = facts;
  const opening = heldBy(facts, ['PUBLIC'], 'GRANT').filter((grant) => opensOutside(grant));
  return [...groupBy(opening, (grant) => opensOutside(grant)!)].map(([opened, grants]) => {
    const isGuarded = opened === EVERY_DATABASE || opened === catalog || byDatabase.has(opened);
    return (isGuarded ? breach : warning)('public-grant', {
      server,
      subject: opened,
      opens: [opened],
      message: `PUBLIC, which every user holds, has ${actionsText(grants)} on ${placeText(opened)}.`,
      repair: grants.map((grant) => revokeStatement(server, grant)),
    });
  });
}

/** Roles with grants on `*` that no tenant's user holds are the operators' own, and are not reported. */
function foreignGrants(facts: ServerFacts, byDatabase: Owners, byRole: Owners): Finding[] {
  const { server } = facts;
  const others = [...facts.privileges.keys()].filter(
    (role) => role !== 'PUBLIC' && !byRole.has(role) && !role.startsWith(TEMPORARY_USER_PREFIX),
  );
  return others.flatMap((role) =>
    [...groupBy(heldBy(facts, [role], 'GRANT'), ({ database }) => database ?? '')].flatMap(([database, grants]) => {
      const owner = byDatabase.get(database);
      if (!owner || owner.linkRoles.includes(role)) return [];
      return breach('foreign-grant', {
        server,
        tenant: owner.tenant.name,
        subject: `${role}/${database}`,
        message: `Role ${role}, which is not the tenant's, has ${actionsText(grants)} on database ${database}.`,
        repair: grants.map((grant) => revokeStatement(server, grant)),
      });
    }),
  );
}

function foreignUsers(facts: ServerFacts, residents: Resident[], byRole: Owners): Finding[] {
  const { server } = facts;
  const known = new Set(residents.flatMap((resident) => usersOf(facts, resident)));
  const strangers = [...facts.users.values()].filter(
    (found) => !known.has(found) && !found.user.startsWith(TEMPORARY_USER_PREFIX),
  );
  return strangers.flatMap(({ user, roles }) =>
    roles.flatMap((role) => {
      const tenant = byRole.get(role)?.tenant.name;
      if (tenant === undefined) return [];
      const message = `User ${user}, which is not the tenant's, holds its role ${role}.`;
      const repair = [revokeRoleStatement(server, role, user)];
      return breach('foreign-user', { server, tenant, subject: `${user}/${role}`, message, repair });
    }),
  );
}

/** Looks at what is no tenant's own and yet reaches a tenant. */
export function checkOutsiders(facts: ServerFacts, residents: Resident[], catalog: string | undefined): Finding[] {
  const index = (keysOf: (resident: Resident) => string[]): Owners =>
    new Map(residents.flatMap((resident) => keysOf(resident).map((key) => [key, resident] as const)));
  const byDatabase = index(({ grounds }) => grounds.map(({ database }) => database));
  const byRole = index(({ tenant }) => Object.values(tenant.roles));
  return [
    ...publicGrants(facts, byDatabase, catalog),
    ...foreignGrants(facts, byDatabase, byRole),
    ...foreignUsers(facts, residents, byRole),
  ];
}
