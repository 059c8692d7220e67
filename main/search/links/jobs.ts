import { CHUNK_TYPE } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import type { JobResult, ParsedJobInput } from '@shared/contract';
import { LINK_VERSION, type LinkDefinition, type LinkDetails, type LinkResult } from '@shared/embeddings/links';
import { inputError } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { linkRecords } from '@main/fleet/carried/embedding-records';
import { scopeOfTarget } from '@main/fleet/carried/embeddings';
import { narrow } from '@main/fleet/selection';
import { resolveTarget, type Target } from '@main/fleet/targets';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { databaseLock, targetLocks } from '@main/jobs/lock-names';
import { batches } from '../embeddings/backfill/batches';
import { sweep } from '../embeddings/backfill/statements';
import { statementsAt } from '../embeddings/backfill/steps';
import { inspectDatabase } from '../embeddings/backfill/target-plan';
import { requireSubject, unknownProperties } from '../embeddings/choices';
import { dimensionsOf } from '../embeddings/inspection';
import { remainingTargets } from '../embeddings/removal';
import { countSources, findPairs, pairParameters, previewLinks, type LinkPlace } from './pairs';
import { mergeCypher, originOf, pairsCypher, removalSweep } from './statements';

const LINKS_PER_TRANSACTION = 1000;

interface LinkSpec {
  link: LinkDefinition;
  places: LinkPlace[];
}

type Tally = Omit<LinkResult, 'name'>;

async function placesWithVectors(
  context: Context,
  target: Target,
  { from, to }: LinkDefinition,
  property: string,
): Promise<LinkPlace[]> {
  const places: LinkPlace[] = [];
  for (const place of target.databases) {
    const [start, end] = await Promise.all(
      [from, to].map(
        async (name) => (await inspectDatabase(context, place, { subject: { entity: 'node', name }, property })).main,
      ),
    );
    const dimensions = dimensionsOf(end.vectorIndex);
    if (!start.model || !end.model || end.vectorIndex?.state !== 'online' || !dimensions) continue;
    if (start.model !== end.model) {
      const message = `${from} and ${to} in database ${place.database} were embedded with different models.`;
      throw inputError('model-mismatch', message, 'Embed both with the same provider and settings.');
    }
    places.push({ ...place, vectors: { index: end.vectorIndex.definition.name, model: end.model, dimensions } });
  }
  if (places.length > 0) return places;
  const labels = unique([from, to]).join(' and ');
  throw inputError(
    'not-embedded',
    `No database of ${target.name} has indexed vectors of ${labels} in ${property}.`,
    'Embed them first.',
  );
}

async function placesFor(context: Context, target: Target, link: LinkDefinition): Promise<LinkPlace[]> {
  for (const name of new Set([link.from, link.to]))
    await requireSubject(context, target.name, target.databases, { entity: 'node', name });
  if (link.rule.by === 'similarity') return placesWithVectors(context, target, link, link.rule.property);
  const [unknown] = await unknownProperties(
    context,
    target.databases,
    link.rule.pairs.flatMap(({ from, to }) => [from, to]),
  );
  if (unknown === undefined) return target.databases;
  throw inputError('property-not-found', `Nothing in ${target.name} has a property ${unknown}.`, 'Check its spelling.');
}

/** Makes the links that the rule gives, then removes those of an earlier run that it no longer gives. */
async function linkDatabase(job: RunningJob, link: LinkDefinition, place: LinkPlace): Promise<void> {
  const database = await job.context.servers.database(place);
  const origin = originOf(link);
  const removal = removalSweep(link);
  const obsolete = new Set<string>();
  for await (const { id } of database.stream<{ id: string }>(removal.find, { origin })) obsolete.add(id);
  // What an interrupted run of this job made is not from before it.
  const before = job.recall<number>(`before/${databaseLock(place)}`) ?? obsolete.size;
  await job.remember(`before/${databaseLock(place)}`, before);
  const total = link.rule.by === 'similarity' ? await countSources(database, link) : undefined;
  let [links, done] = [0, 0];
  for await (const { pairs, sources } of findPairs(database, link, place, job.signal)) {
    for (const part of batches(pairs, LINKS_PER_TRANSACTION)) {
      const rows = part.map(({ from, to, score }) => [from, to, score]);
      const [{ ids }] = await database.write<{ ids: string[] }>(mergeCypher(link), { origin, rows });
      for (const id of ids) obsolete.delete(id);
      links += ids.length;
    }
    job.progress(
      total === undefined ? { unit: 'links', done: links } : { unit: 'nodes', done: (done += sources), total },
    );
  }
  for (const ids of batches(obsolete, LINKS_PER_TRANSACTION)) {
    job.signal.throwIfAborted();
    await database.write(removal.change, { origin, ids });
  }
  const tally: Tally = { links, removed: obsolete.size, created: Math.max(0, links - before + obsolete.size) };
  await job.remember(databaseLock(place), tally);
}

function sumOf(job: RunningJob, places: TargetDatabase[], field: keyof Tally): number {
  return places.reduce((sum, place) => sum + (job.recall<Tally>(databaseLock(place))?.[field] ?? 0), 0);
}

export const linkJob: JobDefinition<ParsedJobInput<'link'>, LinkResult, LinkDetails, LinkSpec> = {
  async prepare(context, { from, to, type, rule, ...input }) {
    if (type === CHUNK_TYPE) throw inputError('reserved-name', `The type ${type} is Heddle's own.`, 'Choose another.');
    const target = await resolveTarget(context, input.target, input.server);
    const name = input.name ?? [target.name, from, type, to].join('-');
    const link: LinkDefinition = { name, version: LINK_VERSION, ...scopeOfTarget(target), from, to, type, rule };
    const earlier = await context.catalog.records(linkRecords).find(name);
    requireKnownVersion(`Link job ${name}`, earlier?.version, LINK_VERSION);
    if (earlier && (['target', 'server', 'type'] as const).some((field) => earlier[field] !== link[field])) {
      const message = `Link job ${name} makes ${earlier.type} relationships in ${earlier.target}.`;
      throw inputError('link-exists', message, 'Choose another name, or remove that one first.');
    }
    return { link, places: await placesFor(context, target, link) };
  },

  plan(context, { link, places }) {
    const records = context.catalog.records(linkRecords);
    const origin = originOf(link);
    const steps = places.map((place): Step => ({
      id: `link/${place.server}/${place.database}`,
      title: `Link ${link.from} to ${link.to} in ${place.database}`,
      statements: [
        ...statementsAt(place, [pairsCypher(link)], pairParameters(link, place)),
        ...statementsAt(place, [mergeCypher(link), removalSweep(link).change], { origin }),
      ],
      run: (job) => linkDatabase(job, link, place),
    }));
    const count = (job: RunningJob): Promise<void> => records.put({ ...link, links: sumOf(job, places, 'links') });
    return {
      title: `Link ${link.from} to ${link.to} by ${link.type} in ${link.target}`,
      locks: targetLocks({ databases: places }),
      // It is saved first, so that even the links of a run that never ends can be removed.
      steps: [
        { id: 'save', title: `Save the link job as ${link.name}`, statements: [], run: () => records.put(link) },
        ...steps,
        { id: 'count', title: 'Record the number of links', statements: [], run: count },
      ],
      notices: places.length > 1 ? ['Links are made within each shard. Nodes on different shards are not linked.'] : [],
      result: (job) => ({
        name: link.name,
        links: sumOf(job, places, 'links'),
        created: sumOf(job, places, 'created'),
        removed: sumOf(job, places, 'removed'),
      }),
    };
  },

  details: (context, { link, places }, options) => previewLinks(context, link, places, options),
};

export const removeLinkJob: JobDefinition<
  ParsedJobInput<'link-remove'>,
  JobResult<'link-remove'>,
  undefined,
  LinkSpec
> = {
  async prepare(context, { name, server }) {
    const link = await context.catalog.records(linkRecords).get(name);
    requireKnownVersion(`Link job ${name}`, link.version, LINK_VERSION);
    const targets = await narrow(context, await remainingTargets(context, link), { server });
    return { link, places: targets.flatMap(({ databases }) => databases) };
  },

  plan(context, { link, places }) {
    const { name, type, target } = link;
    const [removal, origin] = [removalSweep(link), originOf(link)];
    const steps = places.map((place): Step => ({
      id: `remove/${place.server}/${place.database}`,
      title: `Delete its ${type} relationships in ${place.database}`,
      statements: statementsAt(place, [removal.find, removal.change], { origin }),
      run: async (job) => {
        const removed = await sweep(await context.servers.database(place), removal, job.signal, { origin });
        await job.remember(databaseLock(place), { removed });
      },
    }));
    const forget = (): Promise<void> => context.catalog.records(linkRecords).remove(name);
    return {
      title: `Remove link job ${name}`,
      locks: targetLocks({ databases: places }),
      steps: [...steps, { id: 'forget', title: 'Remove the link job', statements: [], run: forget }],
      confirmation: { loses: `The ${type} relationships that ${name} made in ${target} will be deleted.`, name },
      result: (job) => ({ name, removed: sumOf(job, places, 'removed') }),
    };
  },
};
