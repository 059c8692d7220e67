import { groupBy } from '@shared/collections';
import type { EntityCounts } from '@shared/contract/shards';
import { Misfit } from '@shared/conversion/values';
import { compileRouter, type Location, type Router } from '@shared/route/router';
import type { Shard, ShardSet } from '@shared/shard-set';
import type { Context } from '@main/catalog/context';
import { isSameDatabase } from '@main/fleet/targets';
import { inBatches, readerOf } from '@main/graph/read';
import type { WorkOptions } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { routableKey, type Counterpart, type Entity, type EntityStore, type ScanOptions } from './entities';
import { Classifier, type DataRules, type Outlook } from './kinds';
import { NodeStore } from './nodes';
import { RelationshipStore } from './relationships';

/** A set as it is and as it is to be. For a check or a repair the two are the same. */
export interface Reshard {
  before: ShardSet;
  after: ShardSet;
  rules: DataRules;
  /** Shards from which nothing moves, so that only the survey has to read them. */
  settled?: string[];
}

/** A shard that is to hold an entity. */
export interface Destination {
  shard: Shard;
  isHome: boolean;
}

export const noEntities = (): EntityCounts => ({ nodes: 0, relationships: 0 });
export const sumOf = ({ nodes, relationships }: EntityCounts): number => nodes + relationships;

export function among(shards: Shard[], shard: Shard): boolean {
  return shards.some((other) => isSameDatabase(other, shard));
}

/** A shard that changes its server is both added and retired. */
export function shardChanges({
  before,
  after,
}: Pick<Reshard, 'before' | 'after'>): Record<'added' | 'kept' | 'retired', Shard[]> {
  return {
    added: after.shards.filter((shard) => !among(before.shards, shard)),
    kept: after.shards.filter((shard) => among(before.shards, shard)),
    retired: before.shards.filter((shard) => !among(after.shards, shard)),
  };
}

export type Visit = (entities: Entity[], source: Shard, store: EntityStore<Entity>) => Promise<void> | void;

/** Goes through shards a batch at a time, and knows where each entity belongs after a change. */
export class Walk {
  readonly outlook: Outlook = { revealed: false, assumedKeys: new Map() };
  readonly nodes: NodeStore;
  readonly relationships: RelationshipStore;
  /** Nodes first, so that relationships find their ends. */
  readonly stores: EntityStore<Entity>[];
  readonly classifier: Classifier;
  readonly changes: ReturnType<typeof shardChanges>;
  /** Says of a delivery that it is not due yet. */
  withholds?: (entity: Entity, source: Shard, shard: Shard) => boolean;
  /** False once something may have to leave a settled shard after all. */
  skipsSettled = true;
  private readonly router: Router;
  private readonly shards: Map<string, Shard>;
  private readonly known = new Map<Location, Destination[]>();
  private readonly parts = new Map<string, number>();

  constructor(
    readonly context: Context,
    readonly reshard: Reshard,
    private readonly options: WorkOptions,
  ) {
    this.classifier = new Classifier(reshard.rules);
    this.nodes = new NodeStore(this.classifier, this.outlook);
    this.relationships = new RelationshipStore(this.classifier, this.outlook);
    this.stores = [this.nodes, this.relationships];
    this.changes = shardChanges(reshard);
    this.router = compileRouter(reshard.after.route);
    this.shards = new Map(reshard.after.shards.map((shard) => [shard.name, shard]));
  }

  /** The shard whose share of what every shard has is given to new ones. */
  get donor(): Shard {
    const { shards, route } = this.reshard.before;
    const keyed = shards.filter(({ name }) => name !== route.reference);
    const kept = keyed.filter((shard) => among(this.changes.kept, shard));
    return kept.findLast(({ name }) => !this.reshard.settled?.includes(name)) ?? kept.at(-1) ?? keyed.at(-1)!;
  }

  database(shard: Shard): Promise<Database> {
    return this.context.servers.database(shard);
  }

  /** The walk of the route as it is. */
  unchanged(): Walk {
    return new Walk(this.context, { ...this.reshard, after: this.reshard.before }, this.options);
  }

  /** False only for a kind that is placed, and not there. */
  isHome(entity: Entity, shard: Shard): boolean {
    if (entity.kind.is !== 'keyed' && entity.kind.is !== 'reference') return true;
    const destinations = this.destinations(entity, shard);
    return !(destinations instanceof Misfit) && isSameDatabase(destinations[0].shard, shard);
  }

  isReference({ name }: Shard): boolean {
    return name === this.reshard.before.route.reference;
  }

  isSettled(shard: Shard): boolean {
    return among(this.changes.kept, shard) && this.reshard.settled?.includes(shard.name) === true;
  }

  async through(sources: Shard[], stores: EntityStore<Entity>[], visit: Visit, options?: ScanOptions): Promise<void> {
    for (const store of stores) {
      for (const source of sources.filter((shard) => options || !this.skips(shard))) {
        const isReference = this.isReference(source);
        for await (const batch of inBatches(store.scan(await this.database(source), { ...options, isReference }))) {
          this.options.signal.throwIfAborted();
          await visit(batch, source, store);
          this.count(source, batch.length);
        }
      }
    }
  }

  /** Every shard that is to hold an entity, its home first. None for a kind that stays where it is. */
  destinations({ kind, isCopy, unit }: Entity, source: Shard): Destination[] | Misfit {
    if (kind.is === 'all') return this.everywhere(source);
    if (kind.is === 'reference') {
      const shard = this.shards.get(this.router.reference ?? '');
      return shard ? [{ shard, isHome: true }] : new Misfit('the route has no reference shard');
    }
    if (kind.is === 'unknown' && isCopy && unit === 'relationships')
      return new Misfit('the node that it follows is gone');
    if (kind.is !== 'keyed') return [];
    const key = routableKey(kind.key);
    const location = key instanceof Misfit ? key : this.router.locate(key);
    if (location instanceof Misfit) return location;
    let destinations = this.known.get(location);
    if (!destinations) {
      const names = [location.shard, ...location.copies];
      destinations = names.map((name, index) => ({ shard: this.shards.get(name)!, isHome: index === 0 }));
      this.known.set(location, destinations);
    }
    return kind.withoutCopies ? destinations.slice(0, 1) : destinations;
  }

  /** The entities that `source` is home to, by the other shards that are to hold them. */
  outgoing(entities: Entity[], source: Shard): Map<Shard, (Destination & { entity: Entity })[]> {
    const wanted = entities.flatMap((entity) => {
      const destinations = entity.isCopy ? [] : this.destinations(entity, source);
      if (destinations instanceof Misfit) return [];
      return destinations
        .filter(({ shard }) => !isSameDatabase(shard, source) && !this.withholds?.(entity, source, shard))
        .map((to) => ({ ...to, entity }));
    });
    return groupBy(wanted, ({ shard }) => shard);
  }

  async find(
    store: EntityStore<Entity>,
    shard: Shard,
    wanted: { entity: Entity }[],
  ): Promise<(Counterpart | undefined)[]> {
    const [database, entities] = [await this.database(shard), wanted.map(({ entity }) => entity)];
    return store.find(readerOf(database), entities);
  }

  private skips(shard: Shard): boolean {
    const gives = this.changes.added.length > 0 && isSameDatabase(shard, this.donor);
    return this.skipsSettled && this.isSettled(shard) && !gives;
  }

  /** A shard that is retired must leave nothing behind that the others lack. */
  private everywhere(source: Shard): Destination[] {
    const { added, kept } = this.changes;
    const isRetired = !among(kept, source);
    const shards = isRetired ? [...added, ...kept.slice(0, 1)] : isSameDatabase(source, this.donor) ? added : [];
    return shards.map((shard) => ({ shard, isHome: true }));
  }

  private count({ name }: Shard, amount: number): void {
    this.parts.set(name, (this.parts.get(name) ?? 0) + amount);
    const parts = [...this.parts].map(([name, done]) => ({ name, done }));
    this.options.progress({ unit: 'entities', done: parts.reduce((sum, { done }) => sum + done, 0), parts });
  }
}
