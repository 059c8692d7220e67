import { cypherName, quoteName, quoteString } from '../cypher';
import { isConstraint, needsCypher25, type Definition, type OptionValue } from './definitions';

function optionLiteral(key: string, value: OptionValue): string {
  if (typeof value === 'string') return quoteString(value);
  if (Array.isArray(value)) return `[${value.map((item) => optionLiteral(key, item)).join(', ')}]`;
  const isFloat = key.startsWith('spatial.') || key.endsWith('_factor');
  return isFloat && Number.isInteger(value) ? (value as number).toFixed(1) : String(value);
}

function optionsClause({ options = {} }: Definition): string {
  const entries = Object.entries(options).map(([key, value]) => `${quoteName(key)}: ${optionLiteral(key, value)}`);
  return entries.length > 0 ? ` OPTIONS {indexConfig: {${entries.join(', ')}}}` : '';
}

/** A pattern that binds `n` to what the definition covers. */
export function patternOf({ entity, for: tokens }: Pick<Definition, 'entity' | 'for'>, arrow = ''): string {
  const subject = tokens.length > 0 ? `n:${tokens.map(cypherName).join('|')}` : 'n';
  return entity === 'node' ? `(${subject})` : `()-[${subject}]-${arrow}()`;
}

const listOf = (properties: string[]): string => properties.map((property) => `n.${cypherName(property)}`).join(', ');

function predicate({ kind, entity, properties, filters, propertyType }: Definition): string {
  const list = listOf(properties);
  switch (kind) {
    case 'lookup':
      return `ON EACH ${entity === 'node' ? 'labels' : 'type'}(n)`;
    case 'fulltext':
      return `ON EACH [${list}]`;
    case 'unique':
      return `REQUIRE (${list}) IS UNIQUE`;
    case 'key':
      return `REQUIRE (${list}) IS ${entity.toUpperCase()} KEY`;
    case 'exists':
      return `REQUIRE ${list} IS NOT NULL`;
    case 'type':
      return `REQUIRE ${list} IS :: ${propertyType}`;
    default:
      return `ON (${list})${filters ? ` WITH [${listOf(filters)}]` : ''}`;
  }
}

/** It does nothing where the name or the slot is taken, so read the schema back afterwards. */
export function createCypher(definition: Definition): string {
  const what = isConstraint(definition) ? 'CONSTRAINT' : `${definition.kind.toUpperCase()} INDEX`;
  const head = `CREATE ${what} ${quoteName(definition.name)} IF NOT EXISTS FOR ${patternOf(definition)}`;
  return `${needsCypher25(definition) ? 'CYPHER 25 ' : ''}${head} ${predicate(definition)}${optionsClause(definition)}`;
}

export function dropCypher(definition: Definition): string {
  return `DROP ${isConstraint(definition) ? 'CONSTRAINT' : 'INDEX'} ${quoteName(definition.name)} IF EXISTS`;
}
