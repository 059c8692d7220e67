import type { ErrorInfo } from './errors';
import type { Lapse } from './expiry';
import type { FieldValues } from './fields';
import type { Leftover } from './leftovers';
import type { OverLimit } from './limits';
import type { Plan, Script } from './plan';
import type { TargetDatabase } from './targets';

export const ACCESS_LEVELS = ['reader', 'writer', 'owner'] as const;
export type Access = (typeof ACCESS_LEVELS)[number];

export interface TenantUser {
  name: string;
  access: Access;
}

/** The price is the plan's at the time of subscribing or renewing. */
export interface Subscription {
  startsAt: string;
  expiresAt: string;
  price: number;
}

/** A customer, as the catalog holds it. */
export interface Tenant {
  name: string;
  server: string;
  /** For a sharded tenant, its composite. */
  database: string;
  shardSet?: string;
  plan: string;
  state: 'onboarding' | 'active' | 'suspended' | 'dropping';
  /** Absent on a server that has no roles. */
  roles?: Record<Access, string>;
  users: TenantUser[];
  subscription: Subscription;
  /** Absent while its plan has not acted on the subscription's end. */
  lapse?: Lapse;
  /** Absent while no limit of its plan has acted. */
  overLimit?: OverLimit;
  /** Its answers to its plan's fields. */
  fields?: FieldValues;
  /** In the order in which they ran. A new shard is given the same. */
  scriptsRun: Script[];
  /** The job that onboarded it. */
  job: string;
  /** Its server cannot create databases, so it has the only one. */
  wholeServer?: boolean;
  /** Its database existed before it did. */
  adopted?: boolean;
  /** The users that its suspension locked out, and that resuming lets in again. */
  suspendedUsers?: string[];
}

/** What a tenant is called on its server. */
export interface TenantNames {
  database: string;
  roles?: Record<Access, string>;
  user: string;
}

export interface GraphSize {
  nodes: number;
  relationships: number;
}

/** From best to worst. `unreachable` means that its server did not answer. */
export const TENANT_HEALTHS = ['online', 'read-only', 'stopped', 'faulty', 'missing', 'unreachable'] as const;
/** The worst state among a tenant's databases. */
export type TenantHealth = (typeof TENANT_HEALTHS)[number];

export interface Fenced {
  /** The jobs whose fence stops its writes at present. */
  writesStoppedBy?: string[];
  /** Denials that an operator had set before those jobs, and that outlive them. */
  standingDenials?: string[];
}

export interface TenantSummary
  extends
    Pick<Fenced, 'writesStoppedBy'>,
    Pick<Tenant, 'name' | 'plan' | 'state' | 'server' | 'database' | 'fields' | 'lapse'> {
  expiresAt: string;
  /** 0 for a tenant with one database. */
  shards: number;
  health: TenantHealth;
  /** Only when asked for, and when all of its databases answer. */
  size?: GraphSize;
}

export type TenantAction =
  | 'renew'
  | 'change-plan'
  | 'users'
  | 'suspend'
  | 'resume'
  | 'read-only'
  | 'read-write'
  | 'stop'
  | 'start'
  | 'export'
  | 'clone'
  | 'move'
  | 'drop';

export interface TenantDetail extends Tenant, Fenced {
  uri: string;
  health: TenantHealth;
  size?: GraphSize;
  databases: (TargetDatabase & { health: TenantHealth; size?: GraphSize; error?: ErrorInfo })[];
  leftovers: Leftover[];
  /** What its state and its server allow. */
  actions: TenantAction[];
}

/** A login as it is handed out. Nothing keeps the password. */
export interface TenantLogin {
  name: string;
  server: string;
  uri: string;
  database: string;
  user: string;
  /** Absent from a finished job's record. */
  password?: string;
}

export const DAY_MS = 86_400_000;

/** Negative once the subscription has ended. */
export function daysLeft(expiresAt: string, now: Date = new Date()): number {
  return Math.ceil((Date.parse(expiresAt) - now.getTime()) / DAY_MS);
}

export function subscribe({ price, termDays }: Plan, now: Date): Subscription {
  return { startsAt: now.toISOString(), expiresAt: new Date(now.getTime() + termDays * DAY_MS).toISOString(), price };
}

export function totalSize(sizes: GraphSize[]): GraphSize {
  return {
    nodes: sizes.reduce((sum, { nodes }) => sum + nodes, 0),
    relationships: sizes.reduce((sum, { relationships }) => sum + relationships, 0),
  };
}

/** Adds terms at the plan's present price: to the end of the subscription, or to today if it has ended. */
export function renewed(subscription: Subscription, { price, termDays }: Plan, terms: number, now: Date): Subscription {
  const from = Math.max(Date.parse(subscription.expiresAt), now.getTime());
  return { ...subscription, expiresAt: new Date(from + terms * termDays * DAY_MS).toISOString(), price };
}
