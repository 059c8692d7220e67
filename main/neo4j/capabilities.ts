import { randomBytes } from 'node:crypto';
import { errorInfo, inputError } from '@shared/errors';
import type { Capabilities } from '@shared/servers';
import type { Database } from './database';
import { isUnreachable } from './errors';

const OLDEST = { major: 5, minor: 26 };

/** What a server says that it is. */
export type Release = Pick<Capabilities, 'version' | 'edition' | 'cypher25' | 'clustered'>;

/** Undefined when the server or this login cannot do it. A passing fault is no answer, and stays an error. */
export async function attempt<T>(probe: Promise<T>): Promise<T | undefined> {
  try {
    return await probe;
  } catch (error) {
    const { neo4jCode } = errorInfo(error);
    if (!neo4jCode || isUnreachable(error) || neo4jCode.startsWith('Neo.TransientError')) throw error;
    return undefined;
  }
}

/** Refuses a server that would fail in the middle of a job, on syntax that it does not know. */
export async function readRelease(system: Database): Promise<Release> {
  const [components, members] = await Promise.all([
    system.read<{ name: string; versions: string[]; edition: string }>(
      'CALL dbms.components() YIELD name, versions, edition',
    ),
    system.read('SHOW DATABASE system YIELD address'),
  ]);
  const { versions, edition } = components.find(({ name }) => name === 'Neo4j Kernel') ?? components[0];
  const [major, minor] = versions[0].split('.').map((part) => parseInt(part));
  if (major < OLDEST.major || (major === OLDEST.major && minor < OLDEST.minor)) {
    throw inputError(
      'server-too-old',
      `Server ${system.server} runs Neo4j ${versions[0]}, and Heddle needs ${OLDEST.major}.${OLDEST.minor} or later.`,
      'Upgrade it, or use another server.',
    );
  }
  const cypher25 = components.some(({ name, versions }) => name === 'Cypher' && versions.includes('25'));
  return { version: versions[0], edition, cypher25, clustered: members.length > 1 };
}

/** Finds out what a server can do, and changes nothing. */
export async function probeCapabilities(system: Database, release: Release, readOnly: boolean): Promise<Capabilities> {
  const plans = async (command: string): Promise<boolean> =>
    (await attempt(system.read(`EXPLAIN ${command}`))) !== undefined;
  // Aura plans commands that it refuses when they run. These are given a name for which they do nothing.
  const runs = async (command: string, name: string): Promise<boolean> =>
    readOnly || (await attempt(system.run(command, { name }))) !== undefined;
  const [defaults, plansDatabases, plansComposites, plansRoles, procedures, settings] = await Promise.all([
    system.read<{ name: string }>('SHOW DATABASES YIELD name, default WHERE default RETURN name'),
    plans('CREATE DATABASE probe'),
    plans('CREATE COMPOSITE DATABASE probe'),
    plans('CREATE ROLE probe'),
    attempt(
      system.read<{ name: string }>(
        "SHOW PROCEDURES YIELD name WHERE name IN ['apoc.import.csv', 'db.cdc.query'] RETURN name",
      ),
    ),
    attempt(
      system.read<{ name: string; value: string }>('SHOW SETTINGS $names YIELD name, value', {
        names: ['dbms.max_databases', 'db.query.default_language', 'db.format'],
      }),
    ),
  ]);
  const setting = (wanted: string): string | undefined => settings?.find(({ name }) => name === wanted)?.value;
  const has = (procedure: string): boolean => procedures?.some(({ name }) => name === procedure) ?? false;
  const defaultDatabase = defaults.at(0)?.name;
  const databases =
    plansDatabases &&
    (defaultDatabase === undefined || (await runs('CREATE DATABASE $name IF NOT EXISTS', defaultDatabase)));
  const isEnterprise = release.edition === 'enterprise';
  const nobody = `heddle_probe_${randomBytes(8).toString('hex')}`;
  const roles =
    plansRoles &&
    (!isEnterprise ||
      ((await runs('DROP ROLE $name IF EXISTS', nobody)) && (await runs('DROP USER $name IF EXISTS', nobody))));
  const limit = setting('dbms.max_databases');
  return {
    ...release,
    databases,
    composites: databases && plansComposites,
    roles,
    // A user without a role is an administrator on Community, and can read nothing on Enterprise.
    logins: roles || !isEnterprise,
    apoc: has('apoc.import.csv'),
    changeFeed: has('db.cdc.query'),
    keyConstraints: isEnterprise,
    defaultLanguage: release.cypher25 ? setting('db.query.default_language')?.replace('_', ' ') : undefined,
    nativeValues: isEnterprise && release.cypher25 && (setting('db.format') ?? 'block') === 'block',
    defaultDatabase: defaultDatabase ?? 'neo4j',
    maxDatabases: databases && limit ? Number(limit) : undefined,
  };
}
