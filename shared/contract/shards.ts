import { z } from 'zod';
import { copyFields, switchFields, type LateWrites, type Paused } from '../online';
import { recordOf } from '../dictionaries';
import type { ErrorInfo } from '../errors';
import type { Route } from '../route/schema';
import type { Shard, ShardSet } from '../shard-set';
import { LOCAL_SERVER } from '../targets';
import { call, filePath, job, pageFields, type Paged } from './define';

const name = z.string().min(1);

/** The content of a route file, or the file. */
const routeSource = { route: z.unknown().optional(), routeFile: filePath.optional() };
const remoteAccess = { plaintext: z.boolean().optional(), remoteWrites: z.boolean().optional() };

/** What the operator says about data that no import wrote. */
const dataHints = z.object({
  /** By label or type, the property that holds the shard key. `@from` and `@to` make a type follow that end. */
  shardKeys: recordOf(name, name).optional(),
  /** Labels whose nodes every shard has. */
  everywhere: z.array(name).optional(),
});

export type DataHints = z.output<typeof dataHints>;

export const EXPORT_FORMATS = ['route', 'cypher', 'fabric'] as const;
export const REPAIRS = ['aliases', 'data'] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
export type Repair = (typeof REPAIRS)[number];

export interface EntityCounts {
  nodes: number;
  relationships: number;
}

export interface ShardSetResult {
  name: string;
  shards: Pick<Shard, 'name' | 'database' | 'server'>[];
}

export interface ShardSetSummary extends Pick<ShardSet, 'name' | 'server' | 'tenant' | 'routeVersion' | 'notice'> {
  /** The route in a few words. */
  description: string;
  shards: number;
  servers: string[];
  /** The shards that are not online. */
  down: string[];
}

export interface ShardState extends Shard {
  /** The keys that it takes, in words. */
  keys: string;
  isReference: boolean;
  /** Absent where it does not answer. `nodes` and `relationships` are its own. */
  size?: EntityCounts & { copies: number; standIns: number };
  error?: ErrorInfo;
}

export interface ShardSetDetail extends Omit<ShardSet, 'shards'> {
  description: string;
  shards: ShardState[];
  /** Over the shards that answer. */
  total: EntityCounts;
  /** The shards that `total` lacks. */
  missing: string[];
  /** The largest shard's nodes over the mean, without the reference shard. 1 is even. */
  skew?: number;
  /** Set where the composite does not answer. */
  compositeError?: ErrorInfo;
}

export interface RouteVersion {
  version: number;
  route: Route;
  /** Absent for the route in use. */
  replacedAt?: string;
}

export interface KeyLocation {
  shard: string;
  copies: string[];
  server: string;
  database: string;
}

export interface QueryTemplate {
  title: string;
  cypher: string;
}

export interface Move extends EntityCounts {
  from: string;
  to: string;
  /** Set where it goes to another server. */
  toServer?: string;
}

export interface ChangeDetails {
  moves: Move[];
  moved: EntityCounts;
  total: EntityCounts;
  added: string[];
  retired: string[];
}

export interface ChangeResult extends ShardSetResult, Paused {
  routeVersion: number;
  /** The nodes that changed their home. */
  moved: number;
  movedRelationships: number;
  /** Entities that were written to their old shard after the verification. They were left there. */
  stranded: number;
  lateWrites?: LateWrites;
  /** It was told to go back, so the set has its old route again, under a new version. */
  reversed?: boolean;
}

export interface RollResult extends ShardSetResult {
  routeVersion: number;
  created: string[];
  detached: { shard: string; file?: string; dropped: boolean }[];
}

/** Data of no known kind, or, with `unrouted`, data whose key no shard takes. */
export interface StrayData {
  unit: keyof EntityCounts;
  name: string;
  count: number;
  unrouted?: string;
}

export type FindingKind =
  'unreachable' | 'alias' | 'two-homes' | 'misplaced' | 'missing-copy' | 'stale-copy' | 'unknown' | 'unrouted';

export interface Finding {
  kind: FindingKind;
  shard?: string;
  count: number;
  message: string;
  /** Absent where Heddle cannot repair it. */
  repair?: Repair;
}

export interface RepairResult extends Paused {
  name: string;
  repaired: Finding[];
  remaining: Finding[];
  /** Holds the nodes that were merged, as each shard had them. */
  mergedFile?: string;
}

export interface CheckResult {
  name: string;
  sound: boolean;
  checked: EntityCounts;
  findings: Finding[];
}

export const shardCalls = {
  'shards/list': call(z.object(pageFields)).returns<Paged & { sets: ShardSetSummary[] }>(),
  /** A shard that does not answer is marked, and the rest is still counted. */
  'shards/show': call(z.object({ name })).returns<ShardSetDetail>(),
  /** Newest first. */
  'shards/routes': call(z.object({ name })).returns<{ routes: RouteVersion[] }>(),
  'shards/read-route': call(z.object({ file: filePath })).returns<Route>(),
  'shards/locate': call(z.object({ name, key: z.string() })).returns<KeyLocation>(),
  'shards/templates': call(z.object({ name })).returns<{ templates: QueryTemplate[] }>(),
  'shards/check': call(dataHints.extend({ name }), { heavy: true }).returns<CheckResult>(),
  /** `server` picks whose part of the Cypher is given. The default is the composite's. */
  'shards/export': call(z.object({ name, format: z.enum(EXPORT_FORMATS), server: name.optional() })).returns<{
    fileName: string;
    text: string;
  }>(),
};

const newSet = z.object({ name, ...routeSource, server: name.default(LOCAL_SERVER), ...remoteAccess });

export const shardJobs = {
  'shards-create': job(newSet).returns<ShardSetResult>(),
  'shards-adopt': job(newSet.extend(dataHints.shape)).returns<ShardSetResult>(),
  'shards-change': job(dataHints.extend({ name, ...routeSource, ...remoteAccess, ...switchFields })).returns<
    ChangeResult,
    ChangeDetails
  >(),
  'shards-repair': job(
    dataHints.extend({
      name,
      only: z.enum(REPAIRS).optional(),
      /** Where a key has several homes, the values on the first of these shards win. */
      keep: z.array(name).optional(),
      ...copyFields,
    }),
  ).returns<RepairResult, { findings: Finding[] }>(),
  'shards-roll': job(
    z.object({
      name,
      /** At most one of these three. With none, and nothing to detach, one period is added. */
      periods: z.int().min(0).optional(),
      ahead: z.int().min(0).optional(),
      until: name.optional(),
      /** Periods that end on or before this day leave the set. */
      detachBefore: name.optional(),
      exportFolder: filePath.optional(),
      drop: z.boolean().default(false),
    }),
  ).returns<RollResult>(),
  'shards-drop': job(
    z.object({ name, exportFolder: filePath.optional(), keepData: z.boolean().default(false) }),
  ).returns<{
    name: string;
    state: 'dropped';
    files: string[];
  }>(),
};
