import { envFileText } from './env-file';
import { spreadsheetText } from './spreadsheet';
import type { TenantLogin } from './tenant';

/** The first login has the usual names. Those of the second end in `_2`, and so on. */
export function loginEnvText(...logins: TenantLogin[]): string {
  const blocks = logins.map(({ uri, user, password = '', database }, index) => {
    const end = index === 0 ? '' : `_${index + 1}`;
    const values = Object.entries({ URI: uri, USERNAME: user, PASSWORD: password, DATABASE: database });
    return envFileText(Object.fromEntries(values.map(([name, value]) => [`NEO4J_${name}${end}`, value])));
  });
  return blocks.join('\n');
}

export function loginsCsvText(logins: TenantLogin[]): string {
  const rows = logins.map(({ name, uri, database, user, password = '' }) => [name, uri, database, user, password]);
  return spreadsheetText([['name', 'uri', 'database', 'user', 'password'], ...rows]);
}
