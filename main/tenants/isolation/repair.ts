import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import type { Finding } from '@shared/isolation';
import type { JobDefinition } from '@main/jobs/definition';
import { administrationStep } from '@main/fleet/access/administration';
import { tenantLock } from '@main/fleet/lookup';
import { verifyIsolation } from './verify';

export const repairJob: JobDefinition<
  ParsedJobInput<'tenant-repair'>,
  JobResult<'tenant-repair'>,
  undefined,
  { name?: string; findings: Finding[] }
> = {
  async prepare(context, { name, findings: ids }, options) {
    const repairable = (await verifyIsolation(context, name, options)).findings.filter(
      ({ repair }) => repair.length > 0,
    );
    const unknown = ids?.find((id) => !repairable.some((finding) => finding.id === id));
    if (unknown) {
      throw inputError(
        'finding-not-found',
        `There is no finding ${unknown} to repair.`,
        'Verify again for the present ones.',
      );
    }
    // A role must exist before a user can be given it.
    const isFirst = ({ kind }: Finding): number => Number(kind === 'missing-role');
    const findings = repairable
      .filter(({ id }) => ids?.includes(id) ?? true)
      .sort((one, other) => isFirst(other) - isFirst(one));
    return { name, findings };
  },
  plan: (_context, { name, findings }) => ({
    title: `Repair the isolation of ${name === undefined ? 'all tenants' : `tenant ${name}`}`,
    locks: [...new Set(findings.flatMap(({ tenant }) => (tenant === undefined ? [] : tenantLock({ name: tenant }))))],
    notices: findings.some(({ tenant }) => tenant === undefined)
      ? ['A change to PUBLIC concerns every user of the server.']
      : [],
    steps: findings.map(({ id, message, repair }) => administrationStep(id, `Repair: ${message}`, repair)),
    async result(job) {
      const { isolated, findings: left } = await verifyIsolation(job.context, name, job);
      return { repaired: findings.length, isolated, findings: left };
    },
  }),
};
