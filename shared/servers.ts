import type { ErrorInfo } from './errors';

export interface Login {
  username: string;
  password: string;
}

/** A saved connection. Its password is in the keychain. */
export interface SavedServer {
  name: string;
  uri: string;
  username: string;
  /** Paints the status bar, as `#rrggbb`. */
  colour: string;
  readOnly: boolean;
  /** A PEM file with the certificate of a private CA. */
  caFile?: string;
}

/** What a server was found to do. Behaviour follows these, never the version. */
export interface Capabilities {
  version: string;
  edition: string;
  databases: boolean;
  composites: boolean;
  roles: boolean;
  /** Heddle can create a login that reaches data. Aura without roles has no such login. */
  logins: boolean;
  apoc: boolean;
  /** Change data capture. */
  changeFeed: boolean;
  /** Key, existence and type constraints. */
  keyConstraints: boolean;
  cypher25: boolean;
  /** The language of a new database, where the server has more than one. */
  defaultLanguage?: string;
  /** Properties of the types VECTOR and UUID, which need the block format. */
  nativeValues: boolean;
  clustered: boolean;
  defaultDatabase: string;
  /** `dbms.max_databases`, where the login may read it. */
  maxDatabases?: number;
}

/** A member of a cluster, as the host of one database. One that is down has no address. */
export interface Member {
  address: string | null;
  status: string;
  isLeader: boolean;
}

/** A member that gives a database up to another still answers for it. */
export const isServing = ({ status }: Pick<Member, 'status'>): boolean => ['online', 'deallocating'].includes(status);

/** A database's state, gathered over all the cluster members that host it. */
export interface DatabaseStatus {
  name: string;
  type: string;
  /** `online` while any member serves it. */
  status: string;
  requestedStatus: string;
  statusMessage: string;
  readOnly: boolean;
  isDefault: boolean;
  aliases: string[];
  constituents: string[];
  /** Changes when a database is dropped and made again under its name. A composite or a stopped one shows none. */
  id?: string;
  createdAt?: string;
  /** Only in a cluster. */
  members?: Member[];
}

export function statusNote({ statusMessage, readOnly, members = [] }: DatabaseStatus): string {
  const serving = members.filter(isServing).length;
  const hosts = members.length > 0 && `on ${serving} of ${members.length} members`;
  return [statusMessage, readOnly && 'read-only', hosts].filter(Boolean).join(', ');
}

export interface LocalServerStatus {
  state: 'running' | 'starting' | 'stopped';
  uri: string | null;
  pid: number | null;
}

export interface ServerHealth {
  name: string;
  capabilities?: Capabilities;
  databases: DatabaseStatus[];
  error?: ErrorInfo;
}

export interface ServerSaved extends SavedServer {
  /** Absent when the connection was not tested. */
  capabilities?: Capabilities;
  notices: string[];
}

/** What a server can do, as the app and the CLI list it. */
export function capabilityList(capabilities: Capabilities): { label: string; available: boolean }[] {
  return [
    { label: 'A database for each tenant', available: capabilities.databases },
    { label: 'Roles and privileges', available: capabilities.roles },
    { label: 'Composite databases', available: capabilities.composites },
    { label: 'Change data capture', available: capabilities.changeFeed },
    { label: 'APOC import', available: capabilities.apoc },
    { label: 'Key, existence and type constraints', available: capabilities.keyConstraints },
    { label: 'Vector and UUID properties', available: capabilities.nativeValues },
    { label: 'Cypher 25', available: capabilities.cypher25 },
    { label: 'Cluster', available: capabilities.clustered },
  ];
}

export function capabilityLimits({ databases, roles, logins }: Capabilities): string[] {
  if (!logins) {
    return [
      'This login cannot create users with roles, as on Aura Free and Professional, so this server can hold no tenant. ' +
        'Its database can still be imported into, migrated, searched and queried.',
    ];
  }
  return [
    ...(databases ? [] : ['This server cannot create databases, so one tenant or one shard takes all of it.']),
    ...(roles ? [] : ['It has no roles that this login can manage. On Community every login is an administrator.']),
  ];
}

export function isRouted(uri: string): boolean {
  return uri.startsWith('neo4j');
}

export function isLoopbackHost(host: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[?::1\]?)$/i.test(host);
}
