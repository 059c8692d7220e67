import path from 'node:path';
import { errorInfo } from '@shared/errors';
import { definitionSchema } from '@shared/schema/definitions';
import { createCypher, dropCypher } from '@shared/schema/statements';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import { ensureDefinitions } from '@main/graph/schema/apply';
import { readDefinitions } from '@main/graph/schema/read';
import { systemStatement, type RunningJob } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { hasStatus, isUnreachable } from '@main/neo4j/errors';
import { writeFileAtomically } from '@main/platform/files';
import { demand, unsupported, type Check, type Scratch } from './check';

/** All that these checks write has this label, so they remove nothing else from a server's only database. */
const LABEL = 'HeddleCheck';
const ENGINES = ['bolt', 'load-csv', 'apoc', 'offline'] as const;
const ROWS = 'id,text,next\n9007199254740993,"Köln, ""C:\\""",2\n2,plain,9007199254740993\n';

async function tidy(database: Database): Promise<void> {
  for (const definition of await readDefinitions(database)) {
    if (definition.for.includes(LABEL)) await database.run(dropCypher(definition));
  }
  await database.run(`MATCH (node:${LABEL}) DETACH DELETE node`);
}

type DataCheck = Omit<Check, 'statements' | 'run'> & {
  cypher: string[];
  run(database: Database, job: RunningJob): Promise<string>;
};

function inDatabase(own: DatabaseRef | undefined, { cypher, run, ...check }: DataCheck): Check {
  return {
    ...check,
    lacking: check.lacking || (!own && 'It was not run: the server has one database, and that is in use.'),
    statements: own ? cypher.map((text) => ({ ...own, cypher: text })) : [],
    async run(job) {
      const database = await job.context.servers.database(own!);
      await tidy(database);
      return run(database, job);
    },
  };
}

function importWith(engine: (typeof ENGINES)[number], { own, staging }: Scratch): DataCheck {
  const id = { column: 'id', type: 'integer' } as const;
  const next = { label: LABEL, key: { id: { ...id, column: 'next' } } };
  const readBack = `MATCH (row:${LABEL})-[:NEXT]->(next) RETURN row.id + ' ' + row.text + ' ' + next.id AS line ORDER BY row.id`;
  return {
    name: `import-${engine}`,
    title: `Import two rows with the engine ${engine}, and read them back`,
    affects: engine === 'bolt' ? 'Imports' : `Imports with --engine ${engine}`,
    cypher: [readBack],
    async run(database, job) {
      const file = path.join(job.folder, 'rows.csv');
      await writeFileAtomically(file, ROWS);
      const mapping = {
        sources: { rows: { file } },
        nodes: { row: { source: 'rows', label: LABEL, key: { id }, properties: { text: 'text' } } },
        relationships: { next: { source: 'rows', type: 'NEXT', from: 'row', to: next } },
      };
      const input = { mapping, target: databaseKey(own!), engine, ...(engine === 'load-csv' && staging) };
      await job.runJob('import', input, String(job.generation)).catch((error: unknown) => {
        const { code, message } = errorInfo(error);
        throw code === 'engine-unsuitable' ? unsupported(message) : error;
      });
      const lines = (await database.read<{ line: string }>(readBack)).map(({ line }) => line).join('; ');
      demand(lines === '2 plain 9007199254740993; 9007199254740993 Köln, "C:\\" 2', `The rows came back as: ${lines}`);
      return 'Large integers, quotes and backslashes arrive as they are.';
    },
  };
}

function index(
  kind: 'vector' | 'fulltext',
  affects: string,
  property: string,
  find: string,
  options?: object,
): DataCheck {
  const definition = definitionSchema.parse({ kind, for: LABEL, properties: property, options });
  const fill = `UNWIND [['loom', [1.0, 0.0]], ['reed', [0.0, 1.0]]] AS row CREATE (node:${LABEL} {text: row[0]})
WITH node, row CALL db.create.setNodeVectorProperty(node, 'vector', row[1])`;
  const query = `${find} YIELD node RETURN node.text AS text`;
  return {
    name: `${kind}-index`,
    title: `Create a ${kind} index, and search it`,
    affects,
    cypher: [fill, createCypher(definition), query],
    async run(database, { signal }) {
      await database.run(fill);
      await ensureDefinitions(database, [definition], { signal });
      const found = await database.read<{ text: string }>(query, { index: definition.name });
      demand(found.length === 1 && found[0].text === 'loom', 'The index did not find the one node that fits.');
      return 'The index comes online and finds the node that fits.';
    },
  };
}

function changeFeed({ server, own, capabilities }: Scratch): DataCheck {
  const enable = systemStatement(server, "ALTER DATABASE $database SET OPTION txLogEnrichment 'DIFF' WAIT", {
    database: own?.database,
  });
  const [current, write, query] = [
    'CALL db.cdc.current() YIELD id RETURN id',
    `CREATE (:${LABEL} {text: 'loom'})`,
    'CALL db.cdc.query($id) YIELD event RETURN event.state.after.properties.text AS text',
  ];
  return {
    name: 'change-data-capture',
    title: 'Switch change data capture on, and follow a write',
    affects: 'Exports, clones, moves and reshards while the customer writes',
    lacking: !capabilities.databases && 'Heddle cannot switch it on for a database that it has not made.',
    cypher: [enable.cypher, current, write, query],
    async run(database, job) {
      await job.execute(enable).catch((error: unknown) => {
        throw isUnreachable(error) || hasStatus(error, 'Forbidden') ? error : unsupported(errorInfo(error).message);
      });
      const [{ id }] = await database.read<{ id: string }>(current);
      await database.run(write);
      const events = await database.read<{ text: string }>(query, { id });
      demand(events.length === 1 && events[0].text === 'loom', `One write gave ${events.length} events.`);
      return 'A write appears in the feed, once.';
    },
  };
}

export function dataChecks(scratch: Scratch): Check[] {
  const checks = [
    ...ENGINES.map((engine) => importWith(engine, scratch)),
    index(
      'vector',
      'Embeddings, search and link jobs',
      'vector',
      'CALL db.index.vector.queryNodes($index, 1, [1.0, 0.1])',
      {
        'vector.dimensions': 2,
      },
    ),
    index('fulltext', 'Text and hybrid search', 'text', "CALL db.index.fulltext.queryNodes($index, 'loom')"),
    changeFeed(scratch),
  ];
  return checks.map((check) => inDatabase(scratch.own, check));
}

/** A scratch database is dropped whole. A server's only one is left as it was found. */
export async function removeData({ own, capabilities }: Scratch, { context }: RunningJob): Promise<void> {
  if (own && !capabilities.databases) await tidy(await context.servers.database(own));
}
