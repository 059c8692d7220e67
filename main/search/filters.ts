import type { SearchFilter } from '@shared/embeddings/search';
import { own } from './embeddings/slot';
import type { Parameters } from '@main/neo4j/database';

/** A predicate on `n`, with its parameters. */
export interface Condition {
  cypher: string;
  parameters: Parameters;
}

const MOMENT =
  /^(\d{4}-\d\d-\d\d)(T(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?(Z|[+-](?:0\d|1[0-7]):[0-5]\d)?)?$/;

/** Every value that the text can stand for, apart from moments. */
function readings(text: string): unknown[] {
  if (/^[+-]?\d{1,19}$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text)) return [text, BigInt(text)];
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) return [text, Number(text)];
  return /^(true|false)$/.test(text) ? [text, text === 'true'] : [text];
}

/** The Cypher functions that can read the text as a moment. */
function momentReaders(text: string): string[] {
  const [, day, time, zone] = MOMENT.exec(text) ?? [];
  if (!day || !new Date(day).toJSON()?.startsWith(day)) return [];
  return ['datetime', ...(zone ? [] : ['localdatetime']), ...(time ? [] : ['date'])];
}

function predicateOf({ property, operator, value }: SearchFilter, parameter: string): string {
  const moments = momentReaders(String(value))
    .map((reader) => ` + ${reader}($${parameter}[0])`)
    .join('');
  const values = `$${parameter}${moments}`;
  if (operator !== '=' && operator !== '!=') return `any(value IN ${values} WHERE ${own(property)} ${operator} value)`;
  return `${operator === '=' ? 'any' : 'none'}(item IN [] + coalesce(${own(property)}, []) WHERE item IN ${values})`;
}

/** All filters must hold. Cypher compares only values of one type, so each is tried in every type that it can have. */
export function conditionOf(filters: SearchFilter[]): Condition {
  return {
    cypher: filters.map((filter, index) => predicateOf(filter, `filter${index}`)).join(' AND ') || 'true',
    parameters: Object.fromEntries(filters.map(({ value }, index) => [`filter${index}`, readings(String(value))])),
  };
}
