import { errorInfo } from '@shared/errors';
import { carriedLimit } from '@shared/limits';
import { totalSize } from '@shared/tenant';
import { loadSteps } from '@main/fleet/copies/load-steps';
import { fenceNotices, fenceSteps } from '@main/fleet/fence';
import { modeStep } from '@main/fleet/modes';
import { isForeign, notOursError, ownedBy, sight } from '@main/fleet/placements/claims';
import { leaveBehind } from '@main/fleet/placements/leftovers';
import { dropAccessSteps, dropDataSteps } from '@main/fleet/provisioning/belongings';
import { draftTarget, groupOf, provisionSteps } from '@main/fleet/provisioning/provision';
import { changeTenant } from '@main/fleet/tenants';
import { requireUnchanged } from '@main/graph/file/writer';
import type { RunningJob, Step } from '@main/jobs/definition';
import { clearDatabase } from '@main/neo4j/contents';
import { exportedEnds, fenceOf, writeAndRemember } from '../export';
import { PASSAGE, passageStep, removePassage } from '../passage';
import { newPlaceOf, recordPlace, switchStep, type Method, type MoveSpec } from './spec';

/** The fence is open while the job stands still, so a resume copies again what has changed. */
function unchangedStep({ source, receiver }: MoveSpec, loading: Step[]): Step {
  const STALE = 'unchanged/stale';
  const check = (job: RunningJob): Promise<void> =>
    requireUnchanged(job, source, exportedEnds(job), 'Stop its writers, then resume.');
  const hasChanged = (job: RunningJob): Promise<boolean> =>
    check(job).then(
      () => false,
      (error: unknown) => errorInfo(error).code === 'source-changed' || Promise.reject(error),
    );
  const run = async (job: RunningJob): Promise<void> => {
    if (job.generation === 1) return check(job);
    if (!job.recall(STALE) && !(await hasChanged(job))) return;
    job.notice(`${source.tenant.name} was written to since it was copied, so it is copied anew.`);
    await job.remember(STALE, true);
    await writeAndRemember(job, source, PASSAGE.fileOf(job));
    const stranger = (await sight(job.context, ownedBy(draftTarget(receiver.draft)))).find(isForeign);
    if (stranger) throw notOursError(stranger);
    for (const place of receiver.databases) await clearDatabase(await job.context.servers.database(place));
    for (const step of loading) await step.run?.(job);
    await job.remember(STALE, false);
    await check(job);
  };
  const title = 'Check that the original has not changed since';
  return { id: 'unchanged', title, statements: [], repeatOnResume: 'until-no-return', run };
}

/** Through an export, with writes stopped from start to end. */
export const fencedMove: Method = (spec, password) => {
  const { source, receiver, belongings, dropSource, sealed, readOnly = [] } = spec;
  const [writes, loading] = [fenceSteps(fenceOf(source)), loadSteps({ ...receiver, ...PASSAGE })];
  return {
    notices: fenceNotices(fenceOf(source), source.tenant.name, 'it has moved'),
    gates: [writes.gate],
    steps: [
      ...writes.raise,
      passageStep(source),
      ...provisionSteps({ ...groupOf(receiver.draft), moving: true }, loading),
      password,
      unchangedStep(spec, loading),
      ...readOnly.map((place) => modeStep('read-only', place)),
      switchStep(spec, async (job) => {
        await recordPlace(job.context, source, newPlaceOf(spec));
        writes.gate.bypass();
        const overLimit = carriedLimit(source.tenant.overLimit, receiver.draft.tenant, readOnly);
        if (readOnly.length > 0) await changeTenant(job.context, source.tenant.name, { overLimit });
        if (!dropSource) await leaveBehind(job, source, 'old-copy', ownedBy(source));
      }),
      ...dropAccessSteps(belongings),
      ...(dropSource ? dropDataSteps(belongings) : sealed.map((place) => modeStep('read-only', place))),
      ...writes.open,
    ],
    sizeOf: async (job) => totalSize(exportedEnds(job)),
    cleanUp: removePassage,
  };
};
