import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import type { Finding } from '@shared/isolation';
import { skipNotices, type Skipped } from '@shared/skipped';
import { administrationStep } from '@main/fleet/access/administration';
import { resolveTargets, withoutBusy } from '@main/fleet/selection';
import type { JobDefinition } from '@main/jobs/definition';
import { tenantLock } from '@main/jobs/lock-names';
import { verifyIsolation } from './verify';

export const repairJob: JobDefinition<
  ParsedJobInput<'tenant-repair'>,
  JobResult<'tenant-repair'>,
  undefined,
  { name?: string; findings: Finding[]; except?: string[]; skipped?: Skipped[] }
> = {
  async prepare(context, { name, findings: ids, ...leaveOut }, options) {
    const { findings: found } = await verifyIsolation(context, { name, ...(!ids && leaveOut) }, options);
    const meant = await resolveTargets(context, {
      ...leaveOut,
      ...(name ? { targets: [name] } : { allTenants: true }),
    });
    const { targets, skipped } = await withoutBusy(context, meant, leaveOut, (target) => [tenantLock(target)]);
    const free = new Set(targets.map((target) => target.name));
    const repairable = found.filter(({ repair }) => repair.length > 0);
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
      .filter(({ id, tenant }) => (ids?.includes(id) ?? true) && (name !== undefined || !tenant || free.has(tenant)))
      .sort((one, other) => isFirst(other) - isFirst(one));
    const down = new Map(
      found.filter((one) => one.kind === 'not-verified' && one.severity === 'breach').map((one) => [one.server, one]),
    );
    for (const { name: tenant, databases } of targets) {
      const error = databases.flatMap(({ server }) => down.get(server) ?? [])[0];
      if (error) skipped.push({ name: tenant, reason: 'offline', cause: error.message });
    }
    return { name, findings, except: leaveOut.except, skipped };
  },
  plan: (_context, { name, findings, except, skipped = [] }) => ({
    title: `Repair the isolation of ${name === undefined ? 'all tenants' : `tenant ${name}`}`,
    locks: [...new Set(findings.flatMap(({ tenant }) => (tenant === undefined ? [] : tenantLock({ name: tenant }))))],
    particulars: findings.map(({ message }) => message).join(' ') || undefined,
    notices: [
      ...(findings.some(({ tenant }) => tenant === undefined)
        ? ['A change to PUBLIC concerns every user of the server.']
        : []),
      ...skipNotices(skipped),
    ],
    steps: findings.map(({ id, message, repair }) => administrationStep(id, `Repair: ${message}`, repair)),
    async result(job) {
      const { isolated, findings: left } = await verifyIsolation(job.context, { name, except }, job);
      return { repaired: findings.length, isolated, findings: left, skipped };
    },
  }),
};
