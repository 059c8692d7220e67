import { quoteName } from '@shared/cypher';
import { Checkpoint } from '@main/jobs/checkpoint';
import type { RunningJob } from '@main/jobs/definition';
import type { Database, Transaction } from '@main/neo4j/database';
import { cellOf, nodeAt, runRows, type Address, type Content, type Properties, type RowStatement } from './entities';

/** A change to one entity, whether it comes from a file, from another database or from a feed of changes. */
export type Change = RowStatement;

export function changeNode(node: Address, clauses: string, ...cells: unknown[]): Change {
  return [`MATCH ${nodeAt('node', node, 0)} ${clauses}`, [cellOf(node), ...cells]];
}

export function changeRelationship(id: string, clauses: string, ...cells: unknown[]): Change {
  return [`MATCH ()-[relationship]->() WHERE elementId(relationship) = row[0] ${clauses}`, [id, ...cells]];
}

export function createNode({ labels, properties }: Content): Change {
  return [`CREATE (${['node', ...labels.map(quoteName)].join(':')}) SET node = row[0]`, [properties]];
}

export function replaceNode(node: Address, oldLabels: string[], { labels, properties }: Content): Change {
  return changeNode(node, 'REMOVE node:$(row[1]) SET node = row[2], node:$(row[3])', oldLabels, properties, labels);
}

/** With `absentLabel`, an end that is not there is made from its identity, and gets that label. */
export function createRelationship(
  { type, from, to, properties }: { type: string; from: Address; to: Address; properties: Properties },
  absentLabel?: string,
): Change {
  const end = (name: string, address: Address, position: number): string =>
    absentLabel
      ? `MERGE ${nodeAt(name, address, position)} ON CREATE SET ${name}:${absentLabel}`
      : `MATCH ${nodeAt(name, address, position)}`;
  const create = `CREATE (start)-[relationship:${quoteName(type)}]->(end) SET relationship = row[2]`;
  return [`${end('start', from, 0)} ${end('end', to, 1)}\n${create}`, [cellOf(from), cellOf(to), properties]];
}

/**
 * One statement that changes all the entities that `match` binds to `variable`. It must be safe to repeat. Its batches
 * are small, since a customer may be waiting for their locks.
 */
export function changeAll(variable: string, match: string, clauses: string): string {
  return `MATCH ${match}\nCALL (${variable}) { ${clauses} } IN TRANSACTIONS OF 1000 ROWS`;
}

/** Each transaction takes the job's checkpoint first, so a run that lost its lock cannot write beside the next. */
export class GraphWriter {
  private constructor(
    private readonly database: Database,
    private readonly checkpoint: Checkpoint,
    /** How far into its stream of changes the database is. */
    public position: number,
  ) {}

  static async open(job: RunningJob, database: Database, checkpointName: string): Promise<GraphWriter> {
    const checkpoint = new Checkpoint(database, job, checkpointName);
    return new GraphWriter(database, checkpoint, await checkpoint.claim());
  }

  /** Changes that lead `to` a later position land exactly once. A function may first look at what is there. */
  async write<Result>(
    changes: Change[] | ((reader: Transaction) => Promise<Change[]>),
    to = this.position,
  ): Promise<Result[]> {
    const results = await this.database.transaction(async (transaction) => {
      if (!(await this.checkpoint.advance(transaction, this.position, to))) return [];
      return runRows<Result>(transaction, Array.isArray(changes) ? changes : await changes(transaction));
    });
    this.position = to;
    return results;
  }
}
