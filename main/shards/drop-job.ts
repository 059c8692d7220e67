import type { ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { leftoverText } from '@shared/leftovers';
import type { ShardSet } from '@shared/shard-set';
import { fenceConfirmation, fenceSteps, planFence, type FencePlan } from '@main/fleet/fence';
import { findLeftovers } from '@main/fleet/placements/leftovers';
import { dismantleSetSteps, forgetSetStep } from '@main/fleet/sets/drop';
import { getSet, setLocks } from '@main/fleet/sets/sets';
import type { JobDefinition } from '@main/jobs/definition';
import { exportFile, exportSteps, prepareExports } from './reshard/retire';
import { describeSet } from './status';

interface DropSpec {
  set: ShardSet;
  loses: string;
  exportFolder?: string;
  writeStop?: FencePlan;
  keepData?: boolean;
  leftovers?: string[];
}

type DropResult = { name: string; state: 'dropped'; files: string[] };

export const dropJob: JobDefinition<ParsedJobInput<'shards-drop'>, DropResult, undefined, DropSpec> = {
  async prepare(context, { name, exportFolder, keepData }, options) {
    const set = await getSet(context, name);
    if (set.tenant) {
      const message = `Shard set ${set.name} holds the data of tenant ${set.tenant}.`;
      throw inputError('set-has-tenant', message, `Drop the tenant, with "heddle tenant drop ${set.tenant}".`);
    }
    if (keepData) {
      if (exportFolder !== undefined)
        throw inputError(
          'invalid-input',
          'The data stays, so there is nothing to export first.',
          'Leave out one of the two.',
        );
      return {
        set,
        keepData,
        loses: `Shard set ${set.name} and its route will be forgotten. Nothing is changed on its servers.`,
      };
    }
    // Nothing is dropped while a server is out of reach, so that no shard is left behind unnoticed.
    for (const server of new Set(set.shards.map((shard) => shard.server)))
      await (await context.servers.connect(server)).listDatabases();
    const { total, missing } = await describeSet(context, set);
    const [nodes, relationships] = [total.nodes, total.relationships].map((count) => count.toLocaleString('en-US'));
    const uncounted = missing.length > 0 ? `, and whatever ${missing.join(', ')} holds` : '';
    const kept = exportFolder === undefined ? 'This cannot be undone.' : 'Each shard is exported first.';
    const loses = `Dropping ${set.name} deletes its ${set.shards.length} shards, with ${nodes} nodes and ${relationships} relationships${uncounted}. ${kept}`;
    return {
      set,
      loses,
      leftovers: (await findLeftovers(context, set.name)).map(leftoverText),
      exportFolder: await prepareExports(options, exportFolder, set, set.shards),
      writeStop: exportFolder === undefined ? undefined : await planFence(context, set.shards),
    };
  },

  plan(_context, { set, loses, exportFolder, writeStop, keepData, leftovers = [] }) {
    const writes = fenceSteps(writeStop);
    const unguarded = fenceConfirmation(writeStop, set.name);
    return {
      title: `Drop shard set ${set.name}`,
      locks: setLocks(set),
      steps: [
        ...writes.raise,
        ...exportSteps(exportFolder, set, set.shards),
        ...(keepData ? [] : dismantleSetSteps(set)),
        ...writes.open,
        forgetSetStep(set),
      ],
      notices: leftovers.map((text) => `This keeps ${text}. "heddle leftovers remove ${set.name}" removes it.`),
      acceptsForeign: keepData,
      confirmation: { loses: `${loses} ${unguarded?.loses ?? ''}`.trim(), name: set.name },
      keepsLocks: true,
      result: () => ({
        name: set.name,
        state: 'dropped',
        files: exportFolder === undefined ? [] : set.shards.map((shard) => exportFile(exportFolder, set, shard)),
      }),
    };
  },
};
