import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { leftoverText, type Leftover } from '@shared/leftovers';
import type { Placement } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import type { JobDefinition } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';
import { placeOf, resolveTarget } from '../targets';
import { identityOf, isForeign, ownedBy, sight, standingOf, type Owned, type Sighting } from './claims';
import { adoptStep } from './database-steps';
import { findLeftovers, ownedLeftovers, removeLeftoverSteps, requireRemovable, type LeftoverRecord } from './leftovers';
import { upgradeOnce } from './upgrade';

async function sightTarget(
  context: Context,
  wanted: string,
  server?: string,
): Promise<{ name: string; revision?: number; sightings: Sighting<Owned>[] }> {
  await upgradeOnce(context);
  const target = await resolveTarget(context, wanted, server);
  const name = target.tenant?.name ?? target.shardSet?.name;
  if (name) return { name, revision: target.shardSet?.routeVersion, sightings: await sight(context, ownedBy(target)) };
  const remedy = `Make it a tenant with "heddle tenant adopt ${target.entry.database}".`;
  throw inputError('not-in-catalog', `${target.name} is neither a tenant nor a shard set.`, remedy);
}

export async function showPlacement(context: Context, target: string, server?: string): Promise<Placement> {
  const { sightings, ...about } = await sightTarget(context, target, server);
  return {
    ...about,
    databases: sightings.map((one) => ({ ...placeOf(one.place), standing: standingOf(one), ...identityOf(one) })),
  };
}

function summariseLeftover({ target, kind, job, server, database, file, host }: LeftoverRecord): Leftover {
  return { target, kind, job, server, database, file, host };
}

export async function listLeftovers(context: Context, name?: string): Promise<Leftover[]> {
  await upgradeOnce(context);
  return (await findLeftovers(context, name)).map(summariseLeftover);
}

/** For databases that were restored or made again outside Heddle, and for a server that was replaced. */
export const claimJob: JobDefinition<
  ParsedJobInput<'claim'>,
  JobResult<'claim'>,
  undefined,
  { name: string; places: Owned[] }
> = {
  async prepare(context, input) {
    const { name, sightings } = await sightTarget(context, input.target, input.server);
    return { name, places: sightings.filter(isForeign).map(({ place }) => place) };
  },
  plan(_context, { name, places }) {
    const names = places.map(databaseLock);
    const loses = `Heddle will take ${names.join(', ')} for the data of ${name}. It will write there, and dropping ${name} will delete it.`;
    return {
      title: `Claim the databases of ${name}`,
      locks: names,
      acceptsForeign: true,
      notices: places.length === 0 ? [`The databases of ${name} are Heddle's own already.`] : [],
      confirmation: places.length > 0 ? { name, loses } : undefined,
      steps: places.length > 0 ? [{ ...adoptStep(places), undo: undefined }] : [],
      result: () => ({ name, claimed: places.map(placeOf) }),
    };
  },
};

export const removeLeftoversJob: JobDefinition<
  ParsedJobInput<'leftovers-remove'>,
  JobResult<'leftovers-remove'>,
  undefined,
  { name: string; leftovers: LeftoverRecord[]; keepData: boolean }
> = {
  async prepare(context, { name, only, keepData }) {
    const all = await findLeftovers(context, name);
    const leftovers = all.filter(
      ({ file, server, database }) => !only || [file, database, `${server}/${database}`].includes(only),
    );
    if (leftovers.length === 0) {
      throw inputError(
        'no-leftovers',
        `${name} has no leftover${only ? ` ${only}` : 's'}.`,
        'See "heddle leftovers list".',
      );
    }
    if (!keepData) await requireRemovable(context, leftovers);
    return { name: leftovers[0].target, leftovers, keepData };
  },
  plan: (_context, { name, leftovers, keepData }) => ({
    title: `${keepData ? 'Forget' : 'Remove'} the leftovers of ${name}`,
    locks: ownedLeftovers(leftovers).map(databaseLock),
    confirmation: keepData ? undefined : { name, loses: `This deletes ${leftovers.map(leftoverText).join('; ')}.` },
    // It goes on only forwards, and a resume expects to find some of them gone.
    steps: removeLeftoverSteps(leftovers, keepData).map((step) => ({ ...step, pointOfNoReturn: true })),
    result: () => ({ name, leftovers: leftovers.map(summariseLeftover) }),
  }),
};
