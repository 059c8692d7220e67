import { createHash } from 'node:crypto';
import type { ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { sampleFields } from '@shared/fields';
import type { Plan, PlanTrial } from '@shared/plan';
import type { Definition } from '@shared/schema/definitions';
import { subscribe, type Tenant } from '@shared/tenant';
import { roleNamesFor } from '@shared/tenant-names';
import { groundsOf } from '@main/fleet/access/privileges';
import { rolesStep } from '@main/fleet/access/role-steps';
import { carriedDefinitions } from '@main/fleet/carried/schemas';
import { ownedBy } from '@main/fleet/placements/claims';
import { createStep, dropStatements } from '@main/fleet/placements/database-steps';
import { scriptsStep } from '@main/fleet/provisioning/scripts';
import { schemaSteps } from '@main/graph/schema/apply';
import { readDefinitions } from '@main/graph/schema/read';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';
import { requireRoom } from '@main/neo4j/database-room';
import { sizeOf } from '@main/neo4j/size';
import { operatorName } from '@main/platform/processes';

interface TrialSpec {
  plan: Plan;
  scratch: Tenant & Required<Pick<Tenant, 'roles'>>;
  definitions: Definition[];
}

/** Runs a plan's scripts as a tenant would get them, in a database that is dropped whatever the outcome. */
export const tryPlanJob: JobDefinition<ParsedJobInput<'plan-try'>, PlanTrial, undefined, TrialSpec> = {
  async prepare(context, { plan, server }) {
    const connection = await context.servers.connect(server);
    if (!(await connection.capabilities()).databases) {
      throw inputError(
        'unsupported',
        `Server ${server} cannot create a scratch database.`,
        'Try it on the local server.',
      );
    }
    await requireRoom(connection, 1);
    // The same in the preview and in the run.
    const trier = `${(await context.catalog.location()).database}/${operatorName()}/${plan.name}`;
    const database = `heddle-scratch-${createHash('sha256').update(trier).digest('hex').slice(0, 8)}`;
    const scratch: TrialSpec['scratch'] = {
      name: database,
      server,
      database,
      plan: plan.name,
      state: 'onboarding',
      roles: roleNamesFor(database),
      users: [],
      subscription: subscribe(plan, new Date()),
      fields: sampleFields(plan.fields),
      scriptsRun: [],
      job: '',
    };
    return { plan, scratch, definitions: await carriedDefinitions(context, { plan: plan.name }) };
  },
  plan(_context, { plan, scratch, definitions }) {
    const { roles } = scratch;
    const setUp = [
      createStep('database', 'Create a scratch database', ownedBy({ tenant: scratch })),
      rolesStep('roles', "Create a tenant's roles on it", [{ roles, grounds: groundsOf(scratch) }]),
    ];
    const filling = [
      ...schemaSteps('schema', [scratch], definitions),
      scriptsStep(
        'scripts',
        'Run the scripts with the owner role',
        [{ tenant: scratch, scripts: plan.scripts, databases: [scratch] }],
        'new',
      ),
    ];
    const removeScratch = async (job: RunningJob): Promise<void> => {
      for (const step of setUp.toReversed()) await step.undo?.(job);
    };
    const measure = async (job: RunningJob): Promise<void> => {
      const made = await job.context.servers.database(scratch);
      const schema = (await readDefinitions(made)).filter(({ kind }) => kind !== 'lookup').map(({ name }) => name);
      await job.remember('made', { ...(await sizeOf(made)), schema });
    };
    const trial: Step = {
      id: 'trial',
      title: 'Run the scripts in a scratch database, with the owner role only, and drop it',
      statements: [...[...setUp, ...filling].flatMap(({ statements }) => statements), ...dropStatements(scratch)],
      async run(job) {
        for (const step of [...setUp, ...filling]) await step.run?.(job);
        await measure(job);
        await removeScratch(job);
      },
      undo: removeScratch,
      release: removeScratch,
    };
    return {
      title: `Try the scripts of plan ${plan.name}`,
      locks: [databaseLock(scratch)],
      steps: [trial],
      result: (job) => ({
        plan: plan.name,
        scripts: plan.scripts.map(({ name }) => name),
        ...job.recall<Omit<PlanTrial, 'plan' | 'scripts'>>('made')!,
      }),
    };
  },
};
