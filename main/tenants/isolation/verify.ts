import { groupBy } from '@shared/collections';
import type { ParsedCallInput } from '@shared/contract';
import { errorInfo, errorText } from '@shared/errors';
import { EVERY_DATABASE, type Finding, type IsolationReport, type TenantIsolation } from '@shared/isolation';
import { constituentName } from '@shared/shard-set';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { administratorWarning } from '@main/fleet/access/logins';
import { groundsOf, serversOf, type Ground } from '@main/fleet/access/privileges';
import { readFences } from '@main/fleet/fence';
import { upgradeOnce } from '@main/fleet/placements/upgrade';
import { narrow } from '@main/fleet/selection';
import { tenantTargets, type TenantRecords } from '@main/fleet/targets';
import { getSettledTenant, isSettled } from '@main/fleet/tenants';
import type { WorkOptions } from '@main/jobs/definition';
import { breach, warning } from './findings';
import { checkOutsiders } from './outsider-checks';
import { predictReaches, probeReaches, type Reaches } from './probes';
import { checkRoles } from './role-checks';
import { readServerFacts, type Resident, type ServerFacts } from './server-facts';
import { checkUsers } from './user-checks';

/** With all tenants at once, each tries this many others. Trying every pair would grow with the square of their number. */
const NEIGHBOURS = 2;

interface Placed extends TenantRecords {
  /** The jobs whose fence denies its roles at present. */
  fencedBy?: string[];
  grounds: Ground[];
}

interface ServerReport {
  findings: Finding[];
  reaches: Reaches[];
  databases: string[];
}

interface Scope extends Pick<WorkOptions, 'signal'> {
  /** The one tenant that is asked about. */
  only?: string;
  asked: Set<string>;
  privilegesOnly?: boolean;
  onProbed(): void;
}

function residentsOf(server: string, placed: Placed[]): Resident[] {
  return placed.flatMap(({ tenant: { roles, ...tenant }, shardSet, grounds, fencedBy }) => {
    const linkRoles = shardSet?.shards.flatMap(({ remote }) => remote?.user ?? []) ?? [];
    const remoteGraphs = (shardSet?.server === server ? shardSet.shards : [])
      .filter(({ remote }) => remote?.hasRoles)
      .map(({ name }) => constituentName(shardSet!.name, name));
    const here = grounds.filter((ground) => ground.server === server);
    return roles ? [{ tenant: { ...tenant, roles }, grounds: here, linkRoles, remoteGraphs, fencedBy }] : [];
  });
}

/** Grants on a database that is gone cannot be repaired, so it is reported once and left out of the other checks. */
function withoutLostGround({ server, databases }: ServerFacts, residents: Resident[], findings: Finding[]): Resident[] {
  const names = new Set(databases.flatMap(({ name, constituents }) => [name, ...constituents]));
  return residents.map((resident) => {
    const lost = resident.grounds.filter(({ database }) => !names.has(database));
    for (const { database } of lost) {
      const message = `Database ${database} does not exist. Restore it, or drop the tenant.`;
      findings.push(warning('missing-database', { server, tenant: resident.tenant.name, subject: database, message }));
    }
    return { ...resident, grounds: resident.grounds.filter((ground) => !lost.includes(ground)) };
  });
}

function withoutRoles(server: string, placed: Placed[], holdsCatalog: boolean): Finding[] {
  const isShared = holdsCatalog || placed.length > 1;
  return placed
    .filter(({ tenant }) => tenant.server === server)
    .map(({ tenant: { name: tenant } }) => {
      const details = { server, tenant, subject: tenant };
      const said = administratorWarning(server);
      return isShared
        ? breach('administrator-logins', {
            ...details,
            message: `${said} It holds more than this tenant.`,
            opens: [EVERY_DATABASE],
          })
        : warning('administrator-logins', { ...details, message: `${said} Nothing else of Heddle's is on it.` });
    });
}

async function verifyServer(context: Context, server: string, placed: Placed[], scope: Scope): Promise<ServerReport> {
  const connection = await context.servers.connect(server);
  const location = await context.catalog.location();
  const catalog = location.server === server ? location.database : undefined;
  const { roles, defaultDatabase } = await connection.capabilities();
  if (!roles) {
    return { findings: withoutRoles(server, placed, catalog !== undefined), reaches: [], databases: [defaultDatabase] };
  }
  const facts = await readServerFacts(connection);
  const everyone = residentsOf(server, placed);
  const findings = [
    ...checkOutsiders(facts, everyone, catalog),
    ...withoutRoles(
      server,
      placed.filter(({ tenant }) => !tenant.roles),
      true,
    ),
  ];
  const residents = withoutLostGround(
    facts,
    everyone.filter(({ tenant }) => isSettled(tenant)),
    findings,
  );
  findings.push(...residents.flatMap((resident) => [...checkRoles(facts, resident), ...checkUsers(facts, resident)]));

  const databases = facts.databases.filter(({ type }) => type !== 'system').map(({ name }) => name);
  const grounded = residents.filter(({ grounds }) => grounds.length > 0);
  const reaches = grounded
    .filter(({ tenant }) => scope.asked.has(tenant.name))
    .map((resident) => predictReaches(facts, resident));
  if (scope.privilegesOnly) return { findings, reaches, databases };
  if (connection.address.readOnly) {
    const message = `Server ${server} is saved as read-only, so privileges were compared and no login was tried.`;
    return {
      findings: [...findings, warning('not-verified', { server, subject: 'probes', message })],
      reaches,
      databases,
    };
  }
  const positions = new Map(grounded.map((resident, index) => [resident, index]));
  const others = (resident: Resident): string[] => {
    if (scope.only !== undefined) return databases;
    const next = Array.from(
      { length: NEIGHBOURS },
      (_, step) => (positions.get(resident)! + step + 1) % grounded.length,
    );
    const theirs = next.flatMap((index) => grounded[index].grounds.find(({ holdsData }) => holdsData)?.database ?? []);
    return [...(catalog ? [catalog] : []), ...theirs];
  };
  for (const { resident, reach } of await probeReaches(context, facts, reaches, others, scope)) {
    const { name: tenant } = resident.tenant;
    const details = { server, tenant, subject: `${tenant}/${reach.database}` };
    findings.push(
      reach.own
        ? warning('probe', {
            ...details,
            message: `A login of ${tenant} was refused its own database ${reach.database}.`,
          })
        : breach('probe', {
            ...details,
            opens: [reach.database],
            message: `A login of ${tenant} reached database ${reach.database}, which no privilege explains.`,
          }),
    );
  }
  return { findings, reaches, databases };
}

function ofRecord({ tenant: { name: tenant, server, state }, shardSet }: Placed): Finding[] {
  if (state === 'onboarding' || state === 'dropping') {
    return [
      warning('not-verified', { server, tenant, subject: tenant, message: `Tenant ${tenant} is still ${state}.` }),
    ];
  }
  const writable = shardSet?.shards.filter(
    ({ remote }) => remote && (!remote.hasRoles || shardSet.remoteAccess.writes),
  );
  return (writable ?? []).map(({ name, server: other }) => {
    const message = `Work on shard ${name} runs on ${other} as the alias's login, so the tenant's readers can write there.`;
    return warning('remote-shard', { server, tenant, subject: `${tenant}/${name}`, message });
  });
}

/** Where the privileges show why a tenant can load, that finding and its repair say it all. */
function unexplainedLoads(reaches: Reaches[], found: Finding[]): Finding[] {
  const explained = new Set(found.filter(({ kind }) => kind === 'public-load').map(({ tenant }) => tenant));
  return reaches.flatMap(
    ({
      resident: {
        tenant: { name: tenant, server },
      },
      loadsIn,
    }) =>
      (explained.has(tenant) ? [] : [...loadsIn]).map((graph) => {
        const message = `A login of ${tenant} may LOAD files in ${graph}, which no privilege of its roles explains.`;
        return breach('probe', { server, tenant, subject: `${tenant}/${graph}/load`, message });
      }),
  );
}

/** A finding concerns the tenant that it is about, and every tenant whose data it opens. */
function concerns({ tenant, grounds }: Placed, finding: Finding): boolean {
  if (finding.tenant === tenant.name) return true;
  const here = grounds.filter(({ server }) => server === finding.server);
  const isOpened = ({ database }: Ground): boolean =>
    finding.opens.some((name) => name === EVERY_DATABASE || name === database);
  return finding.tenant === undefined ? here.length > 0 : here.some(isOpened);
}

/** Compares every privilege on the tenants' servers with what they should have, and tries real logins. */
export async function verifyIsolation(
  context: Context,
  { name, privilegesOnly, ...leaveOut }: ParsedCallInput<'tenants/verify'> & Pick<Scope, 'privilegesOnly'>,
  { signal, progress }: WorkOptions,
): Promise<IsolationReport> {
  const only = name === undefined ? undefined : (await getSettledTenant(context, name)).tenant.name;
  await upgradeOnce(context);
  const fencesOn = await readFences(context);
  // Another tenant's roles may open this one's data, so all are read.
  const everyone = await tenantTargets(context, await context.catalog.records(tenantRecords).list());
  const placed = everyone.map((target) => ({
    ...target,
    grounds: groundsOf(target.tenant, target.shardSet),
    fencedBy: fencesOn(target).writesStoppedBy,
  }));
  const meant = placed.filter(({ tenant }) => only === undefined || tenant.name === only);
  const targets = await narrow(context, meant, leaveOut);
  const names = new Set(targets.map((target) => target.name));
  const asked = placed.filter(({ tenant }) => names.has(tenant.name));
  const catalog = await context.catalog.location();
  const found = placed.flatMap(ofRecord);
  const reaches: Reaches[] = [];
  const databases: IsolationReport['databases'] = [];
  let done = 0;
  const onProbed = (): void => progress({ unit: 'tenants', done: Math.min(++done, asked.length), total: asked.length });

  for (const server of serversOf(asked.flatMap(({ grounds }) => grounds))) {
    const present = placed.filter(({ grounds }) => grounds.some((ground) => ground.server === server));
    const owners = new Map(
      present.flatMap(({ tenant, grounds }) =>
        grounds.filter((ground) => ground.server === server).map(({ database }) => [database, tenant.name]),
      ),
    );
    try {
      const report = await verifyServer(context, server, present, {
        only,
        asked: names,
        privilegesOnly,
        signal,
        onProbed,
      });
      found.push(...report.findings);
      reaches.push(...report.reaches);
      for (const database of report.databases) {
        const isCatalog = catalog.server === server && catalog.database === database;
        databases.push({ server, database, tenant: owners.get(database), catalog: isCatalog || undefined });
      }
    } catch (error) {
      signal.throwIfAborted();
      const message = `Server ${server} could not be verified. ${errorText(errorInfo(error))}`;
      found.push(breach('not-verified', { server, subject: 'server', message }));
    }
  }

  found.push(...unexplainedLoads(reaches, found));
  const findings = found
    .filter(
      (finding) => (only === undefined && !leaveOut.except?.length) || asked.some((one) => concerns(one, finding)),
    )
    .sort((one, other) => one.severity.localeCompare(other.severity));
  const breaches = findings.filter(({ severity }) => severity === 'breach');
  const byTenant = groupBy(reaches, ({ resident }) => resident.tenant.name);
  const tenants = asked
    .filter(({ tenant }) => isSettled(tenant))
    .map((entry): TenantIsolation => {
      const { name, server, database, roles } = entry.tenant;
      const own = byTenant.get(name) ?? [];
      const assumed = roles ? [] : [{ server, database, own: true, reached: true, probed: false }];
      return {
        name,
        server,
        isolated: !breaches.some((finding) => concerns(entry, finding)),
        reachesAll: own.some(({ all }) => all),
        reaches: [...assumed, ...own.flatMap(({ byDatabase }) => [...byDatabase.values()])],
      };
    });
  return { isolated: breaches.length === 0, findings, tenants, databases };
}
