import { CHUNK_LABEL, CHUNK_TYPE } from '@shared/bookkeeping';
import { quoteString } from '@shared/cypher';
import { inBatches } from '@main/graph/read';
import type { Database } from '@main/neo4j/database';
import {
  CHUNK_VECTOR,
  chunksOf,
  isCopy,
  isStandIn,
  matchAll,
  matchById,
  own,
  textOf,
  type Slot,
  type Slots,
} from '../slot';

const SWEEP_BATCH = 500;

/** What a backfill reads and where it writes. */
export interface Layout {
  text: string[];
  slot: Slot;
  /** The slot that is not being filled. */
  other: Slot;
}

/** The procedure stores 32-bit floats, half of what SET would. */
function setVector({ subject, property }: Slot, vector: string): string {
  const kind = subject.entity === 'node' ? 'Node' : 'Relationship';
  return `CALL db.create.set${kind}VectorProperty(n, ${quoteString(property)}, ${vector})`;
}

function forChunks(slot: Slot, action: string, condition = ''): string {
  if (slot.subject.entity !== 'node') return '';
  return `\nFOREACH (chunk IN [${chunksOf(slot)}${condition && ` WHERE ${condition}`} | chunk] | ${action})`;
}

function clear(slot: Slot): string {
  return `REMOVE ${own(slot.property)}, ${own(slot.fingerprint)}${forChunks(slot, 'DETACH DELETE chunk')}`;
}

function eachId({ subject }: Slot): string {
  return `UNWIND $ids AS id ${matchById(subject, 'id')}`;
}

export function scanCypher({ text, slot, other }: Layout, byIds = false): string {
  const { entity, name } = slot.subject;
  const isOfSubject = entity === 'node' ? `${quoteString(name)} IN labels(n)` : `type(n) = ${quoteString(name)}`;
  return `${byIds ? `${eachId(slot)} AND ${isOfSubject} AND` : `${matchAll(slot.subject)} WHERE`} NOT ${isStandIn(slot.subject)}
RETURN elementId(n) AS id, ${textOf(text)} AS text, ${own(slot.fingerprint)} AS fingerprint,
  ${own(slot.property)} IS NOT NULL AS hasVector, ${own(other.fingerprint)} IS NOT NULL AS hasOther, ${isCopy(slot.subject)} AS isCopy`;
}

export function readTextsCypher({ text, slot }: Layout): string {
  return `${eachId(slot)} RETURN id, ${textOf(text)} AS text`;
}

export function readVectorsCypher({ slot }: Layout, withChunks: boolean): string {
  const chunks = `COLLECT { MATCH ${chunksOf(slot)} RETURN [chunk.text, chunk.${CHUNK_VECTOR}] ORDER BY chunk.index }`;
  return `${eachId(slot)}
RETURN id, ${own(slot.fingerprint)} AS fingerprint, ${own(slot.property)} AS vector, ${withChunks ? chunks : '[]'} AS chunks`;
}

/** A row is [ids, text, fingerprint, vector, chunks]. It lands only where the text is still the one that was embedded. */
export function writeCypher({ text, slot }: Layout, withChunks: boolean): string {
  const createChunks = `
CALL (n, row) {
  UNWIND CASE WHEN ${isCopy(slot.subject)} THEN [] ELSE range(0, size(row[4]) - 1) END AS position
  CREATE (chunk:${CHUNK_LABEL}:${slot.chunkLabel} {index: position, text: row[4][position][0]})-[:${CHUNK_TYPE}]->(n)
  WITH chunk, position, row
  CALL db.create.setNodeVectorProperty(chunk, '${CHUNK_VECTOR}', row[4][position][1])
}`;
  return `UNWIND $rows AS row UNWIND row[0] AS id
${matchById(slot.subject, 'id')} AND ${textOf(text)} = row[1]
SET ${own(slot.fingerprint)} = row[2]${forChunks(slot, 'DETACH DELETE chunk')}
WITH n, row, id
${setVector(slot, 'row[3]')}${withChunks ? createChunks : ''}
RETURN collect(id) AS written`;
}

export function clearCypher(slot: Slot): string {
  return `${eachId(slot)}\n${clear(slot)}`;
}

/** A change to many entities: one statement finds their ids, and the other changes a batch of them. */
export interface Sweep {
  find: string;
  change: string;
}

/** Linear in what it finds, and safe to repeat. Gives how many it found. */
export async function sweep(
  database: Database,
  { find, change }: Sweep,
  signal: AbortSignal,
  parameters = {},
): Promise<number> {
  let found = 0;
  for await (const rows of inBatches(database.stream<{ id: string }>(find, parameters), SWEEP_BATCH, signal)) {
    await database.write(change, { ...parameters, ids: rows.map(({ id }) => id) });
    found += rows.length;
  }
  return found;
}

function findWhere({ subject }: Slot, condition: string): string {
  return `${matchAll(subject)} WHERE ${condition} RETURN elementId(n) AS id`;
}

function isFilled({ fingerprint }: Slot): string {
  return `${own(fingerprint)} IS NOT NULL`;
}

export function clearSweep(slot: Slot): Sweep {
  return { find: findWhere(slot, isFilled(slot)), change: clearCypher(slot) };
}

/** Chunks whose owner was deleted. */
export function orphanSweep({ chunkLabel }: Slot): Sweep {
  return {
    find: `MATCH (n:${chunkLabel}) WHERE NOT (n)-[:${CHUNK_TYPE}]->() RETURN elementId(n) AS id`,
    change: `UNWIND $ids AS id ${matchById({ entity: 'node' }, 'id')} AND n:${chunkLabel} DETACH DELETE n`,
  };
}

/** Gives the main slot the next one's vectors. For a while a chunk is in both, so that search can go on with the next. */
export function switchSweeps({ main, next }: Slots): Sweep[] {
  const chunks =
    forChunks(main, 'DETACH DELETE chunk', `NOT chunk:${next.chunkLabel}`) +
    forChunks(next, `SET chunk:${main.chunkLabel}`);
  const copy = `${eachId(main)} AND ${own(next.property)} IS NOT NULL
SET ${own(main.fingerprint)} = ${own(next.fingerprint)}${chunks}
WITH n
${setVector(main, own(next.property))}`;
  return [
    { find: findWhere(main, `${isFilled(main)} AND NOT ${isFilled(next)}`), change: clearCypher(main) },
    { find: findWhere(next, isFilled(next)), change: copy },
    orphanSweep(main),
  ];
}

/** Empties the next slot, after a switch or after a change of model that was given up. */
export function tidySweeps({ main, next }: Slots): Sweep[] {
  const keepSwitched = forChunks(next, `REMOVE chunk:${next.chunkLabel}`, `chunk:${main.chunkLabel}`);
  return [
    { find: findWhere(next, isFilled(next)), change: `${eachId(next)}${keepSwitched}\n${clear(next)}` },
    orphanSweep(next),
  ];
}
