import { inputError } from '@shared/errors';
import type { ShardSet } from '@shared/shard-set';
import type { JobDefinition } from '@main/jobs/definition';
import { dropSetSteps } from '@main/fleet/sets/drop';
import { exportFile, exportSteps, prepareExports } from './reshard/retire';
import { getSet, setLocks } from '@main/fleet/sets/sets';
import { describeSet } from './status';
import { planWriteStop, writeStopConfirmation, writeStopSteps, type WriteStop } from './write-stop';

interface DropSpec {
  set: ShardSet;
  loses: string;
  exportFolder?: string;
  writeStop?: WriteStop;
}

type DropResult = { name: string; state: 'dropped'; files: string[] };

export const dropJob: JobDefinition<{ name: string; exportFolder?: string }, DropResult, undefined, DropSpec> = {
  async prepare(context, { name, exportFolder }) {
    const set = await getSet(context, name);
    if (set.tenant) {
      const message = `Shard set ${set.name} holds the data of tenant ${set.tenant}.`;
      throw inputError('set-has-tenant', message, `Drop the tenant, with "heddle tenant drop ${set.tenant}".`);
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
      exportFolder: await prepareExports(context, exportFolder, set, set.shards),
      writeStop: exportFolder === undefined ? undefined : await planWriteStop(context, set),
    };
  },

  plan(_context, { set, loses, exportFolder, writeStop }) {
    const writes = writeStop && writeStopSteps(writeStop);
    const unguarded = writeStop && writeStopConfirmation(writeStop, set.name);
    return {
      title: `Drop shard set ${set.name}`,
      locks: setLocks(set),
      steps: [
        ...(writes ? [writes.stop] : []),
        ...exportSteps(exportFolder, set, set.shards),
        ...dropSetSteps(set),
        ...(writes ? [writes.allow] : []),
      ],
      confirmation: { loses: `${loses} ${unguarded?.loses ?? ''}`.trim(), name: set.name },
      keepsLocks: true,
      rollsBackOnCancel: true,
      result: () => ({
        name: set.name,
        state: 'dropped',
        files: exportFolder === undefined ? [] : set.shards.map((shard) => exportFile(exportFolder, set, shard)),
      }),
    };
  },
};
