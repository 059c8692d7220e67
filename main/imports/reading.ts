import path from 'node:path';
import type { FilesAndTarget } from '@shared/contract/imports';
import { cypherName } from '@shared/cypher';
import { inputError } from '@shared/errors';
import { parseMapping } from '@shared/mapping/parse';
import { filesOf, type Mapping, type SourceMapping } from '@shared/mapping/schema';
import type { Context } from '@main/catalog/context';
import { isSharded, resolveTarget, type Target } from '@main/fleet/targets';
import { adminMapping } from '@main/sources/csv/admin-mapping';
import { correctedSources, onlySources } from '@main/sources/corrections';
import { sharing, type Access } from '@main/sources/files/access';
import { shownLocation } from '@main/sources/files/download';
import { openMapping, replaceFiles } from '@main/sources/mapping-file';
import { prepareSource } from '@main/sources/prepare';
import { modelOf } from '@main/fleet/carried/schemas';
import { orderSources } from './source-order';
import type { Reading } from './spec';

async function mappingOf({ mapping, admin, files }: FilesAndTarget): Promise<{ mapping: Mapping; notes: string[] }> {
  if ((mapping === undefined) === (admin === undefined)) {
    const remedy = 'Give either a mapping, or --nodes and --relationships.';
    throw inputError('invalid-input', 'This needs one description of the files.', remedy);
  }
  if (typeof mapping === 'string') return openMapping(path.resolve(mapping), files);
  const given = admin ? await adminMapping({ ...admin, cwd: admin.folder }) : parseMapping(mapping);
  return { mapping: replaceFiles(given, files, 'The mapping'), notes: [] };
}

/** A corrected rejects file comes alone: reading the mapping's other sources again would bring back older data. */
async function mappingToRead(input: FilesAndTarget & { sync?: unknown }, access: Access): ReturnType<typeof mappingOf> {
  const { mapping, notes } = await mappingOf(input);
  const named = Object.keys(input.files);
  const corrected = await correctedSources(mapping, named, access);
  if (corrected.length === 0) return { mapping, notes };
  if (input.sync) {
    const message = `The source ${corrected[0]} is a rejects file, which holds only some rows, so a sync would delete all others.`;
    throw inputError('invalid-input', message, 'Import it without --sync.');
  }
  const others = Object.keys(mapping.sources).filter((name) => !corrected.includes(name) && !named.includes(name));
  const note = `The source ${corrected[0]} is a rejects file, so these sources are not read again: ${others.join(', ')}.`;
  return { mapping: onlySources(mapping, [...corrected, ...named]), notes: others.length > 0 ? [note] : [] };
}

function withSources(mapping: Mapping, change: (source: SourceMapping) => SourceMapping): Mapping {
  const sources = Object.entries(mapping.sources).map(([name, source]) => [name, change(source)]);
  return { ...mapping, sources: Object.fromEntries(sources) };
}

function requirePlaces(mapping: Mapping, names: string[], target: Target, isAdmin: boolean): void {
  for (const name of names) {
    const { shardBy, place } = mapping.sources[name];
    if (shardBy === undefined && place === undefined) {
      throw inputError(
        'shard-key-needed',
        `${target.name} is a shard set, and nothing says on which shard the rows of ${name} belong.`,
        isAdmin ? 'Give --shard-by COLUMN.' : 'Give that source a shardBy, or a place: reference or all.',
      );
    }
    if (place === 'reference' && target.shardSet?.route.reference === undefined) {
      throw inputError(
        'no-reference-shard',
        `The source ${name} belongs on the reference shard, and ${target.name} has none.`,
        'Use place: all, or add a reference shard to the route.',
      );
    }
  }
}

async function requireOneDatabase(context: Context, { kind, entry, name }: Target): Promise<void> {
  if (kind !== 'database') return;
  const [found, catalog] = await Promise.all([
    (await context.servers.connect(entry.server)).findDatabase(entry.database),
    context.catalog.location(),
  ]);
  if (found?.type === 'system' || found?.type === 'composite') {
    const remedy = 'Name a tenant, a shard set or a standard database. "heddle shards adopt" makes a composite a set.';
    throw inputError('target-unsuitable', `${name} is a ${found.type} database, which holds no rows.`, remedy);
  }
  const isCatalog = entry.server === catalog.server && entry.database === catalog.database;
  if (isCatalog && (await (await context.servers.connect(entry.server)).capabilities()).databases) {
    throw inputError(
      'target-unsuitable',
      `${name} is Heddle's catalog.`,
      'Name a tenant, a shard set or another database.',
    );
  }
}

async function requireWritable(context: Context, { tenant, databases }: Target): Promise<void> {
  const statuses = await Promise.all(
    databases.map(async ({ server, database }) => (await context.servers.connect(server)).findDatabase(database)),
  );
  const closed = databases.find((_, index) => statuses[index]?.readOnly);
  if (!closed) return;
  throw inputError(
    'database-read-only',
    `${tenant ? `Tenant ${tenant.name}` : `Database ${closed.database}`} is read-only, so nothing was imported.`,
    tenant
      ? `Make it writable on its page, or with "heddle tenant read-write ${tenant.name}".`
      : `Run "ALTER DATABASE ${cypherName(closed.database)} SET ACCESS READ WRITE" on server ${closed.server}.`,
  );
}

/** Opens the files and the target, and refuses what does not fit. It changes nothing. */
export function prepareReading(
  context: Context,
  input: FilesAndTarget,
  access: Access,
  purpose: 'import' | 'verify' = 'import',
): Promise<Reading> {
  const findPassword: Access['findPassword'] = (account, variable) => context.secrets.find(account, variable);
  return sharing({ ...access, findPassword }, (shared) => openReading(context, input, shared, purpose));
}

async function openReading(
  context: Context,
  input: FilesAndTarget,
  access: Access,
  purpose: 'import' | 'verify',
): Promise<Reading> {
  const { mapping: given, notes } = await mappingToRead(input, access);
  const target = await resolveTarget(context, input.target, input.server);
  await requireOneDatabase(context, target);
  if (purpose === 'import') await requireWritable(context, target);
  const set = isSharded(target) ? target.shardSet : undefined;
  const mapping = set ? given : withSources(given, (source) => ({ ...source, shardBy: undefined, place: undefined }));
  const { names, looksAhead } = orderSources(mapping, set !== undefined);
  if (set) requirePlaces(mapping, names, target, input.admin !== undefined);

  const sources = [];
  for (const name of names) {
    const source = await prepareSource(mapping, name, access);
    sources.push({
      ...source,
      warnings: [...(name === names[0] ? notes : []), ...source.warnings],
      files: source.files.map((file) => ({ ...file, location: shownLocation(file.location) })),
    });
  }
  return {
    target: target.name,
    databases: target.databases,
    shardOf:
      target.shardSet && !set ? { name: target.shardSet.name, routeVersion: target.shardSet.routeVersion } : undefined,
    set: set && { name: set.name, route: set.route, routeVersion: set.routeVersion, placements: set.placements },
    // This is recorded, and a URL may hold a secret.
    mapping: withSources(mapping, (source) => ({
      ...source,
      file: filesOf(source).map(shownLocation),
      headerFile: source.headerFile && shownLocation(source.headerFile),
    })),
    sources,
    looksAhead,
    model: await modelOf(context, target),
    downloads: access.downloads,
  };
}
