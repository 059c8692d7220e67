import fs from 'node:fs';
import path from 'node:path';
import { errorInfo } from '@shared/errors';
import type { TenantLogin } from '@shared/tenant';
import { loginEnvText, loginsCsvText } from '@shared/tenant-logins';
import { defaultHome, homePaths } from '@main/platform/home';
import { fields, table } from './text';

export type Logins = TenantLogin | TenantLogin[];

export const SAVE_LOGIN = ['--save-login <file>', 'write the login to a .env or .csv file, not to the screen'] as const;

function whereText({ password }: TenantLogin, savedIn?: string): string {
  if (savedIn) return `Passwords are in ${savedIn} only. Heddle does not keep them.`;
  return password
    ? 'Passwords are shown this once. Heddle does not keep them.'
    : 'Passwords are not kept. Issue a new one with "heddle tenant rotate-password".';
}

export function loginsText(given: Logins, savedIn?: string): string {
  const shown = ({ password }: TenantLogin): string | undefined => (savedIn ? undefined : password);
  if (!Array.isArray(given)) {
    const { name: Tenant, uri: URI, database: Database, user: User } = given;
    return `${fields({ Tenant, URI, Database, User, Password: shown(given) })}\n\n${whereText(given, savedIn)}`;
  }
  if (given.length === 0) return 'There are no logins.';
  const rows = given.map((login) => [login.name, login.uri, login.database, login.user, shown(login)]);
  const header = ['TENANT', 'URI', 'DATABASE', 'USER', savedIn ? '' : 'PASSWORD'];
  return `${table(header, rows)}\n\n${whereText(given[0], savedIn)}`;
}

const noteFile = (job: string): string => path.join(homePaths(defaultHome()).jobs, job, 'save-login.txt');

/** Notes where a job's logins go, for a resume. It is synchronous, so that no step of the job comes before it. */
export function rememberLoginFile(job: string, file: string): void {
  fs.mkdirSync(path.dirname(noteFile(job)), { recursive: true });
  fs.writeFileSync(noteFile(job), path.resolve(file));
}

/** The name decides the format. Any other name gets a .env file for one login and CSV for a list. */
function fileText(file: string, logins: Logins): string {
  const name = path.basename(file).toLowerCase();
  const isCsv = name.endsWith('.csv') || (Array.isArray(logins) && !/\.env(\.|$)/.test(name));
  return isCsv ? loginsCsvText([logins].flat()) : loginEnvText(...[logins].flat());
}

/** Writes the logins to the file that was noted for their job, if one was. */
export async function saveLogins(job: string, logins: Logins): Promise<{ savedIn?: string; failure?: string }> {
  // The recorded result of a job that was done before has no passwords, and must not replace those in the file.
  if (![logins].flat().some(({ password }) => password) || !fs.existsSync(noteFile(job))) return {};
  try {
    const file = fs.readFileSync(noteFile(job), 'utf8');
    const { writeFileAtomically } = await import('@main/platform/files');
    await writeFileAtomically(file, fileText(file, logins), 0o600);
    return { savedIn: file };
  } catch (error) {
    return { failure: `The login was not saved. ${errorInfo(error).message}` };
  }
}
