import { groupBy } from '@shared/collections';
import type { Subject } from '@shared/embeddings/backfill';
import { modelTitle } from '@shared/embeddings/model';
import type { SearchOptions } from '@shared/embeddings/search';
import { HeddleError, inputError } from '@shared/errors';
import type { Gathered } from '@shared/explore';
import type { Definition } from '@shared/schema/definitions';
import type { TargetDatabase } from '@shared/targets';
import { countsHere } from '@main/fleet/views/placement';
import type { View } from '@main/fleet/views/view';
import type { WorkOptions } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { merge, type Candidate } from './candidates';
import { countAll } from './embeddings/inspection';
import { findModel, type Model } from './embeddings/models';
import { conditionOf, type Condition } from './filters';
import type { Ranking } from './fusion';
import { chooseProperty, chooseTextIndex, chooseVectors, readIndexes, type VectorSource } from './indexes';
import { isFailure, vectorFault, type Embedder } from './providers/embedder';
import { openEmbedder } from './providers/open';
import { searchText } from './text';
import { searchVectors } from './vector';

interface Source {
  place: TargetDatabase;
  /** Under the view's login. */
  database: Database;
  entities: number;
  vectors?: VectorSource;
  index?: Definition;
  /** The properties that hold the searched text. */
  text?: string[];
}

interface ModelGroup {
  model: Model;
  embedder: Embedder;
  sources: (Source & { vectors: VectorSource })[];
}

function placed(sources: Source[], lists: Candidate[][]): Candidate[][] {
  return lists.map((list, index) => list.map((row) => ({ ...row, shard: sources[index].place.shard })));
}

/** Which entities match, and in what order, would tell of a property that the lens hides. */
function requireExposedText({ lens }: View, { entity, name }: Subject, textIndex: Definition | undefined): void {
  const exposed = lens?.[entity === 'node' ? 'nodes' : 'relationships'][name];
  if (!lens || textIndex?.properties.every((property) => exposed?.includes(property))) return;
  throw inputError(
    'lens-forbids',
    `Searching ${name} may read text that is outside the lens ${lens.name}.`,
    'Expose all the properties that are searched, or leave the lens out.',
  );
}

async function findSources(
  view: View,
  subject: Subject,
  { property, mode }: SearchOptions,
): Promise<Gathered & { sources: Source[] }> {
  const kind = subject.entity === 'node' ? 'nodes' : 'relationships';
  const { answers, ...verdict } = await view.gather(async (reader, place) => {
    if (!countsHere(view.target, place, kind, subject.name)) return [];
    const indexed = await readIndexes(view.context, place);
    return [{ ...indexed, reader, entities: await countAll(indexed.database, subject) }];
  });
  const all = answers.flat();
  const chosen = property ?? chooseProperty(mode === 'text' ? [] : all, subject);
  const vectors = mode === 'text' ? [] : await chooseVectors(all, subject, chosen);
  all.forEach((indexed, position) => {
    const textIndex = chooseTextIndex(indexed, subject, chosen);
    if (textIndex ?? vectors[position]) requireExposedText(view, subject, textIndex);
  });
  const sources = all.map((indexed, position) => ({
    place: indexed.place,
    database: indexed.reader,
    entities: indexed.entities,
    vectors: vectors[position],
    text: chooseTextIndex(indexed, subject, chosen)?.properties,
    index: mode === 'vector' ? undefined : chooseTextIndex(indexed, subject, chosen),
  }));
  return { ...verdict, sources };
}

async function groupByModel(view: View, sources: Source[], options: WorkOptions): Promise<ModelGroup[]> {
  const groups: ModelGroup[] = [];
  const embedded = sources.filter((source): source is ModelGroup['sources'][number] => source.vectors !== undefined);
  for (const [id, own] of groupBy(embedded, ({ vectors }) => vectors.model)) {
    const model = await findModel(view.context, id);
    if (!model) {
      throw inputError(
        'model-unknown',
        `The vectors in database ${own[0].place.database} were made by a model that this catalog does not know.`,
        'Run "heddle embed" with the provider and settings that made them. Fresh vectors are not computed again.',
      );
    }
    groups.push({ model, sources: own, embedder: await openEmbedder(view.context, model.settings, options) });
  }
  return groups;
}

function gapsOf(sources: Source[], { mode }: SearchOptions, subject: Subject): string[] {
  const filled = sources.filter(({ entities }) => entities > 0);
  const where = (lacks: (source: Source) => unknown): string =>
    filled
      .filter(lacks)
      .map(({ place }) => place.shard ?? place.database)
      .join(', ');
  const withoutText = mode !== 'vector' && where(({ index }) => !index);
  const unindexed = where(({ vectors }) => vectors && !vectors.index);
  const withoutVectors = mode === 'hybrid' && sources.every(({ vectors }) => !vectors);
  return [
    withoutText &&
      `No full-text index of ${subject.name} is online in ${withoutText}, so words were not matched there.`,
    unindexed && `No vector index of ${subject.name} is online in ${unindexed}. Run the backfill to its end.`,
    withoutVectors && `${subject.name} has no vectors yet, so only words were matched.`,
  ].filter((gap): gap is string => Boolean(gap));
}

/** A target's indexes for one subject, with the models that made them, ready for any number of questions. */
export class Searcher {
  private constructor(
    private readonly subject: Subject,
    private readonly condition: Condition,
    private readonly groups: ModelGroup[],
    private readonly texts: (Source & { index: Definition })[],
    readonly verdict: Gathered,
    readonly textProperties?: string[],
  ) {}

  static async open(view: View, subject: Subject, search: SearchOptions, options: WorkOptions): Promise<Searcher> {
    const { sources, complete, notices } = await findSources(view, subject, search);
    if (!sources.some(({ vectors, index }) => vectors ?? index)) {
      const lacks = { hybrid: 'no vectors and no full-text index', vector: 'no vectors', text: 'no full-text index' };
      throw inputError(
        'not-searchable',
        [`${subject.name} in ${view.target.name} has ${lacks[search.mode]}.`, ...notices].join(' '),
        'Check the name, or embed it first: on the Embeddings page, or with "heddle embed".',
      );
    }
    const texts = sources.filter(
      (source): source is Source & { index: Definition } => source.index !== undefined && source.entities > 0,
    );
    const verdict = { complete, notices: [...notices, ...gapsOf(sources, search, subject)] };
    return new Searcher(
      subject,
      conditionOf(search.filters),
      await groupByModel(view, sources, options),
      texts,
      verdict,
      sources.find(({ text }) => text)?.text,
    );
  }

  /** A ranking for each model and one for the words, each merged over the shards. */
  async rank(text: string, depth: number, signal: AbortSignal): Promise<Ranking[]> {
    const { subject, condition, groups, texts } = this;
    const byWords = async (): Promise<Ranking> => {
      const lists = await searchText(texts, subject, text, condition, depth);
      return { kind: 'text', candidates: merge(placed(texts, lists), depth) };
    };
    const byMeaning = async (group: ModelGroup): Promise<Ranking> => {
      const vector = await embedQuery(group, text, signal);
      const lists = await Promise.all(group.sources.map((source) => searchVectors(source, vector, condition, depth)));
      return { kind: 'vector', candidates: merge(placed(group.sources, lists), depth) };
    };
    return Promise.all([...groups.map(byMeaning), ...(texts.length > 0 ? [byWords()] : [])]);
  }
}

async function embedQuery({ embedder, model }: ModelGroup, text: string, signal: AbortSignal): Promise<Float32Array> {
  const [outcome] = await embedder.embed([text], 'query', signal);
  const fault = isFailure(outcome) ? outcome.reason : vectorFault(outcome.vector, model.dimensions);
  if (!isFailure(outcome) && !fault) return outcome.vector;
  throw new HeddleError(
    'query-not-embedded',
    `Model ${modelTitle(model.settings)} could not embed the question. ${fault}`,
    {
      remedy: 'Reword it, or search with --mode text.',
    },
  );
}
