import type { ValueType } from './conversion/values';
import type { Route } from './route/schema';

export interface BoltAddress {
  uri: string;
  database: string;
}

/** Where an application finds a tenant or a shard set. For a set, `database` is its composite. */
export interface TargetAddress extends BoltAddress {
  name: string;
  /** Differs whenever anything here but `changing` does. */
  version: string;
  /** A job is about to switch, so the route can be replaced at any moment. */
  changing: boolean;
  route?: Route;
  /** The type that imports gave the shard key. */
  keyType?: ValueType;
  shards?: (BoltAddress & { name: string })[];
}

/** A client trusts an address for so long after it asked. A reshard announces itself for longer before it switches. */
export const ADDRESS_TRUST_MS = 2000;
