import type { Graph } from '@renderer/components/graph';
import { isHiddenLabel } from '@shared/bookkeeping';
import { asEntity, displayText, type JsonNode, type JsonRelationship, type JsonValue } from '@shared/values';

export interface Entities {
  nodes: JsonNode[];
  relationships: JsonRelationship[];
}

const CAPTION_PROPERTIES = ['name', 'title', 'code', 'id'];

export function captionOf({ labels, properties }: JsonNode): string {
  const name = CAPTION_PROPERTIES.find((known) => known in properties);
  const value = name ? properties[name] : Object.values(properties).find((other) => typeof other === 'string');
  return displayText(value ?? labels[0] ?? '').slice(0, 32);
}

/** Each entity once. Of two with one id, the later wins. */
export function merged(...parts: Entities[]): Entities {
  const distinct = <T extends { elementId: string }>(all: T[]): T[] => [
    ...new Map(all.map((one) => [one.elementId, one])).values(),
  ];
  return {
    nodes: distinct(parts.flatMap((part) => part.nodes)),
    relationships: distinct(parts.flatMap((part) => part.relationships)),
  };
}

/** The nodes and relationships in a query's rows, however deep they lie. */
export function entitiesIn(rows: JsonValue[][]): Entities {
  const found: Entities = { nodes: [], relationships: [] };
  const visit = (value: JsonValue): void => {
    const entity = asEntity(value);
    if (entity?.$type === 'node') found.nodes.push(entity);
    else if (entity?.$type === 'relationship') found.relationships.push(entity);
    else if (value !== null && typeof value === 'object') Object.values(value).forEach(visit);
  };
  visit(rows);
  return merged(found);
}

export function pictureOf({ nodes, relationships }: Entities): Graph {
  const ids = new Set(nodes.map((node) => node.elementId));
  return {
    nodes: nodes.map((node) => ({
      id: node.elementId,
      caption: captionOf(node),
      group: node.labels.find((label) => !isHiddenLabel(label)),
    })),
    edges: relationships
      .filter(({ start, end }) => ids.has(start) && ids.has(end))
      .map(({ elementId, start, end, type }) => ({ id: elementId, from: start, to: end, caption: type })),
  };
}
