import { Document, isScalar, visit } from 'yaml';
import type { ExportFormat } from '@shared/contract/shards';
import { quoteName, quoteString } from '@shared/cypher';
import { inputError } from '@shared/errors';
import { SLOT_COUNT, slotOwners, slotRuns } from '@shared/route/hash';
import { createCypher } from '@shared/schema/statements';
import { constituentName, type Shard, type ShardSet } from '@shared/shard-set';
import type { Context } from '@main/catalog/context';
import { topologyClause } from '@main/fleet/placements/topology';
import { aliasUrl, linkStatements } from '@main/fleet/sets/links';
import { readDefinitions } from '@main/graph/schema/read';
import type { Statement } from '@main/jobs/definition';

/** With every slot written out, so that a reader needs nothing but the hash. */
function routeFile({ name, route, routeVersion, placements }: ShardSet): string {
  const document = new Document(route.kind === 'hash' ? { ...route, slots: slotRuns(slotOwners(route)) } : route);
  visit(document, { Seq: (_key, list) => void (list.flow = list.items.every(isScalar)) });
  document.commentBefore = [
    ` The route of shard set ${name}, at version ${routeVersion}.`,
    ...(route.kind === 'hash' ? [` A key's slot is the CRC-32 of its text in UTF-8, modulo ${SLOT_COUNT}.`] : []),
    ...(placements?.keyType ? [` Imports give the key as ${placements.keyType}.`] : []),
  ].join('\n');
  return String(document);
}

const passwordParameter = (shard: Shard): string => `password_${shard.name.toLowerCase().replaceAll('-', '_')}`;

/** cypher-shell scripts are read by people, so names are written in. Passwords stay parameters. */
function inline(set: ShardSet, shard: Shard, { cypher, parameters = {} }: Statement): string {
  const written = cypher.replace(/\$(\w+)/g, (_match, name: string) => {
    if (name === 'password') return `$${passwordParameter(shard)}`;
    if (name === 'alias') return `${quoteName(set.name)}.${quoteName(shard.name.toLowerCase())}`;
    return (name === 'url' ? quoteString : quoteName)(String(parameters[name]));
  });
  // Cypher 5 and Cypher 25 quote a constituent's name differently.
  return `${cypher.includes('$alias') ? 'CYPHER 5 ' : ''}${written};`;
}

async function cypherScript(context: Context, set: ShardSet, server: string): Promise<string> {
  const servers = [...new Set([set.server, ...set.shards.map((shard) => shard.server)])];
  if (!servers.includes(server)) {
    throw inputError(
      'server-not-in-set',
      `Shard set ${set.name} has nothing on server ${server}.`,
      `Name one of ${servers.join(', ')}.`,
    );
  }
  const here = set.shards.filter((shard) => shard.server === server);
  const links = set.shards.flatMap((shard) =>
    linkStatements(set, shard).flatMap((statement) => (statement.server === server ? [{ shard, statement }] : [])),
  );
  const passwords = new Set(
    links.filter(({ statement }) => statement.secrets).map(({ shard }) => passwordParameter(shard)),
  );
  const others = servers.filter((other) => other !== server);
  const lines = [
    `// Shard set ${set.name} at route version ${set.routeVersion}, without its data. Run it with cypher-shell on server ${server}.`,
    ...(others.length > 0 ? [`// Server ${others.join(', ')} has a script of its own.`] : []),
    ...[...passwords].map((name) => `// Set the parameter ${name}, the same on both servers.`),
    ':use system',
    ...here.flatMap(({ database, topology, wholeServer }) =>
      wholeServer
        ? []
        : [`CREATE DATABASE ${quoteName(database)}${topology ? ` ${topologyClause(topology)}` : ''} WAIT;`],
    ),
    ...(server === set.server ? [`CREATE COMPOSITE DATABASE ${quoteName(set.name)} WAIT;`] : []),
    ...links.map(({ shard, statement }) => inline(set, shard, statement)),
  ];
  for (const shard of here) {
    const definitions = (await readDefinitions(await context.servers.database(shard))).filter(
      ({ kind }) => kind !== 'lookup',
    );
    if (definitions.length > 0)
      lines.push('', `:use ${quoteName(shard.database)}`, ...definitions.map((one) => `${createCypher(one)};`));
  }
  return `${lines.join('\n')}\n`;
}

async function fabricSettings(context: Context, set: ShardSet): Promise<string> {
  const { uri } = (await context.servers.connect(set.server)).address;
  const graphs = set.shards.flatMap(({ name, database, remote }, id) => {
    const url = remote?.url ?? aliasUrl(new URL(uri), set.remoteAccess.plaintext);
    return [
      '',
      `# ${constituentName(set.name, name)}`,
      `fabric.graph.${id}.uri=${url.replace(/\+s(sc)?:/, ':')}`,
      `fabric.graph.${id}.database=${database}`,
      `fabric.graph.${id}.name=${name.toLowerCase()}`,
      `fabric.graph.${id}.driver.ssl_enabled=${!url.startsWith('neo4j:')}`,
    ];
  });
  const head = [
    `# Shard set ${set.name} at route version ${set.routeVersion}, for neo4j.conf of Neo4j 4.4.`,
    `fabric.database.name=${set.name}`,
  ];
  return `${[...head, ...graphs].join('\n')}\n`;
}

export async function exportSet(
  context: Context,
  set: ShardSet,
  format: ExportFormat,
  server = set.server,
): Promise<{ fileName: string; text: string }> {
  if (format === 'route') return { fileName: `${set.name}.route.yaml`, text: routeFile(set) };
  if (format === 'fabric') return { fileName: `${set.name}.conf`, text: await fabricSettings(context, set) };
  return { fileName: `${set.name}.${server}.cypher`, text: await cypherScript(context, set, server) };
}
