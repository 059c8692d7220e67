import type { Access } from '@shared/tenant';
import type { Step } from '@main/jobs/definition';
import { listRoles, sendTogether } from './administration';
import { createOwn, isReserved } from './new-names';
import { createRoleStatements, dropRoleStatements, grantStatements, serversOf, type Ground } from './privileges';

export interface RoleWork {
  roles: Record<Access, string>;
  grounds: Ground[];
}

/** Creates tenants' roles with their grants, on each server where they have ground. */
export function rolesStep(id: string, title: string, works: RoleWork[]): Step {
  const parts = serversOf(works.flatMap(({ grounds }) => grounds)).map((server) => {
    const here = works
      .map(({ roles, grounds }) => ({ roles, grounds: grounds.filter((ground) => ground.server === server) }))
      .filter(({ grounds }) => grounds.length > 0);
    const statements = here.flatMap(({ roles, grounds }) => [
      ...Object.values(roles).flatMap((role) => createRoleStatements(server, role)),
      ...grantStatements(roles, grounds),
    ]);
    return { server, key: `${id}/${server}`, names: here.flatMap(({ roles }) => Object.values(roles)), statements };
  });
  return {
    id,
    title,
    statements: parts.flatMap(({ statements }) => statements),
    run: async (job) => {
      for (const { server, key, names, statements } of parts) {
        const existing = async (): Promise<string[]> => listRoles(await job.context.servers.connect(server));
        const create = (): Promise<void> => sendTogether(job.context, statements);
        await createOwn(job, { key, noun: 'role', server, names, existing, create });
      }
    },
    undo: async (job) => {
      for (const { server, key, names } of parts) {
        if (isReserved(job, key)) await sendTogether(job.context, dropRoleStatements(server, names));
      }
    },
  };
}
