import type { CallName, CallOutput } from '@shared/contract';
import type { Finding, ShardSetResult } from '@shared/contract/shards';
import { lateWritesText, pauseText } from '@shared/online-text';
import type { Presentation } from '../../invocation';
import { presentJob } from '../../job-results';
import { count, fields, listing, paragraphs, sizeText, table } from '../../text';

type Shown<Name extends CallName> = Presentation<CallOutput<Name>>;

function shardTable({ shards }: ShardSetResult): string {
  return listing(shards, { SHARD: 'name', SERVER: 'server', DATABASE: 'database' });
}

function findingTable(findings: Finding[]): string {
  return listing(findings, { KIND: 'kind', SHARD: 'shard', COUNT: 'count', FINDING: 'message' });
}

export const sets: Shown<'shards/list'> = {
  text: ({ sets }) =>
    sets.length === 0
      ? 'There are no shard sets. Create one with "heddle shards create NAME --route FILE".'
      : table(
          ['NAME', 'ROUTE', 'SHARDS', 'SERVERS', 'TENANT', 'STATE'],
          sets.map(({ name, description, shards, servers, tenant, down, notice }) => {
            const state = down.length > 0 ? `down: ${down.join(', ')}` : notice ? 'moving data' : 'online';
            return [name, description, shards, servers.join(', '), tenant, state];
          }),
        ),
};

export const detail: Shown<'shards/show'> = {
  text: (set) =>
    paragraphs(
      fields({
        Set: `${set.name} on ${set.server}`,
        Tenant: set.tenant,
        Route: `${set.description} (version ${set.routeVersion})`,
        Size: sizeText(set.total) + (set.missing.length > 0 ? `, without ${set.missing.join(', ')}` : ''),
        Skew: set.skew?.toFixed(2),
      }),
      table(
        ['SHARD', 'SERVER', 'KEYS', 'NODES', 'RELATIONSHIPS', 'COPIES', 'STAND-INS', 'STATE'],
        set.shards.map(({ name, server, keys, size, error }) => {
          return [
            name,
            server,
            keys,
            size?.nodes,
            size?.relationships,
            size?.copies,
            size?.standIns,
            error?.message ?? 'online',
          ];
        }),
      ),
      set.compositeError && `The composite does not answer: ${set.compositeError.message}`,
      set.notice && `Note: ${set.notice}`,
    ),
  hasDifferences: ({ missing, compositeError }) => missing.length > 0 || compositeError !== undefined,
};

export const location: Shown<'shards/locate'> = {
  text: ({ shard, server, database, copies }) =>
    fields({ Shard: shard, Database: `${database} on ${server}`, Copies: copies.join(', ') || undefined }),
};

export const routes: Shown<'shards/routes'> = {
  text: ({ routes }) =>
    table(
      ['VERSION', 'REPLACED', 'ROUTE'],
      routes.map((one) => [one.version, one.replacedAt ?? 'in use', JSON.stringify(one.route)]),
    ),
};

export const templates: Shown<'shards/templates'> = {
  text: ({ templates }) => paragraphs(...templates.map(({ title, cypher }) => `// ${title}\n${cypher};`)),
};

export const check: Shown<'shards/check'> = {
  text: ({ name, sound, checked, findings }) =>
    sound
      ? `${name} is sound: its aliases, ${sizeText(checked)} are as the route says.`
      : paragraphs(
          findingTable(findings),
          findings.some(({ repair }) => repair) && `Preview the repair with "heddle shards repair ${name} --dry-run".`,
        ),
  hasDifferences: ({ sound }) => !sound,
};

export const created = presentJob('shards-create', {
  text: (set) => paragraphs(`Created shard set ${set.name}.`, shardTable(set)),
});

export const adopted = presentJob('shards-adopt', {
  text: (set) => paragraphs(`Adopted ${set.name} as a shard set.`, shardTable(set)),
});

export const changed = presentJob('shards-change', {
  confirms: true,
  details: ({ moves, moved, total, added, retired }) =>
    paragraphs(
      moves.length > 0 &&
        table(
          ['FROM', 'TO', 'NODES', 'RELATIONSHIPS'],
          moves.map((move) => [
            move.from,
            move.toServer ? `${move.to} on ${move.toServer}` : move.to,
            move.nodes,
            move.relationships,
          ]),
        ),
      fields({
        Moves: `${sizeText(moved)}, of ${sizeText(total)}`,
        Added: added.join(', ') || undefined,
        Retired: retired.join(', ') || undefined,
      }),
    ),
  text: (result) =>
    paragraphs(
      result.reversed && 'The change was reversed.',
      `${result.name} is at route version ${result.routeVersion}. Moved ${sizeText({ nodes: result.moved, relationships: result.movedRelationships })}.`,
      pauseText(result),
      shardTable(result),
      lateWritesText(result.lateWrites),
      result.stranded > 0 &&
        `${count(result.stranded, 'entity', 'entities')} reached an old shard after the verification, and stayed there.`,
    ),
  hasDifferences: ({ stranded, lateWrites }) => stranded > 0 || Boolean(lateWrites?.count),
});

export const rolled = presentJob('shards-roll', {
  confirms: true,
  text: ({ name, routeVersion, created, detached }) =>
    [
      `${name} is at route version ${routeVersion}.`,
      ...(created.length > 0 ? [`Created ${created.join(', ')}.`] : []),
      ...detached.map(
        ({ shard, file, dropped }) =>
          `${dropped ? 'Dropped' : 'Detached'} ${shard}${file ? `, exported to ${file}` : ''}.`,
      ),
    ].join('\n'),
});

export const repaired = presentJob('shards-repair', {
  confirms: true,
  details: ({ findings }) => (findings.length > 0 ? findingTable(findings) : 'The check finds nothing.'),
  text: ({ name, repaired, remaining, mergedFile }) =>
    paragraphs(
      repaired.length > 0 ? `Repaired in ${name}:\n${findingTable(repaired)}` : `Nothing was repaired in ${name}.`,
      mergedFile && `The merged nodes, as each shard had them: ${mergedFile}`,
      remaining.length > 0 && `Still to see to:\n${findingTable(remaining)}`,
    ),
  hasDifferences: ({ remaining }) => remaining.length > 0,
});

export const dropped = presentJob('shards-drop', {
  confirms: true,
  text: ({ name, files }) => [`Dropped shard set ${name}.`, ...files.map((file) => `Exported ${file}`)].join('\n'),
});
