import type { StepPreview } from '@shared/jobs';
import type { Context } from '@main/catalog/context';
import { mapToJson } from '@main/neo4j/values';
import type { JobPlan, Step } from './definition';

const MASK = '********';

export function previewStep({ id, title, statements }: Step): StepPreview {
  return {
    id,
    title,
    statements: statements.map(({ server, database, cypher, parameters = {}, secrets = {} }) => ({
      server,
      database,
      cypher,
      parameters: { ...mapToJson(parameters), ...Object.fromEntries(Object.keys(secrets).map((name) => [name, MASK])) },
    })),
  };
}

/** A server that the plan would change, and that is saved as read-only. */
export async function findReadOnlyServer({ servers }: Context, plan: JobPlan<unknown>): Promise<string | undefined> {
  const stated = plan.readsOnly ? [] : plan.steps.flatMap((step) => step.statements.map(({ server }) => server));
  for (const name of new Set([...stated, ...(plan.changesServers ?? [])])) {
    if ((await servers.get(name)).readOnly) return name;
  }
  return undefined;
}
