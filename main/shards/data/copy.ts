import { HeddleError } from '@shared/errors';
import type { Shard } from '@shared/shard-set';
import { inBatches } from '@main/graph/read';
import { GraphWriter } from '@main/graph/write';
import type { RunningJob } from '@main/jobs/definition';
import { identityText, type Delivery, type Entity, type EntityStore, type ScanOptions } from './entities';
import { ADDED_LABEL, ARRIVING_LABEL, ARRIVING_PROPERTY } from './kinds';
import { CONCEAL_NODES, DELETE_UNUSED_STAND_INS, PROMOTE_NODES, REVEAL_NODES, UNMARK_ARRIVING_NODES } from './nodes';
import {
  CONCEAL_RELATIONSHIPS,
  PROMOTE_RELATIONSHIPS,
  REVEAL_RELATIONSHIPS,
  TAKE_BACK_RELATIONSHIPS,
} from './relationships';
import { Strays } from './survey';
import { noEntities, type Destination, type Visit, type Walk } from './walk';

export type ShardWriter = (shard: Shard) => Promise<GraphWriter>;

export function fencedWriter(job: RunningJob): ShardWriter {
  const writers = new Map<Shard, GraphWriter>();
  return async (shard) => {
    const writer =
      writers.get(shard) ?? (await GraphWriter.open(job, await job.context.servers.database(shard), 'reshard'));
    writers.set(shard, writer);
    return writer;
  };
}

export function entityText({ identity, name, unit }: Entity): string {
  return identity ? `node ${identityText(identity)}` : `one ${name} ${unit.slice(0, -1)}`;
}

export function isDelivered({ isHome, found }: Delivery<Entity>): boolean {
  if (!found || found.state === 'stand-in') return false;
  if (found.state === 'own' || !isHome) return found.isAlike;
  return found.state === 'arriving' && found.isIdentical;
}

function twoHomesError(entity: Entity, source: Shard, shard: Shard): Error {
  const message = `Both ${source.name} and ${shard.name} are home to ${entityText(entity)}, and the two differ.`;
  return new HeddleError('two-homes', message, {
    remedy: 'Delete the one that is wrong and resume, or roll the job back.',
  });
}

/** Writes what a shard lacks of a source's entities as copies, which counts leave out until the switch. It gives those. */
export async function deliver(
  writer: GraphWriter,
  store: EntityStore<Entity>,
  source: Shard,
  wanted: (Destination & { entity: Entity })[],
): Promise<Entity[]> {
  let due: (Destination & Delivery<Entity>)[] = [];
  await writer.write(async (reader) => {
    const found = await store.find(
      reader,
      wanted.map(({ entity }) => entity),
    );
    due = wanted.map((one, index) => ({ ...one, found: found[index] })).filter((one) => !isDelivered(one));
    const rival = due.find((delivery) => delivery.found?.state === 'own');
    if (rival) throw twoHomesError(rival.entity, source, rival.shard);
    return store.deliver(due);
  });
  return due.map(({ entity }) => entity);
}

/** Safe to repeat. */
export function copyEntities(
  walk: Walk,
  writerOf: ShardWriter,
  sources: Shard[],
  options?: ScanOptions,
): Promise<void> {
  const copy: Visit = async (entities, source, store) => {
    for (const [shard, wanted] of walk.outgoing(entities, source))
      await deliver(await writerOf(shard), store, source, wanted);
  };
  return walk.through(sources, walk.stores, copy, options);
}

export function verificationError(problem: string): Error {
  return new HeddleError(
    'verification-failed',
    `The copy differs from its source, so nothing was switched: ${problem}.`,
    {
      remedy: 'Something wrote to the set meanwhile, or two shards hold one key. See to that, then resume.',
    },
  );
}

const COUNT_ARRIVING = `RETURN COUNT { (:${ARRIVING_LABEL}) } AS nodes,
  COUNT { ()-[relationship]->() WHERE relationship.${ARRIVING_PROPERTY} } AS relationships`;

/** Reads every source again, and compares each entity with what its new shards hold. */
export async function verifyEntities(walk: Walk, sources: Shard[], options?: ScanOptions): Promise<void> {
  const strays = new Strays(walk);
  // What every shard has may come from several sources, and arrives once.
  const shared = new Set<string>();
  const arriving = new Map(walk.reshard.after.shards.map((shard) => [shard, noEntities()]));
  const verify: Visit = async (entities, source, store) => {
    for (const entity of entities) strays.note(entity, source);
    for (const [shard, wanted] of walk.outgoing(entities, source)) {
      const found = await walk.find(store, shard, wanted);
      const lacking = wanted.find((delivery, index) => !isDelivered({ ...delivery, found: found[index] }));
      if (lacking)
        throw verificationError(`${shard.name} does not hold ${entityText(lacking.entity)} as ${source.name} does`);
      for (const [index, one] of found.entries()) {
        if (one?.state !== 'arriving' || shared.has(`${shard.name} ${one.id}`)) continue;
        if (wanted[index].entity.kind.is === 'all') shared.add(`${shard.name} ${one.id}`);
        arriving.get(shard)![store.unit]++;
      }
    }
  };
  await walk.through(sources, walk.stores, verify, options);
  strays.refuse(false);
  for (const [shard, expected] of options?.everywhereOnly ? [] : arriving) {
    const [held] = await (await walk.database(shard)).read<Record<keyof typeof expected, bigint>>(COUNT_ARRIVING);
    if (held.nodes > expected.nodes || held.relationships > expected.relationships) {
      throw verificationError(`${shard.name} was given entities that their source no longer has`);
    }
  }
}

/** Removes from a shard what `copyEntities` wrote there. */
export async function takeBack(walk: Walk, writerOf: ShardWriter, shard: Shard): Promise<void> {
  // Opening the writer waits for a batch that a killed run may still be committing.
  const [database, writer] = [await walk.database(shard), await writerOf(shard)];
  for (const cypher of [...TAKE_BACK_RELATIONSHIPS, UNMARK_ARRIVING_NODES]) await database.run(cypher);
  for await (const nodes of inBatches(walk.nodes.scan(database, { labels: [ADDED_LABEL] }))) {
    await writer.write(walk.nodes.remove(nodes.filter(({ isCopy }) => isCopy)));
  }
  await database.run(DELETE_UNUSED_STAND_INS);
}

/** Makes a shard the home of what has arrived there. */
export const PROMOTE = [PROMOTE_NODES, PROMOTE_RELATIONSHIPS];
/** Takes the copy's mark off what has arrived, and puts it back. Nothing else takes back what is revealed. */
export const REVEAL = [REVEAL_NODES, REVEAL_RELATIONSHIPS];
export const CONCEAL = [CONCEAL_NODES, CONCEAL_RELATIONSHIPS];
