import fs from 'node:fs/promises';
import path from 'node:path';
import { HeddleError } from '@shared/errors';
import type { Skipped } from '@shared/skipped';
import type { Context } from '@main/catalog/context';
import { definitionRecords } from '@main/fleet/carried/embedding-records';
import { migrationRecords, type CarriedMigrations } from '@main/fleet/carried/migrations';
import type { Group } from '@main/fleet/provisioning/provision';
import type { Step } from '@main/jobs/definition';

/** What a plan's other tenants have been given since they were born. */
export interface Completion {
  plan: string;
  migrations?: CarriedMigrations;
  /** The names of its embedding definitions. */
  embeddings: string[];
}

export async function readCompletions({ catalog }: Context, plans: string[]): Promise<Completion[]> {
  const [migrations, definitions] = await Promise.all([
    catalog.records(migrationRecords).findAll(plans),
    catalog.records(definitionRecords).list(),
  ]);
  return plans.map((plan) => ({
    plan,
    migrations: migrations.find(({ name }) => name === plan),
    embeddings: definitions.filter(({ scope }) => 'plan' in scope && scope.plan === plan).map(({ name }) => name),
  }));
}

function requireNoneSkipped([first]: Skipped[]): void {
  if (!first) return;
  throw new HeddleError('tenant-incomplete', `${first.name} is ${first.reason}. ${first.cause ?? ''}`.trim(), {
    remedy: 'Bring it back, roll this job back and onboard the tenant again.',
  });
}

function migrationStep(id: string, targets: string[], { name, files, ...settings }: CarriedMigrations): Step {
  return {
    id,
    title: `Apply the migrations of plan ${name}`,
    statements: [],
    async run(job) {
      const folder = path.join(job.folder, 'migrations', name);
      await fs.mkdir(folder, { recursive: true });
      for (const { source, content } of files) await fs.writeFile(path.join(folder, path.basename(source)), content);
      requireNoneSkipped((await job.runJob('migrate', { ...settings, targets, folder, canary: 0 })).skipped);
      await fs.rm(folder, { recursive: true });
    },
  };
}

export function completionSteps({ drafts, idSuffix }: Group, completions: Completion[]): Step[] {
  return completions.flatMap(({ plan, migrations, embeddings }) => {
    const names = drafts.flatMap(({ tenant }) => (tenant.plan === plan && !tenant.adopted ? [tenant.name] : []));
    if (names.length === 0) return [];
    const embed = (definition: string): Step => ({
      id: `embeddings/${definition}${idSuffix}`,
      title: `Apply embedding definition ${definition}`,
      statements: [],
      async run(job) {
        for (const target of names) await job.runJob('embed-saved', { definition, target }, target);
      },
    });
    return [
      ...(migrations ? [migrationStep(`migrations/${plan}${idSuffix}`, names, migrations)] : []),
      ...embeddings.map(embed),
    ];
  });
}
