import type { ValueType } from './conversion/values';
import type { Route, Topology } from './route/schema';

/** Begins the name of a remote alias's login, and of its role where the server has roles. */
export const LINK_PREFIX = 'heddle_link_';

export interface Shard {
  name: string;
  server: string;
  database: string;
  topology?: Topology;
  /** Its server cannot create databases, so the shard has the one that is there. */
  wholeServer?: boolean;
  /** Where it is not on the composite's server: the alias's address, and the login that was made for it. */
  remote?: { url: string; user: string; hasRoles: boolean };
}

/** `route` goes by the shard key, `reference` to the reference shard, and `all` to every shard, that one too. */
export type Place = 'route' | 'reference' | 'all';

/** How the nodes of one label are identified and placed. */
export interface NodePlacement {
  /** With the label, these properties identify a node. They are all that its stand-in has. Empty without a key. */
  key: string[];
  place: Place;
  shardKey?: { property: string };
}

export interface RelationshipPlacement {
  key: string[];
  place: Place;
  /** The property is on the relationship itself or on one of its ends. */
  shardKey?: { property: string; on: 'self' | 'from' | 'to' };
}

/** What imports and the operator have said about a set's data, by label and by relationship type. */
export interface Placements {
  nodes: Record<string, NodePlacement>;
  relationships: Record<string, RelationshipPlacement>;
  /** The type that imports gave the shard key, so that a key that is typed in is read the same way. */
  keyType?: ValueType;
}

/** How the composite reaches shards on other servers. */
export interface RemoteAccess {
  /** Without TLS, also beyond this computer. */
  plaintext: boolean;
  /** The aliases' logins may write, and so may everyone who can use the composite. */
  writes: boolean;
}

/** A shard set, as the catalog holds it. Its composite database has its name. */
export interface ShardSet {
  name: string;
  /** Where the composite is. */
  server: string;
  /** The reference shard included. */
  shards: Shard[];
  route: Route;
  /** Grows with each change of the route. An import compares it before it writes. */
  routeVersion: number;
  placements?: Placements;
  remoteAccess: RemoteAccess;
  tenant?: string;
  /** What every count and query over the set must say at present, such as that entities may appear twice. */
  notice?: string;
  /** A job may replace the route at any moment. */
  switchIsNear?: boolean;
}

/** A shard's name in the composite. Neo4j keeps aliases in lower case. */
export function constituentName(set: string, shard: string): string {
  return `${set}.${shard.toLowerCase()}`;
}
