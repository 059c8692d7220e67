import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { ParsedJobInput } from '@shared/contract';
import { errorInfo, errorText, inputError } from '@shared/errors';
import type { TenantLogin } from '@shared/tenant';
import { keepsItsName } from '@shared/tenant-names';
import { openSource } from '@main/sources/open-source';
import { readRows } from '@main/sources/csv/rows';
import type { JobDefinition } from '@main/jobs/definition';
import { Drafter, type Draft } from '@main/fleet/provisioning/drafts';
import { onboardingPlan, onboardingSpec, type OnboardingSpec } from './onboarding';
import { loadPlans, planAmong } from '@main/fleet/plans';
import { serversOf } from '@main/fleet/access/privileges';
import type { Group } from '@main/fleet/provisioning/provision';

/** So many tenants share each transaction on the system database. */
const GROUP_SIZE = 20;
const PROBLEMS_SHOWN = 20;

interface Row {
  line: number;
  name: string;
  plan: string;
  server: string;
  fault?: string;
}

async function readTenantRows(file: string, downloads: string, signal: AbortSignal): Promise<Row[]> {
  const source = await openSource({ file, header: true }, { downloads, signal });
  const columns = source.columns.map((column) => column.trim().toLowerCase());
  if (!columns.includes('name') || !columns.includes('plan')) {
    const message = `${file} needs the columns name and plan, and has ${source.columns.join(', ')}.`;
    throw inputError('invalid-file', message, 'Name them in its first line.');
  }
  const rows: Row[] = [];
  for await (const chunk of readRows(source, signal)) {
    chunk.rows.forEach((cells, index) => {
      const [name, plan, server] = ['name', 'plan', 'server'].map((key) => cells[columns.indexOf(key)]?.trim() ?? '');
      rows.push({ line: chunk.lines[index], name, plan, server, fault: chunk.faults.get(index) });
    });
  }
  if (rows.length === 0) throw inputError('invalid-file', `${file} lists no tenants.`, 'Add a row for each.');
  return rows;
}

function problemsError(file: string, problems: Map<number, string>): Error {
  const lines = [...problems].sort(([one], [other]) => one - other).map(([line, text]) => `Line ${line}: ${text}`);
  const more = lines.length > PROBLEMS_SHOWN ? [`… and ${lines.length - PROBLEMS_SHOWN} more.`] : [];
  const message = [`No tenant of ${file} was made.`, ...lines.slice(0, PROBLEMS_SHOWN), ...more].join('\n');
  return inputError('invalid-file', message, 'Correct the file and run it again.');
}

function groupsOf(drafts: Draft[]): Group[] {
  const groups: Group[] = [];
  let before = 0;
  for (const server of serversOf(drafts.map(({ tenant }) => tenant))) {
    const own = drafts.filter(({ tenant }) => tenant.server === server);
    for (let start = 0; start < own.length; start += GROUP_SIZE) {
      const part = own.slice(start, start + GROUP_SIZE);
      const label = part.length === 1 ? part[0].tenant.name : `tenants ${before + 1} to ${before + part.length}`;
      groups.push({ drafts: part, idSuffix: `/${groups.length + 1}`, label });
      before += part.length;
    }
  }
  return groups;
}

export const createManyJob: JobDefinition<
  ParsedJobInput<'tenant-create-many'>,
  { tenants: TenantLogin[] },
  undefined,
  OnboardingSpec & { order: string[] }
> = {
  async prepare(context, { file, server }, { signal }) {
    const downloads = await fs.mkdtemp(path.join(os.tmpdir(), 'heddle-'));
    const rows = await readTenantRows(file, downloads, signal).finally(() => fs.rm(downloads, { recursive: true }));
    const [plans, drafter] = [await loadPlans(context), new Drafter(context)];
    const problems = new Map<number, string>();
    // A name that is valid as it stands is served first, so that no derived name takes its place.
    for (const row of rows.toSorted(
      (one, other) => Number(keepsItsName(other.name)) - Number(keepsItsName(one.name)),
    )) {
      const fault = row.fault ?? (row.name && row.plan ? undefined : 'A name and a plan are needed.');
      try {
        if (fault) problems.set(row.line, fault);
        else await drafter.add({ name: row.name, plan: planAmong(plans, row.plan), server: row.server || server });
      } catch (error) {
        const info = errorInfo(error);
        if (!info.badInput) throw error;
        problems.set(row.line, errorText(info));
      }
    }
    if (problems.size > 0) throw problemsError(file, problems);
    return { ...(await onboardingSpec(context, drafter)), order: rows.map(({ name }) => name) };
  },
  plan(_context, spec) {
    const { drafts, order } = spec;
    const plan = onboardingPlan(
      `Onboard ${drafts.length} tenant${drafts.length === 1 ? '' : 's'}`,
      spec,
      groupsOf(drafts),
    );
    return {
      ...plan,
      particulars: order.join(', '),
      async result(job) {
        const logins = new Map((await plan.result(job)).tenants.map((login) => [login.name, login]));
        return { tenants: order.map((name) => logins.get(name)!) };
      },
    };
  },
};
