import { CHECKPOINT_LABEL } from '@shared/bookkeeping';
import type { Database } from '@main/neo4j/database';

/** One node of neo4j-migrations' history graph. */
export interface Applied {
  version: string;
  source: string | null;
  type: string | null;
  /** That of its newest run. */
  checksum: string | null;
}

/** How far a migration has come that is not in the history yet. The history's format has no place for this. */
export interface Attempt {
  version: string;
  /** So many of its statements have committed, and this is their checksum. */
  done: number;
  doneChecksum: string;
  /** The kind of the statements that were sent next, while it is not known whether they committed. */
  sent?: string | null;
  /** The operator has said that the statement which was sent is not to run again. */
  skip?: boolean | null;
  error?: string | null;
}

export interface History {
  applied: Applied[];
  attempt?: Attempt;
  lock?: { id: string; heddleJob?: string; heddleOperator?: string };
}

export const LOCK = '__Neo4jMigrationsLock';
export const ATTEMPT = `${CHECKPOINT_LABEL} {job: 'migrations'}`;

/** Nodes with a `migrationTarget` are the history of another database. */
const isOwnHistory = (variable: string): string => `${variable}.migrationTarget IS NULL`;

const READ_HISTORY = `RETURN COLLECT {
    MATCH (m:__Neo4jMigration)
    WHERE ${isOwnHistory('m')} AND m.version <> 'BASELINE'
      AND NOT coalesce(m.flyway_failed, false) AND coalesce(m.type, '') <> 'DELETE'
    RETURN m {.version, .source, .type, checksum: coalesce(
      head(COLLECT { MATCH (m)-[r:REPEATED]->(m) RETURN r.checksum ORDER BY r.at DESC }), m.checksum)}
  } AS applied,
  head(COLLECT { MATCH (a:${ATTEMPT}) RETURN properties(a) }) AS attempt,
  head(COLLECT { MATCH (l:${LOCK}) RETURN properties(l) }) AS lock`;

/** Takes no lock. */
export async function readHistory(database: Database): Promise<History> {
  const [{ applied, attempt, lock }] = await database.read<Required<History>>(READ_HISTORY);
  return {
    applied,
    attempt: attempt ? { ...attempt, done: Number(attempt.done) } : undefined,
    lock: lock ?? undefined,
  };
}

export const HISTORY_SCHEMA = [
  'CREATE CONSTRAINT unique_version___Neo4jMigration IF NOT EXISTS FOR (m:__Neo4jMigration) REQUIRE (m.version, m.migrationTarget) IS UNIQUE',
  'CREATE INDEX repeated_at__Neo4jMigration IF NOT EXISTS FOR ()-[r:REPEATED]-() ON (r.at)',
  `CREATE CONSTRAINT ${LOCK}__has_unique_id IF NOT EXISTS FOR (lock:${LOCK}) REQUIRE lock.id IS UNIQUE`,
  `CREATE CONSTRAINT ${LOCK}__has_unique_name IF NOT EXISTS FOR (lock:${LOCK}) REQUIRE lock.name IS UNIQUE`,
];

const RUN =
  "at: datetime({timezone: 'UTC'}), in: duration({milliseconds: $milliseconds}), by: $by, connectedAs: $connectedAs";

export const CREATE_ROOT = `OPTIONAL MATCH (m:__Neo4jMigration) WHERE ${isOwnHistory('m')}
WITH count(m) AS known WHERE known = 0 CREATE (:__Neo4jMigration {version: 'BASELINE'})`;

export const RECORD_APPLIED = `MATCH (head:__Neo4jMigration) WHERE ${isOwnHistory('head')} AND NOT (head)-[:MIGRATED_TO]->()
CREATE (head)-[:MIGRATED_TO {${RUN}}]->(:__Neo4jMigration {version: $version, description: $description,
  type: $type, repeatable: $repeatable, source: $source, checksum: $checksum})
RETURN head.version`;

export const RECORD_REPEATED = `MATCH (m:__Neo4jMigration {version: $version}) WHERE ${isOwnHistory('m')}
CREATE (m)-[:REPEATED {${RUN}, checksum: $checksum}]->(m)
RETURN m.version`;
