import fs from 'node:fs/promises';
import Papa from 'papaparse';
import { parseEnvFile } from '@shared/env-file';
import { inputError } from '@shared/errors';
import { unguardCell } from '@shared/spreadsheet';
import type { Tenant } from '@shared/tenant';
import { sendTogether } from '@main/fleet/access/administration';
import { issuePasswords, setPasswordStatement, type Passwords } from '@main/fleet/access/logins';
import { explainFileError } from '@main/platform/files';

/** Of either format that `--save-login` writes. */
function passwordsIn(text: string): Map<string, string | undefined> {
  const variables = parseEnvFile(text);
  const users = Object.keys(variables).filter((name) => name.startsWith('NEO4J_USERNAME'));
  if (users.length > 0)
    return new Map(users.map((name) => [variables[name], variables[name.replace('USERNAME', 'PASSWORD')]]));
  const { data } = Papa.parse<{ user?: string; password?: string }>(text, { header: true, skipEmptyLines: true });
  return new Map(data.map(({ user = '', password = '' }) => [unguardCell(user), unguardCell(password)]));
}

/** A password for each of the tenant's users, in their order. */
export async function readLogins(file: string, { users }: Tenant): Promise<string[]> {
  const text = await fs.readFile(file, 'utf8').catch((error: unknown) => Promise.reject(explainFileError(error, file)));
  const known = passwordsIn(text);
  const lacking = users.filter(({ name }) => !known.get(name)).map(({ name }) => name);
  if (lacking.length === 0) return users.map(({ name }) => known.get(name)!);
  const remedy = 'Give each user, in a .env or .csv file as --save-login writes it.';
  throw inputError('logins-incomplete', `${file} has no password for ${lacking.join(', ')}.`, remedy);
}

/** The passwords on the new server: those of a file, or else new ones. */
export function movedPasswords(tenant: Tenant, file: string | undefined): Passwords {
  const { step, logins } = issuePasswords([tenant]);
  if (file === undefined) return { step, logins };
  return {
    step: {
      ...step,
      repeatOnResume: 'until-no-return',
      async run({ context }) {
        const kept = await readLogins(file, tenant);
        // Neo4j refuses to set the password that a user has, which a resume would do.
        await sendTogether(context, step.statements);
        await sendTogether(
          context,
          tenant.users.map(({ name }, index) => setPasswordStatement(tenant.server, name, kept[index])),
        );
      },
    },
    logins: async (context) => (await logins(context)).map(({ password: _unused, ...login }) => login),
  };
}
