import type { CheckResult, DataHints, EntityCounts, Finding, FindingKind } from '@shared/contract/shards';
import { Misfit } from '@shared/conversion/values';
import { errorInfo } from '@shared/errors';
import type { Shard, ShardSet } from '@shared/shard-set';
import type { Context } from '@main/catalog/context';
import { isSameDatabase } from '@main/fleet/targets';
import type { WorkOptions } from '@main/jobs/definition';
import { findAliasFaults } from './aliases';
import { entityText } from './data/copy';
import type { Entity } from './data/entities';
import { learnRules } from './data/rules';
import { Strays, strayText } from './data/survey';
import { judge } from './data/sweep';
import { HomeKeys, twoHomesFindings } from './data/two-homes';
import { noEntities, Walk } from './data/walk';

const PROBLEMS: Partial<Record<FindingKind, string>> = {
  misplaced: 'Its key belongs to another shard',
  'missing-copy': 'Its overlap copy is missing here',
  'stale-copy': 'The copy differs from its home, or the route does not put it here',
};

class Tally {
  private readonly found = new Map<string, { kind: FindingKind; shard: string; example: string } & EntityCounts>();

  add(kind: FindingKind, { name: shard }: Shard, entity: Entity): void {
    const id = `${kind} ${shard}`;
    if (!this.found.has(id)) this.found.set(id, { kind, shard, example: entityText(entity), ...noEntities() });
    this.found.get(id)![entity.unit]++;
  }

  get findings(): Finding[] {
    return [...this.found.values()].map(({ kind, shard, example, nodes, relationships }) => ({
      kind,
      shard,
      count: nodes + relationships,
      message: `${PROBLEMS[kind]}: ${example}${nodes + relationships > 1 ? ', and others' : ''}.`,
      repair: 'data',
    }));
  }
}

/** Reads every shard, and looks up each copy at its home and each home's copies. `keep` is as for a repair. */
export async function findDataFaults(walk: Walk, keep?: string[]): Promise<Pick<CheckResult, 'checked' | 'findings'>> {
  const [checked, strays, tally] = [noEntities(), new Strays(walk), new Tally()];
  const keys = new HomeKeys(walk);
  await walk.through(walk.reshard.before.shards, walk.stores, async (entities, source, store) => {
    const { unit } = store;
    const atHome: Entity[] = [];
    for (const entity of entities) {
      if (strays.note(entity, source) || entity.isCopy || entity.kind.is === 'stand-in') continue;
      checked[unit]++;
      keys.note(entity);
      const destinations = walk.destinations(entity, source);
      if (destinations instanceof Misfit || destinations.length === 0) continue;
      if (isSameDatabase(destinations[0].shard, source)) atHome.push(entity);
      else tally.add('misplaced', source, entity);
    }
    for (const [shard, wanted] of walk.outgoing(atHome, source)) {
      (await walk.find(store, shard, wanted)).forEach((found, index) => {
        if (!found || found.state === 'stand-in') tally.add('missing-copy', shard, wanted[index].entity);
      });
    }
    const { remove } = await judge(
      walk,
      store,
      entities.filter(({ isCopy }) => isCopy),
      source,
    );
    for (const entity of remove) tally.add('stale-copy', source, entity);
  });
  const strange = strays.list.map((stray): Finding =>
    stray.unrouted
      ? {
          kind: 'unrouted',
          count: stray.count,
          message: `No shard takes ${strayText(stray)}. For one, ${stray.unrouted}.`,
        }
      : {
          kind: 'unknown',
          count: stray.count,
          message: `No shard key is known for ${strayText(stray)}. Name its property, or say that every shard has the label.`,
        },
  );
  return { checked, findings: [...twoHomesFindings(await keys.rivals(), keep), ...tally.findings, ...strange] };
}

export async function findUnreachable(context: Context, set: ShardSet): Promise<Finding[]> {
  const probe = async (shard: Shard): Promise<Finding[]> => {
    try {
      await (await context.servers.database(shard)).read('RETURN 1');
      return [];
    } catch (error) {
      const message = `${errorInfo(error).message} Without this shard no data was checked.`;
      return [{ kind: 'unreachable', shard: shard.name, count: 1, message }];
    }
  };
  return (await Promise.all(set.shards.map(probe))).flat();
}

export function answering({ shards }: ShardSet, unreachable: Finding[]): Shard[] {
  return shards.filter(({ name }) => !unreachable.some(({ shard }) => shard === name));
}

export async function checkSet(
  context: Context,
  set: ShardSet,
  hints: DataHints,
  options: WorkOptions,
): Promise<CheckResult> {
  const unreachable = await findUnreachable(context, set);
  const aliases = await findAliasFaults(context, set, answering(set, unreachable));
  const data =
    unreachable.length > 0
      ? { checked: noEntities(), findings: unreachable }
      : await findDataFaults(
          new Walk(context, { before: set, after: set, rules: await learnRules(context, set, hints) }, options),
        );
  const findings = [...aliases.findings, ...data.findings];
  return { name: set.name, sound: findings.length === 0, checked: data.checked, findings };
}
