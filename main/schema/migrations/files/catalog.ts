import { quoteName } from '@shared/cypher';
import { HeddleError, inputError } from '@shared/errors';
import { parseInput } from '@shared/formats';
import { definitionSchema, definitionText, isConstraint, type Definition } from '@shared/schema/definitions';
import { isSameDefinition } from '@shared/schema/sameness';
import { createCypher, dropCypher } from '@shared/schema/statements';
import { isXml, type Script } from './migration';
import { childrenOf, parseXml, textOf, type Element } from './xml';

const KINDS: Record<string, string> = { property: 'range', property_type: 'type' };
/** A catalog cannot name these, so it does not decide about them. */
const isOutsideCatalogs = ({ kind }: Definition): boolean => ['lookup', 'point', 'vector'].includes(kind);

const rootOf = ({ source, content }: Script): Element => parseXml(source, content).root;

function refuse({ source }: Script, cause: string): never {
  const remedy = 'Write it in Cypher, or apply it with neo4j-migrations; Heddle then goes on from there.';
  throw inputError('unsupported-migration', `${source} ${cause}.`, remedy);
}

/** Its `<options>` are left out, as neo4j-migrations leaves them out unless it is told otherwise. */
function definitionOf({ source }: Script, item: Element): Definition {
  const { name, type = 'property' } = item.attributes;
  const [subject] = [...childrenOf(item, 'label'), ...childrenOf(item, 'type')];
  const properties = childrenOf(childrenOf(item, 'properties')[0], 'property');
  const tokens = subject ? textOf(subject).trim() : '';
  return parseInput(`${name} in ${source}`, definitionSchema, {
    name,
    kind: KINDS[type] ?? type,
    entity: subject?.name === 'type' ? 'relationship' : 'node',
    for: item.name === 'index' ? tokens.split(/(?<!\\)\|/).map((token) => token.replaceAll('\\|', '|')) : tokens,
    properties: properties.map((property) => textOf(property).trim()),
    propertyType: type === 'property_type' ? properties[0]?.attributes.type : undefined,
  });
}

/** The named indexes and constraints that the XML files among `scripts` have declared, in their order. */
function catalogOf(scripts: Script[]): Definition[] {
  const items = new Map<string, Definition>();
  for (const script of scripts.filter(isXml)) {
    const [catalog] = childrenOf(rootOf(script), 'catalog');
    if (catalog?.attributes.reset === 'true') items.clear();
    for (const item of childrenOf(catalog).flatMap((list) => childrenOf(list))) {
      items.set(item.attributes.name, definitionOf(script, item));
    }
  }
  return [...items.values()];
}

function renaming(script: Script, refactor: Element): string {
  const { type } = refactor.attributes;
  const given = new Map(
    childrenOf(childrenOf(refactor, 'parameters')[0]).map((one) => [one.attributes.name, textOf(one).trim()]),
  );
  const [from, to] = ['from', 'to'].map((name) => quoteName(given.get(name) ?? ''));
  const moveProperty = `WHERE s.${from} IS NOT NULL SET s.${to} = s.${from} REMOVE s.${from}`;
  const cypher = new Map([
    ['rename.label', `MATCH (s:${from}) REMOVE s:${from} SET s:${to}`],
    ['rename.type', `MATCH (a)-[old:${from}]->(b) CREATE (a)-[new:${to}]->(b) SET new = properties(old) DELETE old`],
    ['rename.nodeProperty', `MATCH (s) ${moveProperty}`],
    ['rename.relationshipProperty', `MATCH ()-[s]->() ${moveProperty}`],
  ]).get(type);
  if (!cypher) refuse(script, `has the refactoring ${type}, which Heddle cannot apply`);
  if ([...given.keys()].sort().join() !== 'from,to') refuse(script, `gives ${type} other parameters than from and to`);
  return cypher;
}

const isAmong = (all: Definition[], one: Definition, byName: boolean): boolean =>
  all.some(
    (other) =>
      isSameDefinition({ ...one, options: undefined }, { ...other, options: undefined }) &&
      (!byName || one.name === other.name),
  );

function operation(script: Script, element: Element, catalog: Definition[], present: Definition[]): string[] {
  const { name, attributes } = element;
  if (name === 'verify' && attributes.includeOptions === 'true')
    refuse(script, 'verifies options, which Heddle cannot');
  if (name === 'catalog' || name === 'verify') return [];
  if (name === 'refactor') return [renaming(script, element)];
  if (name === 'apply') {
    const surplus = present.filter((one) => !isOutsideCatalogs(one) && !isAmong(catalog, one, true));
    return [...surplus.map(dropCypher), ...catalog.map(createCypher)];
  }
  if (name !== 'create' && name !== 'drop') refuse(script, `has the element <${name}>, which Heddle does not know`);
  const [[local], reference] = [childrenOf(element), attributes.ref ?? attributes.item];
  const item = local ? definitionOf(script, local) : catalog.find((one) => one.name === reference);
  if (!item) {
    throw inputError(
      'invalid-migration',
      `${script.source} names ${reference}, which no catalog up to it declares.`,
      'Declare it.',
    );
  }
  const cypher = name === 'create' ? createCypher(item) : dropCypher(item);
  const isStrict = (attributes.ifNotExists ?? attributes.ifExists) === 'false';
  return [isStrict ? cypher.replace(/` IF (NOT )?EXISTS/, '`') : cypher];
}

/** What an XML file runs after the `earlier` files, in a database whose schema is `present`. */
export function catalogStatements(script: Script, earlier: Script[], present: Definition[]): string[] {
  const catalog = catalogOf([...earlier, script]).sort(
    (one, other) => Number(isConstraint(other)) - Number(isConstraint(one)),
  );
  return childrenOf(rootOf(script)).flatMap((element) => operation(script, element, catalog, present));
}

/** Throws if the file has a `<verify>` that the schema does not pass. */
export function verifyCatalog(script: Script, earlier: Script[], present: Definition[]): void {
  const [verify] = childrenOf(rootOf(script), 'verify');
  if (!verify) return;
  const catalog = catalogOf(verify.attributes.useCurrent === 'true' ? [...earlier, script] : earlier);
  const [found, byName] = [
    present.filter((one) => !isOutsideCatalogs(one)),
    verify.attributes.allowEquivalent === 'false',
  ];
  const differences = [
    ...catalog
      .filter((one) => !isAmong(found, one, byName))
      .map((one) => `lacks ${one.name}, a ${definitionText(one)}`),
    ...found
      .filter((one) => !isAmong(catalog, one, byName))
      .map((one) => `also has ${one.name}, a ${definitionText(one)}`),
  ];
  if (differences.length === 0) return;
  throw new HeddleError(
    'migration-failed',
    `${script.source} verifies its catalog, and the database ${differences.join(', and ')}.`,
    {
      remedy: 'Make the two agree, then resume.',
    },
  );
}

export function catalogNotices(script: Script): string[] {
  return [
    ...(childrenOf(rootOf(script), 'apply').length > 0
      ? [`${script.source} applies its catalog, so it also drops each index and constraint that is not in that.`]
      : []),
    ...(/<options\b/.test(script.content)
      ? [`The <options> in ${script.source} are left out, as neo4j-migrations leaves them out.`]
      : []),
  ];
}
