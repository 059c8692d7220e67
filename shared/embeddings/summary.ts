import { displayText, type JsonMap } from '../values';
import type { LinkRule } from './links';

/** Texts first, the longest leading, as those are what a reader knows an entity by. */
function leadingProperties(properties: JsonMap): [name: string, text: string][] {
  const weight = (name: string): number => (typeof properties[name] === 'string' ? properties[name].length : -1);
  return Object.keys(properties)
    .sort((one, other) => weight(other) - weight(one) || one.localeCompare(other))
    .map((name) => [name, displayText(properties[name])]);
}

export function titleOf(properties: JsonMap): string {
  const named = [properties.title, properties.name].find((value) => typeof value === 'string');
  return (named ?? leadingProperties(properties)[0]?.[1] ?? 'No properties').slice(0, 200);
}

export function propertiesText(properties: JsonMap): string {
  return leadingProperties(properties)
    .map(([name, text]) => `${name}: ${text.length > 80 ? `${text.slice(0, 80)}…` : text}`)
    .join(', ');
}

export function ruleText(rule: LinkRule): string {
  return rule.by === 'similarity'
    ? `the ${rule.top} most similar, from ${rule.threshold}`
    : rule.pairs.map(({ from, to }) => `${from} = ${to}`).join(' and ');
}
