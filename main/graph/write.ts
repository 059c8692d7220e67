import { quoteName } from '@shared/cypher';
import { Checkpoint } from '@main/jobs/checkpoint';
import type { RunningJob } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { fromExact } from './values';
import type { NodeLine, Properties, RelationshipLine } from './file/format';
import { RESTORING_ID, RESTORING_LABEL } from './read';

const BATCH_LINES = 2000;
const BATCH_CHARACTERS = 4 * 1024 * 1024;
const CONSTRAINT = '_heddle_restoring';

export const SCAFFOLD = `CREATE CONSTRAINT ${CONSTRAINT} IF NOT EXISTS FOR (n:${RESTORING_LABEL}) REQUIRE n.${RESTORING_ID} IS UNIQUE`;

export const REMOVE_SCAFFOLD = [
  `DROP CONSTRAINT ${CONSTRAINT} IF EXISTS`,
  `MATCH (n:${RESTORING_LABEL})\nCALL (n) { REMOVE n:${RESTORING_LABEL}, n.${RESTORING_ID} } IN TRANSACTIONS OF 10000 ROWS`,
];

export function createNodes(labels: string[]): string {
  const names = [RESTORING_LABEL, ...labels.map(quoteName)].join(':');
  return `UNWIND $rows AS row CREATE (n:${names}) SET n = row[1], n.${RESTORING_ID} = row[0]`;
}

export function createRelationships(type: string): string {
  const end = (name: string, position: number): string =>
    `MATCH (${name}:${RESTORING_LABEL} {${RESTORING_ID}: row[${position}]})`;
  return `UNWIND $rows AS row ${end('a', 0)} ${end('b', 1)}\nCREATE (a)-[r:${quoteName(type)}]->(b) SET r = row[2]`;
}

function valuesOf(properties: Properties): Record<string, unknown> {
  return Object.fromEntries(Object.entries(properties).map(([key, value]) => [key, fromExact(value)]));
}

/** Writes one graph's lines in batches, each exactly once. The database holds the ids, so memory stays flat. */
export class GraphLoader {
  /** In the order of first use, which keeps nodes ahead of the relationships between them. */
  private rowsByCypher = new Map<string, unknown[][]>();
  private characters = 0;
  private seen = 0;

  private constructor(
    private readonly database: Database,
    private readonly checkpoint: Checkpoint,
    private written: number,
  ) {}

  static async open(job: RunningJob, database: Database): Promise<GraphLoader> {
    await database.write(SCAFFOLD);
    const checkpoint = new Checkpoint(database, job, 'restore');
    return new GraphLoader(database, checkpoint, await checkpoint.claim());
  }

  async add(line: NodeLine | RelationshipLine, characters: number): Promise<void> {
    if (++this.seen <= this.written) return;
    const [cypher, row] =
      line[0] === 'node'
        ? [createNodes(line[2]), [line[1], valuesOf(line[3])]]
        : [createRelationships(line[3]), [line[1], line[2], valuesOf(line[4])]];
    const rows = this.rowsByCypher.get(cypher);
    if (rows) rows.push(row);
    else this.rowsByCypher.set(cypher, [row]);
    this.characters += characters;
    if (this.seen - this.written >= BATCH_LINES || this.characters >= BATCH_CHARACTERS) await this.flush();
  }

  async flush(): Promise<void> {
    if (this.rowsByCypher.size === 0) return;
    await this.database.transaction(async (transaction) => {
      if (!(await this.checkpoint.advance(transaction, this.written, this.seen))) return;
      for (const [cypher, rows] of this.rowsByCypher) await transaction.run(cypher, { rows });
    });
    this.rowsByCypher = new Map();
    this.characters = 0;
    this.written = this.seen;
  }
}
