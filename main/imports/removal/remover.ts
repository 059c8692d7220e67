import { CHUNK_TYPE, COPY_PROPERTY } from '@shared/bookkeeping';
import type { Removals } from '@shared/imports';
import { own } from '@shared/schema/model';
import type { Placements } from '@shared/shard-set';
import type { Database } from '@main/neo4j/database';
import type { Identity } from '../rows/identity';
import { KeyTable } from '../rows/key-table';
import type { KeySpace, Place } from '../rows/shapes';
import { identityFrom, roleOf, type StoredNode, type StoredRelationship } from './stored';

/** An entity that is stored on a shard where the import has not put it. */
export interface Moving<Entity> {
  entity: Entity;
  place: Place;
  /** Of a node. */
  identity?: Identity;
}

export interface Attached {
  id: string;
  type: string;
  isCopy: boolean;
}

export const ATTACHED = `UNWIND $ids AS id MATCH (node) WHERE elementId(node) = id
MATCH (node)-[link:!${CHUNK_TYPE}]-() WITH DISTINCT link
RETURN elementId(link) AS id, type(link) AS type, link.${COPY_PROPERTY} IS NOT NULL AS isCopy`;

export const noRemovals = (): Removals => ({
  deleted: { nodes: 0, relationships: 0 },
  moved: { nodes: 0, relationships: 0 },
});

/** Takes entities out of one database. An import does so, and its preview counts them by the same rules. */
export abstract class Remover {
  constructor(
    protected readonly position: number,
    protected readonly placements?: Placements,
  ) {}

  /** Each entity counts once: at its home, or on the first shard if every shard has it. */
  counts(type: string, { isCopy }: Pick<Attached, 'isCopy'>): boolean {
    return !isCopy && (this.position === 0 || own(this.placements?.relationships ?? {}, type)?.place !== 'all');
  }

  countsNode({ node }: StoredNode): boolean {
    const isEverywhere = (label: string): boolean => own(this.placements?.nodes ?? {}, label)?.place === 'all';
    return roleOf(node) === 'home' && (this.position === 0 || !node[0].some(isEverywhere));
  }

  abstract removeRelationships(type: string, relationships: StoredRelationship[]): Promise<void>;
  /** With their relationships and their chunks. */
  abstract removeNodes(nodes: StoredNode[]): Promise<void>;
  /** For those whose removal is no loss, and is not counted. */
  abstract dropRelationships(relationships: StoredRelationship[]): Promise<void>;
  abstract moveRelationships(relationships: Moving<StoredRelationship>[]): Promise<void>;
  /** A home moves, and a copy is only retired. */
  abstract moveNodes(space: KeySpace, nodes: Moving<StoredNode>[]): Promise<void>;
}

/** Changes nothing, so it meets some entities twice. */
export class Counter extends Remover {
  private readonly met = new KeyTable();

  constructor(
    private readonly database: Database,
    position: number,
    placements: Placements | undefined,
    private readonly removals: Removals,
  ) {
    super(position, placements);
  }

  async removeRelationships(type: string, relationships: StoredRelationship[]): Promise<void> {
    for (const one of relationships) this.countRelationship({ ...one, type });
  }

  async removeNodes(nodes: StoredNode[]): Promise<void> {
    const fresh = nodes.filter(({ id }) => this.isNew('node', id));
    if (fresh.length === 0) return;
    this.removals.deleted.nodes += fresh.filter((one) => this.countsNode(one)).length;
    for await (const one of this.database.stream<Attached>(ATTACHED, { ids: fresh.map(({ id }) => id) })) {
      this.countRelationship(one);
    }
  }

  async dropRelationships(): Promise<void> {}

  async moveRelationships(relationships: Moving<StoredRelationship>[]): Promise<void> {
    this.removals.moved.relationships += relationships.filter(({ entity }) => this.isNew('link', entity.id)).length;
  }

  async moveNodes(_space: KeySpace, nodes: Moving<StoredNode>[]): Promise<void> {
    const homes = nodes.filter(({ entity }) => roleOf(entity.node) === 'home' && this.isNew('node', entity.id));
    this.removals.moved.nodes += homes.length;
  }

  private countRelationship(one: Attached): void {
    if (this.isNew('link', one.id) && this.counts(one.type, one)) this.removals.deleted.relationships++;
  }

  private isNew(entity: 'node' | 'link', id: string): boolean {
    const identity = identityFrom(0, [entity, id]);
    if (this.met.get(identity) !== 0) return false;
    this.met.set(identity, 1);
    return true;
  }
}
