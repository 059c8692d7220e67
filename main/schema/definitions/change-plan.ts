import { unique } from '@shared/collections';
import type { SchemaChangeResult } from '@shared/contract/schema';
import type { Confirmation } from '@shared/jobs';
import type { Definition } from '@shared/schema/definitions';
import type { Difference, NamedDatabase, UnreadDatabase } from '@shared/schema/drift';
import type { Model } from '@shared/schema/model';
import { createCypher, dropCypher } from '@shared/schema/statements';
import { skipNotices, type Skipped } from '@shared/skipped';
import type { Context } from '@main/catalog/context';
import { asOffline, named } from '@main/fleet/selection';
import { awaitDefinitions, createDefinition } from '@main/graph/schema/apply';
import type { JobPlan, RunningJob, Step } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';
import { storeModel, type ResolvedOwner } from '../owners';

interface Change extends NamedDatabase {
  drop: Definition[];
  create: Definition[];
}

export interface ChangeSpec {
  title: string;
  /** One for each database that was read, whether it changes or not. */
  changes: Change[];
  differences: Difference[];
  unread: UnreadDatabase[];
  busy?: Skipped[];
  model?: { model: Model; owners: ResolvedOwner[] };
}

const namesOf = (definitions: Definition[]): string[] => definitions.map(({ name }) => name);
const namesIn = (changes: Change[], part: 'drop' | 'create'): string[] =>
  unique(changes.flatMap((change) => namesOf(change[part])));

function changeStep({ name, server, database, drop, create }: Change): Step {
  const statements = [...drop.map(dropCypher), ...create.map(createCypher)].map((cypher) => ({
    server,
    database,
    cypher,
  }));
  const actions = [drop.length > 0 && `drop ${drop.length}`, create.length > 0 && `create ${create.length}`];
  const run = async (job: RunningJob): Promise<void> => {
    const changed = await job.context.servers.database({ server, database });
    for (const definition of drop) await changed.run(dropCypher(definition));
    for (const definition of create) await createDefinition(changed, definition, job);
  };
  return {
    id: `change/${server}/${database}`,
    title: `${name}: ${actions.filter(Boolean).join(', ')}`,
    statements,
    run,
  };
}

/** The indexes fill side by side, so following them one after another takes as long as the slowest. */
async function awaitPopulation(changes: Change[], job: RunningJob): Promise<void> {
  const parts = changes.map(({ name }) => ({ name, done: 0, total: 100 }));
  for (const [index, change] of changes.entries()) {
    const onPopulation = (percent: number): void => {
      parts[index] = { ...parts[index], done: Math.floor(percent) };
      const fraction = (index + percent / 100) / changes.length;
      job.progress({
        unit: 'databases',
        done: index + Math.floor(percent / 100),
        total: changes.length,
        fraction,
        parts,
      });
    };
    await awaitDefinitions(await job.context.servers.database(change), change.create, {
      signal: job.signal,
      onPopulation,
    });
    onPopulation(100);
  }
}

function modelSteps({ model }: ChangeSpec): Step[] {
  if (!model?.owners.length) return [];
  const run = async ({ context }: RunningJob): Promise<void> => {
    for (const owner of model.owners) await storeModel(context, owner, model.model);
  };
  const whose = model.owners.length === 1 ? model.owners[0].title : `${model.owners.length} targets`;
  return [{ id: 'model', title: `Set the model of ${whose}`, statements: [], run }];
}

function noticesOf({ changes, differences }: ChangeSpec, hasSteps: boolean): string[] {
  const isUniquePerShard = changes.some(
    ({ shard, create }) => shard !== undefined && create.some(({ kind }) => kind === 'unique' || kind === 'key'),
  );
  const left = (...kinds: string[]): number => differences.filter(({ kind }) => kinds.includes(kind)).length;
  const notices = [
    !hasSteps && 'There is nothing to change.',
    isUniquePerShard &&
      'Uniqueness holds within each shard only: two shards can still hold the same value. "heddle schema duplicates --across-shards" checks for that.',
    left('different', 'failed') > 0 &&
      `Different or failed, and left as they are: ${left('different', 'failed')}. Ask to replace them (--replace).`,
    left('extra') > 0 && `Extra, and left as they are: ${left('extra')}. Ask to drop them (--prune).`,
  ];
  return notices.filter((notice) => notice !== false);
}

function confirmationOf(changes: Change[]): Confirmation | undefined {
  const dropping = changes.filter(({ drop }) => drop.length > 0);
  const names = namesIn(dropping, 'drop');
  if (names.length === 0) return undefined;
  const where = dropping.length === 1 ? dropping[0].name : `${dropping.length} databases`;
  return {
    loses: `This drops ${names.join(', ')} in ${where}. Queries lose a dropped index, and nothing enforces a dropped constraint.`,
    name: names.length === 1 ? names[0] : 'drop',
  };
}

export function planChange(_context: Context, spec: ChangeSpec): JobPlan<SchemaChangeResult> {
  const changing = spec.changes.filter(({ drop, create }) => drop.length + create.length > 0);
  const creating = changing.filter(({ create }) => create.length > 0);
  const verify: Step = {
    id: 'verify',
    title: 'Wait for the indexes to fill, and read the schema back',
    statements: [],
    run: (job) => awaitPopulation(creating, job),
  };
  const steps = [...changing.map(changeStep), ...(creating.length > 0 ? [verify] : []), ...modelSteps(spec)];
  const skipped = [...(spec.busy ?? []), ...spec.unread.map(asOffline)];
  const done = (['drop', 'create'] as const).flatMap((part) =>
    namesIn(changing, part).map((name) => `${part} ${name}`),
  );
  return {
    title: spec.title,
    particulars: done.join(', ') || undefined,
    locks: changing.map(databaseLock),
    steps,
    notices: [...noticesOf(spec, steps.length > 0), ...skipNotices(skipped)],
    confirmation: confirmationOf(changing),
    result: () => ({
      databases: spec.changes.map((change) => ({
        ...named(change),
        created: namesOf(change.create),
        dropped: namesOf(change.drop),
      })),
      models: spec.model?.owners.map(({ title }) => title) ?? [],
      differences: spec.differences,
      unread: spec.unread,
      skipped,
    }),
  };
}
