import type { AdoptionProposal } from '@shared/contract/fleet';
import type { Access, TenantUser } from '@shared/tenant';
import { isPlainExecute, letsIn, type Privilege } from '@main/fleet/access/held-privileges';
import { heldBy, homeOf, type ServerFacts } from '../isolation/server-facts';

export interface FoundLogins {
  users: TenantUser[];
  leftAlone: AdoptionProposal['leftAlone'];
}

const READS = ['MATCH {*}', 'ALL GRAPH PRIVILEGES'];
const WRITES = ['WRITE', 'ALL GRAPH PRIVILEGES'];

/** The strongest of Heddle's roles that lets the user read and write nothing that it could not before. */
function accessOf(grants: Privilege[], databases: string[]): Access | undefined {
  const has = (actions: string[], segment = ''): boolean =>
    databases.every((database) =>
      grants.some(
        (grant) =>
          grant.database === database &&
          actions.includes(grant.action) &&
          (['', 'ELEMENT *', 'ELEMENTS *'].includes(grant.segment) || grant.segment === segment),
      ),
    );
  const reads = (segment: string): boolean =>
    has(READS, segment) || (has(['TRAVERSE'], segment) && has(['READ {*}'], segment));
  if (!reads('NODE *') || !reads('RELATIONSHIP *')) return undefined;
  if (!has(WRITES)) return 'reader';
  const manages = (what: string): boolean => has([`${what} MANAGEMENT`, 'ALL DATABASE PRIVILEGES']);
  return manages('INDEX') && manages('CONSTRAINT') ? 'owner' : 'writer';
}

/**
 * The users who can enter these databases and no others. `entry` is the one that they connect to, which for a shard set
 * holds no data. One that serves others too is nobody's to suspend.
 */
export function findLogins(facts: ServerFacts, entry: string, databases: string[], administrator: string): FoundLogins {
  const found: FoundLogins = { users: [], leftAlone: [] };
  const real = (name?: string): string | undefined => (name === undefined ? name : (homeOf(facts, name) ?? name));
  const isOwn = (name?: string): boolean =>
    name === entry || databases.includes(name ?? '') || Boolean(name?.startsWith(`${entry}.`));
  for (const { user, roles, home } of facts.users.values()) {
    if (user === administrator || user.startsWith('heddle_')) continue;
    const grants = heldBy(
      facts,
      roles.filter((role) => role !== 'PUBLIC'),
      'GRANT',
    )
      .filter((grant) => grant.scope !== 'load' && !isPlainExecute(grant))
      .map((grant) => ({ ...grant, database: grant.scope === 'home' ? homeOf(facts, home) : real(grant.database) }));
    if (!grants.some(({ database }) => isOwn(database) || database === '*')) continue;
    const enters = grants.some((grant) => letsIn(grant) && grant.database === entry) || homeOf(facts, home) === entry;
    const access = accessOf(grants, databases);
    const leave = (reason: string): unknown => found.leftAlone.push({ kind: 'user', name: user, reason });
    if (!grants.every(({ database }) => isOwn(database))) leave('It has rights beyond one tenant.');
    else if (!access || !enters) leave(`It may read only part of ${entry}, and a tenant's role would show it all.`);
    else found.users.push({ name: user, access });
  }
  return found;
}
