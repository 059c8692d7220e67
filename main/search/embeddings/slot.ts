import { hash } from 'node:crypto';
import {
  CHUNK_LABEL,
  CHUNK_TYPE,
  COPY_LABEL,
  COPY_PROPERTY,
  FINGERPRINT_PREFIX,
  STAND_IN_LABEL,
} from '@shared/bookkeeping';
import { cypherName } from '@shared/cypher';
import type { Subject } from '@shared/embeddings/backfill';
import { inputError } from '@shared/errors';
import type { Definition } from '@shared/schema/definitions';
import { patternOf } from '@shared/schema/statements';

export const NEXT_PREFIX = '_heddleNext_';
export const CHUNK_VECTOR = 'embedding';

/** Where one model's vectors of a subject are kept. */
export interface Slot {
  subject: Subject;
  property: string;
  fingerprint: string;
  chunkLabel: string;
  vectorIndex: string;
  chunkIndex: string;
  textIndex: string;
}

export function subjectOf({ label, type }: { label?: string; type?: string }): Subject {
  if (label && !type) return { entity: 'node', name: label };
  if (type && !label) return { entity: 'relationship', name: type };
  throw inputError('no-subject', 'Name either a label or a relationship type.', 'Pass --label or --type.');
}

/** Readable where the names are plain, and unique where they are not. */
function stemOf({ entity, name }: Subject, property: string): string {
  const words = [name, property];
  if (entity === 'node' && words.every((word) => /^[A-Za-z0-9]{1,60}$/.test(word))) return words.join('_');
  const plain = words.map((word) => word.replace(/[^A-Za-z0-9]+/g, '_').slice(0, 60));
  return [...plain, hash('sha256', JSON.stringify([entity, ...words])).slice(0, 6)].join('_');
}

function slotOf(subject: Subject, property: string, stem: string): Slot {
  return {
    subject,
    property,
    fingerprint: FINGERPRINT_PREFIX + property,
    chunkLabel: `${CHUNK_LABEL}_${stem}`,
    vectorIndex: `heddle_vector_${stem}`,
    chunkIndex: `heddle_chunks_${stem}`,
    textIndex: `heddle_text_${stem}`,
  };
}

export interface Slots {
  main: Slot;
  /** Where a new model's vectors are built while search goes on with the main ones. */
  next: Slot;
}

export function slotsOf(subject: Subject, property: string): Slots {
  const stem = stemOf(subject, property);
  return { main: slotOf(subject, property, stem), next: slotOf(subject, NEXT_PREFIX + property, `${stem}_next`) };
}

export function textIndexOf({ subject, textIndex }: Slot, properties: string[]): Definition {
  return { name: textIndex, kind: 'fulltext', entity: subject.entity, for: [subject.name], properties };
}

// The Cypher fragments below all speak of one node or relationship, `n`.

export function own(property: string): string {
  return `n.${cypherName(property)}`;
}

export function matchAll({ entity, name }: Subject): string {
  return `MATCH ${patternOf({ entity, for: [name] }, '>')}`;
}

/** Names no label, so that the planner has no scan to prefer to the seek. */
export function matchById({ entity }: Pick<Subject, 'entity'>, id: string): string {
  return `MATCH ${patternOf({ entity, for: [] }, '>')} WHERE elementId(n) = ${id}`;
}

export function isCopy({ entity }: Subject): string {
  return entity === 'node' ? `n:${COPY_LABEL}` : `n.${COPY_PROPERTY} IS NOT NULL`;
}

export function isStandIn({ entity }: Subject): string {
  return entity === 'node' ? `n:${STAND_IN_LABEL}` : 'false';
}

export function isHome(subject: Subject): string {
  return `NOT (${isCopy(subject)} OR ${isStandIn(subject)})`;
}

/** The values of the properties, a line each. A list gives a line for each item, and blank values give none. */
export function textOf(properties: string[]): string {
  const values = properties.map((property) => ` + coalesce(${own(property)}, [])`).join('');
  return `reduce(joined = '', part IN toStringList([]${values}) | CASE WHEN part IS NULL OR trim(part) = '' THEN joined WHEN joined = '' THEN part ELSE joined + '\\n' + part END)`;
}

export function chunksOf({ chunkLabel }: Slot): string {
  return `(chunk:${chunkLabel})-[:${CHUNK_TYPE}]->(n)`;
}

/** The properties that are the user's, as pairs of name and value. */
export function visibleProperties(variable: string): string {
  const isHidden = `key STARTS WITH '_heddle' OR '${FINGERPRINT_PREFIX}' + key IN keys(${variable})`;
  return `[key IN keys(${variable}) WHERE NOT (${isHidden}) | [key, ${variable}[key]]]`;
}
