import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { ParsedJobInput } from '@shared/contract';
import { errorInfo, errorText, inputError } from '@shared/errors';
import { requireFields, type GivenFields } from '@shared/fields';
import type { Plan } from '@shared/plan';
import { parseNewRoute } from '@shared/route/router';
import type { TenantLogin } from '@shared/tenant';
import { keepsItsName } from '@shared/tenant-names';
import type { Context } from '@main/catalog/context';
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
  /** By column, in lower case. */
  cells: Map<string, string>;
  fault?: string;
}

async function readTenantRows(file: string, downloads: string, signal: AbortSignal): Promise<Row[]> {
  // Loaded late, or every command on a tenant would wait for the readers of all formats.
  const [{ openSource }, { readRows }] = await Promise.all([
    import('@main/sources/open-source'),
    import('@main/sources/rows'),
  ]);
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
      const named = new Map(columns.map((column, at) => [column, cells[at] ?? '']));
      rows.push({ line: chunk.lines[index], name, plan, server, cells: named, fault: chunk.faults.get(index) });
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

/** Other columns are the operator's own, or another plan's. */
function fieldsOf({ cells }: Row, { fields = {} }: Plan): GivenFields {
  return Object.fromEntries(Object.keys(fields).map((key) => [key, cells.get(key.toLowerCase()) ?? null]));
}

/** A name that is valid as it stands is served first, so that no derived name takes its place. */
function inOrderOfClaim<Item extends { name: string }>(items: Item[]): Item[] {
  return items.toSorted((one, other) => Number(keepsItsName(other.name)) - Number(keepsItsName(one.name)));
}

type ManySpec = OnboardingSpec & { order: string[] };

async function prepareList(
  context: Context,
  tenants: ParsedJobInput<'tenant-create-many'>['tenants'] = [],
): Promise<ManySpec> {
  if (tenants.length > 1 && tenants.some(({ route }) => route !== undefined)) {
    throw inputError('invalid-input', 'A sharded tenant is onboarded by itself.', 'Give it a job of its own.');
  }
  const [plans, drafter] = [await loadPlans(context), new Drafter(context)];
  for (const { name, server, route, plaintext, ...given } of inOrderOfClaim(tenants)) {
    const plan = planAmong(plans, given.plan);
    const shards = route === undefined ? undefined : { route: parseNewRoute(route), plaintext };
    await drafter.add({ name, plan, server, shards, fields: requireFields(plan, given.fields) });
  }
  return { ...(await onboardingSpec(context, drafter)), order: tenants.map(({ name }) => name) };
}

export const createManyJob: JobDefinition<
  ParsedJobInput<'tenant-create-many'>,
  { tenants: TenantLogin[] },
  undefined,
  ManySpec
> = {
  async prepare(context, { file, tenants, server }, { signal }) {
    if (file === undefined) return prepareList(context, tenants);
    const downloads = await fs.mkdtemp(path.join(os.tmpdir(), 'heddle-'));
    const rows = await readTenantRows(file, downloads, signal).finally(() => fs.rm(downloads, { recursive: true }));
    const [plans, drafter] = [await loadPlans(context), new Drafter(context)];
    const problems = new Map<number, string>();
    for (const row of inOrderOfClaim(rows)) {
      const fault = row.fault ?? (row.name && row.plan ? undefined : 'A name and a plan are needed.');
      if (fault) {
        problems.set(row.line, fault);
        continue;
      }
      try {
        const plan = planAmong(plans, row.plan);
        const fields = requireFields(plan, fieldsOf(row, plan));
        await drafter.add({ name: row.name, plan, server: row.server || server, fields });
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
