import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import { inputError } from '@shared/errors';
import { explainFileError } from '@main/platform/files';
import { trustedAuthorities } from '@main/platform/network';

/** The parts of a URL, and for each that it lacks, what psql would take. */
export interface Login {
  host: string;
  port: number;
  user: string;
  database: string;
  password?: string;
  /** A parameter of the URL, or else its environment variable. */
  setting(name: string): string | undefined;
}

export function loginOf(given: string): Login {
  try {
    // `postgresql://ann@/shop` leaves out the host, which a URL may not.
    const url = new URL(given.replace(/^([^/]*\/\/[^/]*@)(?=\/|$)/, '$1-'));
    const [host, user, database, password] = [
      url.hostname.replace(/^-$|^\[|\]$/g, ''),
      url.username,
      url.pathname.slice(1),
      url.password,
    ].map(decodeURIComponent);
    const setting = (name: string): string | undefined =>
      url.searchParams.get(name) ?? (process.env[`PG${name.toUpperCase()}`] || undefined);
    const name = user || setting('user') || os.userInfo().username;
    return {
      host: host || setting('host') || 'localhost',
      port: Number(url.port || setting('port') || 5432),
      user: name,
      database: database || url.searchParams.get('dbname') || setting('database') || name,
      password: password || url.searchParams.get('password') || undefined,
      setting,
    };
  } catch {
    const remedy = 'Write postgresql://USER@HOST:PORT/DATABASE, with special characters as %XX.';
    throw inputError('invalid-input', 'The URL of a PostgreSQL database is not valid.', remedy);
  }
}

export function loginName({ user, host, port, database }: Login): string {
  return `postgresql://${user}@${host.includes(':') ? `[${host}]` : host}:${port}/${database}`;
}

/** Under this name the keychain holds the password. */
export function passwordAccount(login: Login): string {
  return `source ${loginName(login)}`;
}

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];

/** The ways to connect that `sslmode` allows, in the order in which psql tries them. */
export async function tlsChoices({ host, setting }: Login): Promise<(ConnectionOptions | false)[]> {
  const rootFile = setting('sslrootcert');
  const mode = setting('sslmode') ?? (rootFile === 'system' ? 'verify-full' : 'prefer');
  if (!SSL_MODES.includes(mode))
    throw inputError('invalid-input', `There is no sslmode ${mode}.`, `Use one of ${SSL_MODES.join(', ')}.`);
  if (mode === 'disable' || host.startsWith('/')) return [false];
  const read = (name: string, usual: string): Promise<string | undefined> => {
    const file = setting(name);
    if (file === undefined)
      return fs.readFile(path.join(os.homedir(), '.postgresql', usual), 'utf8').catch(() => undefined);
    return fs.readFile(file, 'utf8').catch((error: unknown) => Promise.reject(explainFileError(error, file)));
  };
  const root = rootFile === 'system' ? undefined : await read('sslrootcert', 'root.crt');
  const verifies = mode.startsWith('verify') || (mode === 'require' && root !== undefined);
  const secure: ConnectionOptions = {
    cert: await read('sslcert', 'postgresql.crt'),
    key: await read('sslkey', 'postgresql.key'),
    rejectUnauthorized: verifies,
    ...(verifies && { ca: root ?? trustedAuthorities() }),
    ...(mode === 'verify-full' ? { host } : { checkServerIdentity: () => undefined }),
  };
  return mode === 'allow' ? [false, secure] : mode === 'prefer' ? [secure, false] : [secure];
}
