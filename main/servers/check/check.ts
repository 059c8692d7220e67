import { HeddleError } from '@shared/errors';
import type { Capabilities } from '@shared/servers';
import type { Shard, ShardSet } from '@shared/shard-set';
import type { DatabaseRef } from '@shared/targets';
import type { Access } from '@shared/tenant';
import type { RunningJob, Statement } from '@main/jobs/definition';

/** Where the checks run. Plain data, for the job's spec. */
export interface Scratch {
  server: string;
  capabilities: Capabilities;
  /** A scratch database, or the empty one of a server that cannot create any. Absent if that one is in use. */
  own?: DatabaseRef;
  roles: Record<Access, string>;
  set: Pick<ShardSet, 'name' | 'server' | 'remoteAccess'>;
  /** Two scratch databases. The composite reaches the second as if it were on another server. */
  shards: Record<'near' | 'far', Shard>;
  staging: { stagingFolder?: string; stagingUrl?: string };
}

/** One thing that Heddle relies on. */
export interface Check {
  name: string;
  title: string;
  affects: string;
  /** Why the server cannot have it, as far as that is known beforehand. */
  lacking?: string | false;
  statements: Statement[];
  /** Gives what it saw. It throws if that is wrong, with the code `unsupported` if the server lacks the feature. */
  run(job: RunningJob): Promise<string>;
  /** Removes what `run` has made, however far that came. */
  remove?(job: RunningJob): Promise<unknown>;
}

export function demand(holds: boolean, otherwise: string): void {
  if (!holds) throw new HeddleError('check-failed', otherwise);
}

export const unsupported = (message: string): HeddleError => new HeddleError('unsupported', message);
