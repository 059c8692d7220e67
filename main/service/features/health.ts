import type { healthCalls, healthJobs } from '@shared/contract/health';
import { judge } from '@main/health/alerts';
import { inspect, type Inspectors } from '@main/health/alerts/inspection';
import { exportUsage, listUsage, Recorder, showHistory } from '@main/health/history';
import { limitJob } from '@main/health/limits';
import { metricsText } from '@main/health/metrics';
import { endQueryJob, listQueries } from '@main/health/queries';
import { EFFORTS, takeSample } from '@main/health/sample';
import { startJob } from '@main/health/start';
import { driftMatrix } from '@main/schema/definitions/drift';
import { verifyIsolation } from '@main/tenants/isolation/verify';
import type { Definitions, Handlers } from '../bindings';

const inspectors: Inspectors = {
  comparePrivileges: (context, work) => verifyIsolation(context, { privilegesOnly: true }, work),
  compareSchemas: (context, work) => driftMatrix(context, { targets: [], all: true }, work),
};

export const calls: Handlers<typeof healthCalls> = {
  'health/show': async (context) => judge(context, await takeSample(context, EFFORTS.glance)),
  async 'health/check'(context, _input, work) {
    const sample = await takeSample(context, { ...EFFORTS.full, signal: work.signal });
    await new Recorder(context)
      .add(sample)
      .catch((error: unknown) => context.log.error('The sample was not stored', error));
    return judge(context, sample, await inspect(context, inspectors, work));
  },
  'health/inspect': async (context, _input, work) => ({ alerts: (await inspect(context, inspectors, work)).alerts }),
  'health/history': (context, { name }) => showHistory(context, name),
  async 'health/metrics'(context) {
    const sample = await takeSample(context, EFFORTS.glance);
    return { text: metricsText(sample, await judge(context, sample)) };
  },
  'queries/running': (context, { name }) => listQueries(context, name),
  'usage/list': async (context, { month }) => ({ usage: await listUsage(context, month) }),
  'usage/export': (context, { file, month }) => exportUsage(context, file, month),
};

export const jobs: Definitions<typeof healthJobs> = {
  'tenant-limit': limitJob,
  'query-end': endQueryJob,
  'target-start': startJob,
};
