import type { SwitchOptions } from '@shared/online';
import type { DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import type { Gate } from '@main/fleet/fence';
import type { Belongings } from '@main/fleet/provisioning/belongings';
import { switchRecord } from '@main/fleet/sets/route-history';
import type { TenantRecords } from '@main/fleet/targets';
import { changeTenant } from '@main/fleet/tenants';
import type { JobPlan, RunningJob, Step } from '@main/jobs/definition';
import type { GraphSize } from '@shared/tenant';
import type { CopySpec } from '../passage';

export interface MoveSpec extends CopySpec, SwitchOptions {
  belongings: Belongings;
  dropSource: boolean;
  /** The old databases that can be made to refuse a writer that missed the move. */
  sealed: DatabaseRef[];
  /** The new databases whose originals are read-only. */
  readOnly?: DatabaseRef[];
  loginsFile?: string;
}

/** One way to move. `password` is the step that must come before its switch. */
export type Method = (
  spec: MoveSpec,
  password: Step,
) => Pick<JobPlan<unknown>, 'steps' | 'cleanUp'> & {
  notices: string[];
  gates: Gate[];
  sizeOf(job: RunningJob): Promise<GraphSize>;
};

export const newPlaceOf = ({ receiver: { draft } }: MoveSpec): TenantRecords => ({
  tenant: { ...draft.tenant, adopted: undefined },
  shardSet: draft.setSpec?.set,
});

/** Makes the catalog name `to`. */
export async function recordPlace(context: Context, from: TenantRecords, to: TenantRecords): Promise<void> {
  const { name, server, database, shardSet, roles, wholeServer, adopted } = to.tenant;
  if (from.shardSet && to.shardSet) {
    await switchRecord(context, from.shardSet, { ...to.shardSet, routeVersion: from.shardSet.routeVersion + 1 });
  }
  await changeTenant(context, name, { server, database, shardSet, roles, wholeServer, adopted });
}

export function switchStep(spec: MoveSpec, run: (job: RunningJob) => Promise<void>): Step {
  const { name, server } = spec.receiver.draft.tenant;
  return { id: 'switch', title: `Record ${name} on server ${server}`, statements: [], pointOfNoReturn: true, run };
}
