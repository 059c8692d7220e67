import type { Node, Relationship } from 'neo4j-driver';
import { CHUNK_LABEL, isHiddenLabel, isHiddenProperty, isUserNode } from '@shared/bookkeeping';
import { quoteName } from '@shared/cypher';
import { inputError } from '@shared/errors';
import {
  exposedNodeProperties,
  exposesLabel,
  exposesType,
  nodeThrough,
  relationshipThrough,
  type Lens,
} from '@shared/schema/lens';
import type { JsonMap, JsonNode, JsonRelationship } from '@shared/values';
import { toJson } from '@main/neo4j/values';

function withoutBookkeeping(properties: JsonMap): JsonMap {
  return Object.fromEntries(Object.entries(properties).filter(([name]) => !isHiddenProperty(name)));
}

/** Without Heddle's own labels and properties. Undefined where the lens hides the node. */
export function shownNode(lens: Lens | undefined, node: Node): JsonNode | undefined {
  const json = toJson(node) as JsonNode;
  const labels = json.labels.filter((label) => !isHiddenLabel(label));
  return nodeThrough(lens, { ...json, labels, properties: withoutBookkeeping(json.properties) });
}

export function shownRelationship(lens: Lens | undefined, relationship: Relationship): JsonRelationship | undefined {
  const json = toJson(relationship) as JsonRelationship;
  return relationshipThrough(lens, { ...json, properties: withoutBookkeeping(json.properties) });
}

/** A Cypher predicate: the node is the user's own, and the lens, if there is one, exposes it. */
export function isExposed(lens: Lens | undefined, variable: string): string {
  if (!lens) return `(${isUserNode(variable)} AND NOT ${variable}:${CHUNK_LABEL})`;
  const labels = Object.keys(lens.nodes);
  return labels.length > 0 ? `${variable}:${labels.map(quoteName).join('|')}` : 'false';
}

function refuse(lens: Lens | undefined, what: string): never {
  throw lens
    ? inputError('lens-forbids', `${what} is outside the lens ${lens.name}.`, 'Use only what the lens exposes.')
    : inputError('reserved-name', `${what} is kept for Heddle's own bookkeeping.`, 'Choose another name.');
}

export function requireLabels(lens: Lens | undefined, labels: string[]): void {
  const hidden = labels.find((label) => isHiddenLabel(label) || !exposesLabel(lens, label));
  if (hidden !== undefined) refuse(lens, `The label ${hidden}`);
}

export function requireType(lens: Lens | undefined, type: string): void {
  if (!exposesType(lens, type)) refuse(lens, `The relationship type ${type}`);
}

export function requireProperties(
  lens: Lens | undefined,
  owner: { labels: string[] } | { type: string },
  names: string[],
): void {
  const exposed =
    lens && ('labels' in owner ? exposedNodeProperties(lens, owner.labels) : lens.relationships[owner.type]);
  const hidden = names.find((name) => isHiddenProperty(name) || (exposed && !exposed.includes(name)));
  if (hidden !== undefined) refuse(lens, `The property ${hidden}`);
}
