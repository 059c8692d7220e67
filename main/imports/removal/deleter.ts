import { STAND_IN_LABEL } from '@shared/bookkeeping';
import { inBatches } from '@main/graph/read';
import type { Database } from '@main/neo4j/database';
import { DELETE_RELATIONSHIPS, DROP_CHUNKS, EACH_NODE, idsOf, slices } from '../by-id';
import type { Judge } from '../rows/judge';
import type { KeySpace } from '../rows/shapes';
import type { Changer, Turn } from './changer';
import { Mover } from './mover';
import { ATTACHED, Remover, type Attached, type Moving } from './remover';
import type { StoredNode, StoredRelationship } from './stored';

const NODES_A_TRANSACTION = 500;
const RELATIONSHIPS_A_TRANSACTION = 5000;

export const DELETE_NODES = `${EACH_NODE} ${DROP_CHUNKS} DETACH DELETE node`;
const IS_LONE = `node:${STAND_IN_LABEL} AND NOT EXISTS { (node)--() }`;

/** Takes entities out of one database of the target. */
export class Deleter extends Remover {
  private readonly changer: Changer;
  private readonly mover: Mover;

  constructor(
    private readonly database: Database,
    position: number,
    changers: Changer[],
    judge: Judge,
  ) {
    super(position, judge.screen.book.placement?.placements);
    this.changer = changers[position];
    this.mover = new Mover(database, position, changers, judge);
  }

  async removeRelationships(type: string, relationships: StoredRelationship[]): Promise<void> {
    const attached = relationships.map((one) => ({ ...one, type }));
    if (attached.length > 0) await this.changer.change((turn) => this.deleteRelationships(turn, attached));
  }

  dropRelationships(relationships: StoredRelationship[]): Promise<void> {
    return this.mover.drop(idsOf(relationships));
  }

  /** A node with very many relationships loses them over several transactions. */
  async removeNodes(nodes: StoredNode[]): Promise<void> {
    for (const some of slices(nodes, NODES_A_TRANSACTION)) {
      const ids = idsOf(some);
      const remove = async (turn: Turn): Promise<boolean> => {
        const { transaction, recording, removals } = turn;
        await recording?.watchNodes(ids);
        const attached = await transaction.run<Attached>(`${ATTACHED} LIMIT ${RELATIONSHIPS_A_TRANSACTION}`, { ids });
        await this.deleteRelationships(turn, attached);
        if (attached.length === RELATIONSHIPS_A_TRANSACTION) return false;
        await transaction.run(DELETE_NODES, { ids });
        removals.deleted.nodes += some.filter((one) => this.countsNode(one)).length;
        return true;
      };
      while (!(await this.changer.change(remove)));
    }
  }

  moveRelationships(relationships: Moving<StoredRelationship>[]): Promise<void> {
    return this.mover.moveRelationships(relationships);
  }

  moveNodes(space: KeySpace, nodes: Moving<StoredNode>[]): Promise<void> {
    return this.mover.moveNodes(space, nodes);
  }

  /** A stand-in exists only while a relationship needs it. */
  async dropLoneStandIns(): Promise<void> {
    const lone = this.database.stream<{ id: string }>(`MATCH (node) WHERE ${IS_LONE} RETURN elementId(node) AS id`);
    for await (const batch of inBatches(lone)) {
      await this.changer.change(async ({ transaction, recording }) => {
        await recording?.watchNodes(idsOf(batch));
        await transaction.run(`${EACH_NODE} AND ${IS_LONE} DELETE node`, { ids: idsOf(batch) });
      });
    }
  }

  private async deleteRelationships({ transaction, recording, removals }: Turn, all: Attached[]): Promise<void> {
    if (all.length === 0) return;
    await recording?.watchRelationships(idsOf(all));
    await transaction.run(DELETE_RELATIONSHIPS, { ids: idsOf(all) });
    removals.deleted.relationships += all.filter((one) => this.counts(one.type, one)).length;
  }
}
