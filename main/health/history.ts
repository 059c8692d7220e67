import path from 'node:path';
import type { History } from '@shared/contract/health';
import { inputError } from '@shared/errors';
import { growthPerDay, hourOf, monthOf, withPoint, withUsage, type Point, type Usage } from '@shared/health';
import { databaseKey } from '@shared/targets';
import { usageCsvText, usageRow, type UsageRow } from '@shared/usage';
import type { Context } from '@main/catalog/context';
import { countRecords, pointRecords, usageRecords } from '@main/catalog/health';
import type { Collection, Named } from '@main/catalog/records';
import { catalogTargets, isSharded, resolveTarget, shardTarget, type Target } from '@main/fleet/targets';
import { writeFileAtomically } from '@main/platform/files';
import { EFFORTS, isUp, partsOf, pointOf, shardSamples, takeSample, type Sample, type TargetSample } from './sample';

/** Transactions on the catalog take turns, so each is kept short. */
const NOTED_AT_ONCE = 100;
const USAGE_KEPT_MONTHS = 25;

const usageKey = (at: string, name: string): string => `${monthOf(at)}/${name}`;
const aboutOf = ({ name, tenant }: TargetSample): Pick<Usage, 'target' | 'plan' | 'price'> => ({
  target: name,
  plan: tenant?.plan,
  price: tenant?.subscription.price,
});
const byName = <T extends Named>(records: T[]): Map<string, T> =>
  new Map(records.map((record) => [record.name, record]));

/** Gathers samples in memory, and stores one point an hour for each target and each shard, whichever process comes first. */
export class Recorder {
  private tallies = new Map<string, Point & { samples: number }>();
  /** The hour for which each target is known to have its point. */
  private readonly noted = new Map<string, string>();

  constructor(private readonly context: Context) {}

  async add({ targets: wholes, at }: Sample): Promise<void> {
    // A tenant may be called `set.shard`, and that name then means the tenant.
    const taken = byName(wholes);
    const targets = [...wholes, ...wholes.flatMap(shardSamples).filter(({ name }) => !taken.has(name))];
    this.tallies = new Map(
      targets.map((target) => {
        const [point, old] = [pointOf(target, at), this.tallies.get(target.name)];
        if (!old) return [target.name, { ...point, samples: 1 }];
        const [running, slow, samples] = [
          Math.max(old.running, point.running),
          Math.max(old.slow, point.slow),
          old.samples + 1,
        ];
        return [target.name, { ...point, running, slow, samples, up: old.up + (point.up - old.up) / samples }];
      }),
    );
    for (const name of this.noted.keys()) if (!this.tallies.has(name)) this.noted.delete(name);
    const hour = hourOf(at.toISOString());
    // One that is up and has yet to be counted waits for that.
    const due = targets.filter(
      (target) => this.noted.get(target.name) !== hour && (target.size || !partsOf(target).every(isUp)),
    );
    for (let start = 0; start < due.length; start += NOTED_AT_ONCE)
      await this.note(due.slice(start, start + NOTED_AT_ONCE), at.toISOString());
  }

  private async note(targets: TargetSample[], at: string): Promise<void> {
    await this.context.catalog.transaction(async (store) => {
      // A tenant's usage tells whether it has this hour's point, and is far less to read than its history.
      const usages = byName(await store.records(usageRecords).findAll(targets.map(({ name }) => usageKey(at, name))));
      const unbilled = targets.filter(({ name }) => hourOf(usages.get(usageKey(at, name))?.lastAt ?? '') < hourOf(at));
      const histories = byName(await store.records(pointRecords).findAll(unbilled.map(({ name }) => name)));
      const due = unbilled.filter(({ name }) => hourOf(histories.get(name)?.points.at(-1)?.at ?? '') < hourOf(at));
      const billed = due.filter(({ kind }) => kind === 'tenant');
      const pointFor = (name: string): Point => {
        const { nodes, relationships, running, slow, up } = this.tallies.get(name)!;
        return { at, nodes, relationships, running, slow, up: Number(up.toFixed(4)) };
      };
      await store
        .records(pointRecords)
        .putAll(
          due.map(({ name }) => ({ name, points: withPoint(histories.get(name)?.points ?? [], pointFor(name)) })),
        );
      await store.records(usageRecords).putAll(
        billed.map((target) => {
          const name = usageKey(at, target.name);
          return { name, ...withUsage(usages.get(name), aboutOf(target), pointFor(target.name)) };
        }),
      );
    });
    for (const { name } of targets) {
      this.noted.set(name, hourOf(at));
      this.tallies.delete(name);
    }
  }
}

const shardTargetNames = (target: Target): string[] =>
  isSharded(target) ? target.databases.map((shard) => shardTarget(target, shard).name) : [];

/** Removes the counts and the history of what is gone. Usage outlives its tenant, for the last invoice. */
export async function forgetOld(context: Context): Promise<void> {
  const { catalog } = context;
  const [targets, now] = [await catalogTargets(context), await catalog.now()];
  async function keepOnly(collection: Collection<Named>, kept: Set<string>): Promise<void> {
    const records = catalog.records(collection);
    for await (const page of records.pages())
      await records.remove(...page.map(({ name }) => name).filter((name) => !kept.has(name)));
  }
  await keepOnly(countRecords, new Set(targets.flatMap(({ databases }) => databases.map(databaseKey))));
  await keepOnly(pointRecords, new Set(targets.flatMap((target) => [target.name, ...shardTargetNames(target)])));
  const oldest = new Date(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - USAGE_KEPT_MONTHS + 1));
  await catalog.records(usageRecords).removeAll({ until: monthOf(oldest.toISOString()) });
}

/** A tenant, a shard set or a shard. */
export async function ownTarget(context: Context, name: string): Promise<Target> {
  const target = await resolveTarget(context, name);
  if (target.kind !== 'database') return target;
  throw inputError('not-ours', `${name} is no tenant, shard set or shard.`, 'See "heddle targets" for the names.');
}

export async function showHistory(context: Context, wanted: string): Promise<History> {
  const target = await ownTarget(context, wanted);
  const { at, targets } = await takeSample(context, EFFORTS.glance, [target]);
  const stored = (await context.catalog.records(pointRecords).find(target.name))?.points ?? [];
  // An earlier tenant may have had the name.
  const points = [
    ...stored.filter((point) => point.at >= (target.tenant?.subscription.startsAt ?? '')),
    pointOf(targets[0], at),
  ];
  const limits = target.kind === 'shard' ? undefined : targets[0].plan?.limits;
  return { name: target.name, points, growthPerDay: growthPerDay(points), limits, shards: shardTargetNames(target) };
}

/** The present month includes the present moment, so it has every tenant even where no agent has run. */
export async function listUsage(context: Context, month?: string): Promise<UsageRow[]> {
  const { catalog } = context;
  const usages: Map<string, Usage> = byName(await catalog.records(usageRecords).list({ prefix: month }));
  if (month === undefined || month === monthOf((await catalog.now()).toISOString())) {
    const { at, targets } = await takeSample(context, EFFORTS.full);
    for (const target of targets) {
      const key = usageKey(at.toISOString(), target.name);
      const [old, now] = [usages.get(key), withUsage(usages.get(key), aboutOf(target), pointOf(target, at))];
      // An hour counts once towards the means.
      const isCounted = old && old.sized > 0 && hourOf(old.lastAt) === hourOf(now.lastAt);
      usages.set(key, isCounted ? { ...now, points: old.points, up: old.up, sized: old.sized, sum: old.sum } : now);
    }
  }
  return [...usages]
    .sort(([one], [other]) => (one < other ? -1 : 1))
    .flatMap(([, usage]) => (usage.plan ? usageRow(usage) : []));
}

export async function exportUsage(
  context: Context,
  given: string,
  month?: string,
): Promise<{ file: string; rows: number }> {
  const [file, rows] = [path.resolve(given), await listUsage(context, month)];
  await writeFileAtomically(file, usageCsvText(rows));
  return { file, rows: rows.length };
}
