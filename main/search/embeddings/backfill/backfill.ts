import { unique } from '@shared/collections';
import type { ParsedJobInput } from '@shared/contract';
import {
  DEFINITION_VERSION,
  scopeTitle,
  type BackfillCounts,
  type BackfillDetails,
  type BackfillResult,
  type EmbeddingDefinition,
} from '@shared/embeddings/backfill';
import {
  LOCAL_MODEL,
  modelSettings,
  modelTitle,
  outsideHost,
  usualPrefixes,
  type ModelSettings,
} from '@shared/embeddings/model';
import { inputError } from '@shared/errors';
import { skipNotices } from '@shared/skipped';
import type { Context } from '@main/catalog/context';
import { definitionRecords } from '@main/fleet/carried/embedding-records';
import {
  coveredTarget,
  getDefinition,
  placeDefinition,
  scopeOfFields,
  scopeOfTarget,
  targetsOf,
} from '@main/fleet/carried/embeddings';
import { selectWhole, type Selected } from '@main/fleet/selection';
import type { Target } from '@main/fleet/targets';
import type { JobDefinition, JobPlan, RunningJob, WorkOptions } from '@main/jobs/definition';
import { targetLocks } from '@main/jobs/lock-names';
import { checkNames } from '../choices';
import { backfillDetails } from '../coverage';
import { followStep, planFeeds } from '../follow';
import { describeModel, findModel, modelRecords } from '../models';
import { slotsOf, subjectOf } from '../slot';
import { failuresFile } from './failures';
import { noCounts } from './fill';
import { fillRecord, isHeldBack, targetSteps, type BackfillSpec } from './steps';
import { inspectDatabase, PLAIN_ANALYZER, planTarget, type TargetPlan } from './target-plan';

/** The model adds a token at each end. */
const MARKER_TOKENS = 2;

type Backfill<Kind extends 'embed' | 'embed-saved'> = JobDefinition<
  ParsedJobInput<Kind>,
  BackfillResult,
  BackfillDetails,
  BackfillSpec
>;

function requireChunkable({ chunking, subject, model }: EmbeddingDefinition): void {
  if (chunking && subject.entity === 'relationship') {
    throw inputError('invalid-chunking', 'A relationship cannot have chunk nodes.', 'Embed it without chunking.');
  }
  const most = model.maxTokens - MARKER_TOKENS;
  if (chunking && chunking.tokens > most) {
    const message = `Chunks of ${chunking.tokens} tokens are longer than model ${modelTitle(model)} reads.`;
    throw inputError('invalid-chunking', message, `Choose ${most} or fewer.`);
  }
}

/** What an application that queries the vector index itself must do about a change of model. */
function applicationNotice({ subject, property }: EmbeddingDefinition, targets: TargetPlan[]): string | false {
  const places = targets.filter(({ beside }) => beside).flatMap(({ databases }) => databases);
  if (places.length === 0) return false;
  const { vectorIndex } = slotsOf(subject, property).main;
  const noGap =
    'To avoid that, keep this model here and embed with the new one into another property (--property). Point the application at that index and the new model together, and then remove this definition.';
  return places.some(({ drop }) => drop.some(({ name }) => name === vectorIndex))
    ? `The new model has other dimensions, and Neo4j can neither resize nor rename an index. An application that queries ${vectorIndex} itself finds it missing while it is built anew. ${noGap}`
    : `The vector index stays online. An application that queries it itself must embed its questions with the new model from the step that replaces the old vectors on, and ranks badly during that step. ${noGap}`;
}

export function noticesOf(definition: EmbeddingDefinition, targets: TargetPlan[]): string[] {
  const { text, model, property, keepFresh } = definition;
  const host = outsideHost(model);
  return [
    host && `The text in ${text.join(', ')} leaves this computer: it is sent to ${host}.`,
    targets.some(({ beside }) => beside) &&
      `The model changes to ${modelTitle(model)}. Search uses the old vectors until the new ones are complete.`,
    applicationNotice(definition, targets),
    keepFresh &&
      'While an agent runs, it embeds the texts that change. Change data capture is switched on for that where it is off, and stays on.',
    usualPrefixes(model).documentPrefix &&
      !model.documentPrefix &&
      `${model.model} finds more with its prefixes, which these vectors lack. Embedding with the provider named again adds them, as a change of model.`,
    targets.some(({ overwrites }) => overwrites) &&
      `Property ${property} holds vectors that Heddle did not compute. They are replaced.`,
  ].filter((notice) => typeof notice === 'string');
}

/** The host that the operator has yet to agree to. */
export function newHost(model: ModelSettings, earlier?: ModelSettings): string | undefined {
  const host = outsideHost(model);
  return earlier && outsideHost(earlier) === host ? undefined : host;
}

async function specOf(
  context: Context,
  definition: EmbeddingDefinition,
  { targets: resolved, skipped }: Selected,
  options: WorkOptions,
): Promise<Omit<BackfillSpec, 'acceptFailures'>> {
  const model = await describeModel(context, definition.model, options);
  const targets: TargetPlan[] = [];
  for (const target of resolved) {
    options.signal.throwIfAborted();
    const capture = definition.keepFresh ? await planFeeds(context, target) : undefined;
    targets.push({ ...(await planTarget(context, target, definition, model)), capture });
  }
  return {
    definition,
    model,
    targets,
    skipped,
    notices: [...noticesOf(definition, targets), ...skipNotices(skipped)],
  };
}

/** The model of the vectors that are there, so that leaving the provider out never changes it. */
async function presentModel(
  context: Context,
  { databases }: Target,
  identity: Pick<EmbeddingDefinition, 'subject' | 'property'>,
): Promise<ModelSettings | undefined> {
  for (const place of databases) {
    const { main, next } = await inspectDatabase(context, place, identity);
    const id = next.model ?? main.model;
    if (id) return (await findModel(context, id))?.settings;
  }
  return undefined;
}

function resultOf(job: RunningJob, spec: BackfillSpec): BackfillResult {
  const { definition, model, targets, skipped = [] } = spec;
  const counts = noCounts();
  for (const target of targets) {
    const own = fillRecord(job, target)?.counts ?? noCounts();
    for (const field of Object.keys(counts) as (keyof BackfillCounts)[]) counts[field] += own[field];
  }
  return {
    ...counts,
    definition: definition.name,
    model: modelTitle(model.settings),
    dimensions: model.dimensions,
    failuresFile: counts.failed > 0 ? failuresFile(job) : undefined,
    notSwitched: targets.filter((target) => isHeldBack(job, spec, target)).map(({ name }) => name),
    skipped,
  };
}

function plan(context: Context, spec: BackfillSpec): JobPlan<BackfillResult> {
  const { definition, replaces, model, targets, notices, newHost: host } = spec;
  const save = (): Promise<void> =>
    context.catalog.transaction(async (store) => {
      if (replaces) await store.records(definitionRecords).remove(replaces);
      await store.records(modelRecords).create(model);
      await store.records(definitionRecords).put(definition);
    });
  const where = targets.length === 1 ? targets[0].name : scopeTitle(definition.scope);
  return {
    title: `Embed ${definition.subject.name} in ${where}`,
    particulars: `${definition.name}: ${definition.text.join(', ')} by ${modelTitle(definition.model)}, in ${targets.map(({ name }) => name).join(', ')}`,
    locks: targets.flatMap(targetLocks),
    steps: [
      { id: 'save', title: `Save the definition as ${definition.name}`, statements: [], run: save },
      ...targets.flatMap((target) => [...followStep(definition, target), ...targetSteps(spec, target)]),
    ],
    notices,
    confirmation: host
      ? { loses: `Text of ${where} will be sent to ${host}, and cannot be called back.`, name: host }
      : undefined,
    result: (job) => resultOf(job, spec),
  };
}

export const embedJob: Backfill<'embed'> = {
  async prepare(context, input, options) {
    const subject = subjectOf(input);
    const asked = scopeOfFields(input);
    const selected = await selectWhole(context, await targetsOf(context, asked), input, options);
    const { targets } = selected;
    const identity = { scope: 'plan' in asked ? asked : scopeOfTarget(targets[0]), subject, property: input.property };
    const { name, earlier } = await placeDefinition(context, identity, input.name);
    const model = input.provider
      ? modelSettings(input.provider)
      : (earlier?.model ?? (await presentModel(context, targets[0], identity)) ?? modelSettings({ kind: 'local' }));
    const definition: EmbeddingDefinition = {
      name,
      version: DEFINITION_VERSION,
      ...identity,
      text: unique(input.text),
      model,
      analyzer: input.analyzer ?? earlier?.analyzer ?? (model.model === LOCAL_MODEL ? 'english' : PLAIN_ANALYZER),
      chunking: input.chunking === undefined ? earlier?.chunking : (input.chunking ?? undefined),
      keepFresh: (input.keepFresh ?? earlier?.keepFresh) || undefined,
    };
    requireChunkable(definition);
    const doubts = await checkNames(context, definition, targets);
    const spec = await specOf(context, definition, selected, options);
    return {
      ...spec,
      notices: [...spec.notices, ...doubts],
      replaces: earlier?.name,
      acceptFailures: input.acceptFailures,
      newHost: newHost(model, earlier?.model),
    };
  },
  plan,
  details: backfillDetails,
};

export const savedEmbedJob: Backfill<'embed-saved'> = {
  async prepare(context, { definition: name, target, acceptFailures, ...leaveOut }, options) {
    const definition = await getDefinition(context, name);
    const targets = target
      ? [await coveredTarget(context, definition, target, leaveOut.server)]
      : await targetsOf(context, definition.scope);
    const selected = await selectWhole(context, targets, leaveOut, options);
    return { ...(await specOf(context, definition, selected, options)), acceptFailures };
  },
  plan,
  details: backfillDetails,
};
