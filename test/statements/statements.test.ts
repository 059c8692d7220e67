import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { splitStatements } from '@shared/cypher';
import { DEFINITION_KINDS, definitionSchema } from '@shared/schema/definitions';
import { createCypher } from '@shared/schema/statements';
import { BUILT_IN_PLANS } from '@main/fleet/built-in-plans';
import { topologyClause } from '@main/fleet/placements/topology';
import { setGraphType, SHOW_GRAPH_TYPE } from '@main/neo4j/graph-type';
import { ensureJars, findModernJava, NEWEST_NEO4J } from '../../build/setup/jars.mjs';
import { QUIET_SETTINGS } from '../support/newest-server';

const at = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const RECORDED = at('../../.cache/statements');

/** Deprecations that stay, and why. */
const KEPT = [
  [
    /^DeprecatedImportingWith.* IN CYPHER 5\s.*\bthis/s,
    "Neo4j's GraphQL library writes these, under the prefix CYPHER 5",
  ],
  [
    /db\.index\.vector\.query(Nodes|Relationships)/,
    'SEARCH, which replaces these procedures, is not in 5.26 or in Cypher 5',
  ],
  [
    /DeprecatedGraphReference/,
    'An exported script quotes the parts of an alias as 5.26 needs it, under the prefix CYPHER 5',
  ],
];

/** Heddle sends nothing of APOC but its import, and the newest Community has none to check the rest against. */
const TESTS_OWN_APOC = /\bapoc`?\.(?!import\.csv)/;

/** They show that the analysis finds what it is there to find. */
const [BROKEN, BROKEN_IN_25, DEPRECATED] = [
  'SHOW USERS YIELD nothing',
  'MATCH (a), (b) SET a = b',
  'MATCH (n) RETURN id(n)',
];

/** What only a server that we cannot run would be sent. */
function unsent() {
  const definitions = ['node', 'relationship'].flatMap((entity) => [
    ...DEFINITION_KINDS.map((kind) => ({
      kind,
      entity,
      ...(kind !== 'lookup' && { for: 'A', properties: 'a' }),
      ...(kind === 'type' && { propertyType: 'LIST<STRING NOT NULL>' }),
    })),
    { kind: 'vector', entity, for: ['A', 'B'], properties: 'a', filters: ['b'] },
  ]);
  const topology = topologyClause({ primaries: 3, secondaries: 1 });
  return [
    ...definitions.map((definition) => createCypher(definitionSchema.parse(definition))),
    ...BUILT_IN_PLANS.flatMap(({ scripts }) => scripts.flatMap(({ cypher }) => splitStatements(cypher))),
    `CREATE DATABASE $database ${topology}`,
    `ALTER DATABASE $name SET ${topology} WAIT`,
    SHOW_GRAPH_TYPE,
    setGraphType('{}'),
  ];
}

/** A statement that 5.26 refused as well is a test's own mistake, made on purpose. */
function recorded() {
  const files = fs.existsSync(RECORDED) ? fs.readdirSync(RECORDED) : [];
  const lines = files.flatMap((file) => fs.readFileSync(path.join(RECORDED, file), 'utf8').split('\n').slice(0, -1));
  const entries = lines.map((line) => JSON.parse(line));
  const refused = new Set(entries.filter(({ wasRefused }) => wasRefused).map(({ cypher }) => cypher));
  return entries.map(({ cypher }) => cypher).filter((cypher) => !refused.has(cypher) && !TESTS_OWN_APOC.test(cypher));
}

async function analyse(statements) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-statements-'));
  try {
    const input = statements.map((cypher) => ({ cypher, composite: /\bgraph\.(names|byName)\(/.test(cypher) }));
    fs.writeFileSync(path.join(folder, 'statements.json'), JSON.stringify(input));
    fs.writeFileSync(path.join(folder, 'neo4j.conf'), QUIET_SETTINGS.join('\n'));
    const java = ['-XX:TieredStopAtLevel=1', '-XX:+UseParallelGC', '-Xss16m', '-cp', await ensureJars('neo4j')];
    await promisify(execFile)(findModernJava(), [...java, at('Analyse.java'), folder]);
    return JSON.parse(fs.readFileSync(path.join(folder, 'findings.json'), 'utf8'));
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

const deprecationsOf = ({ notifications }) => notifications.filter((text) => text.startsWith('Deprecated'));
let sent, findings, controls;

beforeAll(async () => {
  // Tests tell their names apart by a random ending, which makes no new statement.
  sent = [...new Map(recorded().map((cypher) => [cypher.replace(/[0-9a-f]{6,}/g, ''), cypher])).values()];
  const control = [BROKEN, BROKEN_IN_25, DEPRECATED];
  const all = await analyse([...new Set([...control, ...sent, ...unsent()])]);
  fs.writeFileSync(at('../../.cache/statement-findings.json'), JSON.stringify(all));
  [controls, findings] = [all.slice(0, 2 * control.length), all.slice(2 * control.length)];
  console.log(
    `${findings.length / 2} statements were put through Neo4j ${NEWEST_NEO4J}, in Cypher 5 and in Cypher 25.`,
  );
});

test('the last `npm test` has recorded statements', () => expect(sent.length).toBeGreaterThan(0));

test('the analysis finds errors and deprecations, in each language', () => {
  expect(controls.map(({ error }) => error !== null)).toEqual([true, true, false, true, false, false]);
  expect(deprecationsOf(controls.at(-1))).toHaveLength(1);
});

test('no statement has an error', () => {
  const failed = findings.filter(({ error }) => error !== null);
  expect(failed.map(({ language, cypher, error }) => `${language}: ${error.split('\n')[0]} IN ${cypher}`)).toEqual([]);
});

test('no statement is deprecated without a reason', () => {
  const unexplained = findings.flatMap((finding) =>
    deprecationsOf(finding)
      .filter((text) => !KEPT.some(([pattern]) => pattern.test(`${text} IN ${finding.cypher}`)))
      .map((text) => `${finding.language}: ${text.split('(')[0]} IN ${finding.cypher}`),
  );
  expect(unexplained).toEqual([]);
});
