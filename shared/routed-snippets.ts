import { isHiddenLabel, SHARD_KEY_PROPERTY } from './bookkeeping';
import { cypherName, quoteString } from './cypher';
import type { NodePlacement, ShardSet } from './shard-set';
import { countQuery, type Snippet } from './snippets';

type Placed = [label: string, placement: Pick<NodePlacement, 'key' | 'shardKey'>];

const EXAMPLE: Placed = ['Item', { key: ['id'], shardKey: { property: 'shardKey' } }];

/** It sets the property by which a reshard places the node. */
function writeStatement([label, { key, shardKey }]: Placed): string {
  const holder = shardKey?.property ?? SHARD_KEY_PROPERTY;
  const identity = key
    .map((name) => `${cypherName(name)}: ${name === holder ? '$shardKey' : `$properties.${cypherName(name)}`}`)
    .join(', ');
  const node = identity ? `MERGE (node:${cypherName(label)} {${identity}})` : `CREATE (node:${cypherName(label)})`;
  return `${node} SET node += $properties, node.${cypherName(holder)} = $shardKey`;
}

function routedLabels({ placements }: ShardSet): Placed[] {
  return Object.entries(placements?.nodes ?? {}).filter(
    ([label, { place }]) => place === 'route' && !isHiddenLabel(label),
  );
}

function writeStatements(set: ShardSet): string[] {
  const routed = routedLabels(set);
  return (routed.length > 0 ? routed : [EXAMPLE]).map(writeStatement);
}

function keyAdvice(set: ShardSet): string {
  const advice = '// Always store the shard key as shown: a change of the route places each node by it.';
  if (routedLabels(set).length > 0) return advice;
  return `${advice}\n// No import has named a label yet. Name yours to "heddle shards change", as in --shard-key Item=shardKey.`;
}

function writeText(set: ShardSet): string {
  const use = `USE graph.byName(${quoteString(`${set.name}.`)} + toLower($shard))`;
  return `// For the composite. $shard is the shard of $shardKey: heddle shards locate ${set.name} KEY
${keyAdvice(set)}
${writeStatements(set)
  .map((statement) => `${use}\n${statement};\n`)
  .join('\n')}`;
}

function clientText(name: string, set?: ShardSet): string {
  const save = (sharded: ShardSet): string => `
${keyAdvice(sharded)}
export function save(shardKey, properties) {
  const statement = ${JSON.stringify(writeStatements(sharded)[0])};
  return fleet.write({ target, key: shardKey }, (tx) => tx.run(statement, { shardKey, properties }));
}
`;
  return `// Follows a move or a change of the route. It needs the heddle package and a running "heddle agent".
// Add to .env the agent's HEDDLE_URL, and a HEDDLE_TOKEN from "heddle token create NAME --scope read".
import { openFleet } from 'heddle/client';

const { HEDDLE_URL, HEDDLE_TOKEN, NEO4J_USERNAME, NEO4J_PASSWORD } = process.env;
const login = { user: NEO4J_USERNAME, password: NEO4J_PASSWORD };
const fleet = await openFleet({ url: HEDDLE_URL, token: HEDDLE_TOKEN, login, driver: { useBigInt: true } });
const target = ${JSON.stringify(name)};
${set ? save(set) : ''}
try {
  const query = '${countQuery(set !== undefined)}';
  const { records } = await fleet.read(target, (tx) => tx.run(query));
  for (const record of records) console.log(record.toObject());
} finally {
  await fleet.close();
}
`;
}

/** The snippets that need to know the target: a write to a shard, and `heddle/client`. */
export function routedSnippets(name: string, set?: ShardSet): Snippet[] {
  const client: Snippet = { key: 'client', title: 'heddle/client', text: clientText(name, set) };
  return set ? [{ key: 'write', title: 'A write', text: writeText(set) }, client] : [client];
}
