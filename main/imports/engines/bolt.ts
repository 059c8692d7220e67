import { removeCheckpoints } from '@main/jobs/checkpoint';
import type { RunningJob, Step } from '@main/jobs/definition';
import { Accounts } from '../accounts';
import { PARAMETER_TEXT, unwindRows } from '../batches/row-text';
import type { RowSupply } from '../batches/statements';
import { exampleStatements, RowWriting } from '../batches/write-rows';
import { DELETE_RELATIONSHIPS } from '../by-id';
import { constraintStatements } from '../key-indexes';
import { DELETE_NODES } from '../removal/deleter';
import { Judge, type Verdicts } from '../rows/judge';
import { Screen } from '../rows/screen';
import { ShapeBook } from '../rows/shape-book';
import { hasDeleteRows, type ImportSpec } from '../spec';
import { undoStep } from '../undo/steps';
import type { Engine } from './engine';

const PARAMETERS: RowSupply = {
  format: PARAMETER_TEXT,
  clause: (kept) => unwindRows('rows', kept),
  provide: (rows, work) => work({ rows }),
};

function gateStep(spec: ImportSpec): Step {
  return {
    id: 'check',
    title: `Check every row, and stop if more than ${spec.maxRejects} are rejected`,
    statements: [],
    async run(job) {
      const accounts = new Accounts(job, spec, true);
      if (!accounts.hasLimit) return;
      const judge = new Judge(job.context, new Screen(spec, job.id), job.signal);
      const verdicts: Verdicts = {
        accept: ({ place }) => accounts.tally.placed(place),
        reject: (row) => accounts.reject(row),
      };
      for (const source of spec.sources) {
        await accounts.forSource(source, async () => {
          for await (const bytesRead of judge.read(source, verdicts)) await accounts.afterChunk(bytesRead);
        });
      }
      await accounts.requireWithinLimit();
    },
  };
}

function deleteStep(spec: ImportSpec): Step {
  const [{ server, database }] = spec.databases;
  return {
    id: 'delete',
    title: spec.sync ? 'Delete what is in no source' : 'Delete what the rows say to delete',
    statements: [DELETE_RELATIONSHIPS, DELETE_NODES].map((cypher) => ({ server, database, cypher })),
    run: (job) => new RowWriting(job, spec, PARAMETERS).delete(),
  };
}

/** One step, since what it learns of the keys in one source it needs for the next. */
function writeStep(spec: ImportSpec, supplyOf: (job?: RunningJob) => RowSupply): Step {
  return {
    id: 'write',
    title: 'Create the key constraints, then write the rows in batches',
    statements: [
      ...constraintStatements(spec.databases, new ShapeBook(spec).searchedSpaces()),
      ...exampleStatements(spec, supplyOf()),
    ],
    run: (job) => new RowWriting(job, spec, supplyOf(job)).writeRows(),
  };
}

/** The steps of an engine that writes in batches. */
export function batchSteps(spec: ImportSpec, supplyOf: (job?: RunningJob) => RowSupply): Step[] {
  return [
    ...(spec.checksFirst ? [gateStep(spec)] : []),
    ...(spec.undoable ? [undoStep(spec)] : []),
    ...(spec.sync || hasDeleteRows(spec) ? [deleteStep(spec)] : []),
    writeStep(spec, supplyOf),
  ];
}

export const bolt: Engine = {
  steps: (spec) => batchSteps(spec, () => PARAMETERS),
  // A shard that is down must not keep the checkpoints of the others.
  async cleanUp({ context, id }, { databases }) {
    const removing = databases.map(async (place) => removeCheckpoints(await context.servers.database(place), id));
    await Promise.allSettled(removing);
    await Promise.all(removing);
  },
};
