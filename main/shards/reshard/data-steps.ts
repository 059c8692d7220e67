import { setTimeout as sleep } from 'node:timers/promises';
import { ADDRESS_TRUST_MS } from '@shared/address';
import { COPY_LABEL, ID_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { quoteName } from '@shared/cypher';
import { errorInfo } from '@shared/errors';
import type { Definition } from '@shared/schema/definitions';
import { createCypher } from '@shared/schema/statements';
import type { Shard, ShardSet } from '@shared/shard-set';
import { shardSetRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { placeOf } from '@main/fleet/targets';
import { BATCH_SIZE } from '@main/graph/read';
import { ensureDefinitions } from '@main/graph/schema/apply';
import { removeCheckpoints } from '@main/jobs/checkpoint';
import type { RunningJob, Statement, Step } from '@main/jobs/definition';
import { hasStatus } from '@main/neo4j/errors';
import { attachedKeys, keyChanges } from '../data/attachment';
import { copyEntities, fencedWriter, PROMOTE, takeBack, verifyEntities } from '../data/copy';
import { Classifier } from '../data/kinds';
import { CREATE_NODES, DELETE_UNUSED_STAND_INS, SCAN_NODES } from '../data/nodes';
import { missingKeyConstraints } from '../data/rules';
import { sweep, type Witness } from '../data/sweep';
import { among, shardChanges, sumOf, type Reshard } from '../data/walk';
import { LENT_ID, unname } from './unname';
import { definitionsOn, walkOf } from './growth';

export const TWICE_NOTICE = 'Data is being moved between the shards of this set, so entities may appear twice.';

/** What must be in place before nodes can be found by their identity. */
export interface Identities {
  constraints: { shard: Shard; definitions: Definition[] }[];
  /** Labels whose nodes have no key, and are given an id. */
  keyless: string[];
  /** Some labels have a hidden shard key, which an application's nodes may lack. */
  hidesKeys?: boolean;
}

export function onEach(shards: Shard[], ...cyphers: string[]): Statement[] {
  return shards.flatMap((shard) => cyphers.map((cypher) => ({ ...placeOf(shard), cypher })));
}

export async function prepareIdentities(
  context: Context,
  reshard: Reshard,
  inherited: Record<'keyed' | 'reference', Definition[]>,
): Promise<Identities> {
  const { before, after, rules } = reshard;
  const { added, retired } = shardChanges(reshard);
  const referenceMoves =
    retired.some(({ name }) => name === before.route.reference) || before.route.reference !== after.route.reference;
  const placed = Object.entries(rules.placements.nodes).filter(
    ([label, { place }]) =>
      !Object.hasOwn(rules.common, label) &&
      (place !== 'reference' || referenceMoves || Object.hasOwn(rules.stated.nodes, label)),
  );
  const constraints: Identities['constraints'] = [];
  for (const shard of [...before.shards, ...added]) {
    const isReference = shard.name === (among(added, shard) ? after : before).route.reference;
    const labels = placed
      .filter(([, { place }]) => place === 'all' || (place === 'reference') === isReference)
      .map(([label]) => label);
    const present = among(added, shard)
      ? inherited[isReference ? 'reference' : 'keyed']
      : await definitionsOn(context, [shard]);
    const database = among(added, shard) ? undefined : await context.servers.database(shard);
    const definitions = await missingKeyConstraints(rules, labels, present, database);
    if (definitions.length > 0) constraints.push({ shard, definitions });
  }
  const keyless = placed.filter(([, { key }]) => key.length === 0).map(([label]) => label);
  return { constraints, keyless, hidesKeys: new Classifier(rules).hiddenlyKeyed.length > 0 };
}

export function identitySteps(reshard: Reshard, { constraints, keyless, hidesKeys }: Identities): Step[] {
  const { before } = reshard;
  const assignments = onEach(
    before.shards,
    ...keyless.map(
      (label) => `MATCH (node:${quoteName(label)}&!${COPY_LABEL}&!${STAND_IN_LABEL}) WHERE node.${ID_PROPERTY} IS NULL
CALL (node) { SET node.${ID_PROPERTY} = ${LENT_ID} } IN TRANSACTIONS OF 1000 ROWS`,
    ),
  );
  const statements = [
    ...constraints.flatMap(({ shard, definitions }) => onEach([shard], ...definitions.map(createCypher))),
    ...assignments,
  ];
  const run = async (job: RunningJob): Promise<void> => {
    for (const { shard, definitions } of constraints) {
      await ensureDefinitions(await job.context.servers.database(shard), definitions, job);
    }
    for (const statement of assignments) await job.execute(statement);
    for (const shard of hidesKeys ? before.shards : []) {
      const changes = keyChanges(await attachedKeys(walkOf(job, reshard), shard));
      while (changes.length > 0) await (await fencedWriter(job)(shard)).write(changes.splice(0, BATCH_SIZE));
    }
  };
  return statements.length === 0 && !hidesKeys
    ? []
    : [
        {
          id: 'identify',
          title: 'Make each node findable by a unique key',
          statements,
          run,
          undo: (job) => unname(job, before.shards, keyless),
          repeatOnResume: 'until-no-return',
        },
      ];
}

function setNotice({ catalog }: Context, { name }: ShardSet, notice?: string): Promise<unknown> {
  return catalog.records(shardSetRecords).update(name, (set) => ({ ...set, notice, switchIsNear: undefined }));
}

export function setSwitchIsNear({ context }: RunningJob, { name }: ShardSet, switchIsNear?: true): Promise<unknown> {
  return context.catalog.records(shardSetRecords).update(name, (set) => ({ ...set, switchIsNear }));
}

/** Ends once no client trusts a route that it read before, and so asks before each commit. */
export async function warnClients(job: RunningJob, set: ShardSet): Promise<void> {
  await setSwitchIsNear(job, set, true);
  await sleep(1.5 * ADDRESS_TRUST_MS, undefined, { signal: job.signal });
}

export function noticeSteps(set: ShardSet): Record<'raise' | 'clear', Step> {
  const clear = ({ context }: RunningJob): Promise<unknown> => setNotice(context, set);
  const run = ({ context }: RunningJob): Promise<unknown> => setNotice(context, set, TWICE_NOTICE);
  return {
    raise: {
      id: 'raise-notice',
      title: 'Note on the set that entities may appear twice',
      statements: [],
      run,
      undo: clear,
    },
    clear: { id: 'clear-notice', title: 'Take the note off the set', statements: [], run: clear },
  };
}

export function copyStatements({ before, after }: Reshard): Statement[] {
  return [...onEach(before.shards.slice(0, 1), SCAN_NODES), ...onEach(after.shards.slice(-1), CREATE_NODES)];
}

/** Until the switch a resume does all again, since the fence was open while the job stood still. */
export function copySteps(reshard: Reshard, identities: Identities): Step[] {
  const { before } = reshard;
  const copy = (job: RunningJob): Promise<void> => copyEntities(walkOf(job, reshard), fencedWriter(job), before.shards);
  const verify = (job: RunningJob): Promise<void> => verifyEntities(walkOf(job, reshard), before.shards);
  const takeBackFrom = async (job: RunningJob, shards: Shard[]): Promise<void> => {
    for (const shard of shards) await takeBack(walkOf(job, reshard), fencedWriter(job), shard);
  };
  const { added, kept } = shardChanges(reshard);
  return [
    ...identitySteps(reshard, identities),
    {
      id: 'copy',
      title: 'Copy what moves',
      statements: copyStatements(reshard),
      repeatOnResume: 'until-no-return',
      run: copy,
      undo: (job) => takeBackFrom(job, kept),
    },
    {
      id: 'verify',
      title: 'Verify the copy, entity by entity',
      statements: [],
      repeatOnResume: 'until-no-return',
      run: (job) =>
        verify(job).catch(async (error: unknown) => {
          const followsAnother = job.generation > 1 || before.notice !== undefined;
          if (!followsAnother || errorInfo(error).code !== 'verification-failed') throw error;
          job.notice('What was copied earlier has changed since, so it is copied anew.');
          await takeBackFrom(job, [...kept, ...added]);
          await copy(job);
          await verify(job);
        }),
    },
  ];
}

/** The point of no return. `more` follows once the new homes are made. */
export function switchStep(
  { after }: Reshard,
  title: string,
  more: Statement[],
  finish: (job: RunningJob) => Promise<unknown>,
): Step {
  const promotions = onEach(after.shards, ...PROMOTE);
  return {
    id: 'switch',
    title,
    statements: [...promotions, ...more],
    pointOfNoReturn: true,
    async run(job) {
      for (const statement of promotions) await job.execute(statement);
      await finish(job);
    },
  };
}

export function sweepStep(reshard: Reshard, witnessOf?: (job: RunningJob) => Witness): Step {
  const { kept, added } = shardChanges(reshard);
  return {
    id: 'clean-up',
    title: 'Clean up what has moved away',
    statements: onEach(kept, DELETE_UNUSED_STAND_INS),
    async run(job) {
      // After a resume, or where writes went on, a new shard may have overlap copies of what was deleted meanwhile.
      const stranded = sumOf(
        await sweep(
          walkOf(job, reshard),
          fencedWriter(job),
          job.generation > 1 || witnessOf ? [...kept, ...added] : kept,
          witnessOf?.(job),
        ),
      );
      await job.remember('stranded', stranded);
      if (stranded > 0)
        job.notice(
          `${stranded} entities are not on their home shard and were left where they are. Run "heddle shards check".`,
        );
    },
  };
}

/** For a plan's `cleanUp`. A shard that was dropped, or never made, has no checkpoint. */
export async function removeJobCheckpoints({ context, id }: RunningJob, shards: Shard[]): Promise<void> {
  for (const shard of shards) {
    await removeCheckpoints(await context.servers.database(shard), id).catch((error: unknown) => {
      if (!hasStatus(error, 'DatabaseNotFound')) throw error;
    });
  }
}
