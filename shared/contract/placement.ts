import { z } from 'zod';
import { labelKey, labelsSchema } from '../labels';
import { switchFields } from '../online';
import type { Move, ServerLoad, ServerSettings } from '../placement';
import type { TenantLogin } from '../tenant';
import { call, filePath, job } from './define';

const name = z.string().trim().min(1);

export interface PlannedMove extends Move {
  /** Absent for a shard, whose move changes no login. */
  passwords?: 'kept' | 'new';
  /** Its old server has no change feed. */
  stopsWrites?: boolean;
}

export interface MovePlan {
  moves: PlannedMove[];
  /** What ought to leave its server and cannot. */
  staying: { target: string; server: string; reason: string }[];
}

/** `moves` has those that are done. */
export interface MovesResult extends MovePlan {
  /** Of the tenants that got new passwords. With `savedIn`, the passwords are in that file only. */
  logins: TenantLogin[];
  savedIn?: string;
  /** The tenants and shard sets whose old place was written to after the switch. Their own jobs have the reports. */
  lateWrites: string[];
}

export const placementCalls = {
  /** Without a name, of every server. */
  'placement/loads': call(z.object({ name: name.optional() })).returns<{ servers: ServerLoad[] }>(),
  /** Changes what is named. `labels` are added, after `unlabel` has been removed. A null capacity is none. */
  'placement/set': call(
    z.object({
      name,
      capacity: z.int().nonnegative().nullish(),
      labels: labelsSchema.optional(),
      unlabel: z.array(labelKey).optional(),
      draining: z.boolean().optional(),
    }),
  ).returns<ServerSettings>(),
};

const moving = z.object({
  parallel: z.int().min(1).max(8).default(2),
  /** Tenants and shard sets that stay where they are. */
  except: z.array(name).default([]),
  dropSource: z.boolean().default(false),
  /** A tenant whose users are all in it keeps its passwords. */
  loginsFile: filePath.optional(),
  /** A CSV file to which each tenant's new passwords are added as soon as it has moved. */
  newLoginsFile: filePath.optional(),
  rate: switchFields.rate,
  maxPauseMs: switchFields.maxPauseMs,
});

export type MovingOptions = z.output<typeof moving>;

export const placementJobs = {
  'server-drain': job(moving.extend({ server: name })).returns<MovesResult, MovePlan>(),
  'fleet-rebalance': job(moving.extend({ maxMoves: z.int().positive().optional() })).returns<MovesResult, MovePlan>(),
};
