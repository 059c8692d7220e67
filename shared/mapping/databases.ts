import type { SqlMapping } from './schema';

export function isPostgresUrl(url: string): boolean {
  return /^postgres(ql)?:\/\//i.test(url);
}

/** The file of a `sqlite:` URL. */
export function sqlitePath(url = ''): string | undefined {
  return /^sqlite:(?:\/\/(?=\/))?(.+)$/is.exec(url)?.[1];
}

export function isDatabaseUrl(url: string): boolean {
  return isPostgresUrl(url) || sqlitePath(url) !== undefined;
}

/** What is wrong with how a source names its database. It never quotes the URL, which may hold a password. */
export function databaseFault({ url, urlFrom }: SqlMapping): string | undefined {
  if ((url === undefined) === (urlFrom === undefined)) return 'give either url or urlFrom';
  if (url === undefined) {
    return /^\w+$/.test(urlFrom!) ? undefined : 'urlFrom takes the name of an environment variable';
  }
  if (!isDatabaseUrl(url)) return 'the url is sqlite:PATH or postgresql://USER@HOST:PORT/DATABASE';
  const hasPassword = isPostgresUrl(url) && /^[^/]*\/\/[^:/]*:.*@|[?&]\w*password=/is.test(url);
  return hasPassword
    ? 'the url must not hold a password. Put that in PGPASSWORD or ~/.pgpass, or name a variable with urlFrom'
    : undefined;
}

/** The database and what is read from it, in a few words. */
export function describeSql({ url, urlFrom, table, query }: SqlMapping): string {
  const database = url?.replace(/\?.*/s, '') ?? `$${urlFrom}`;
  return table === undefined && query === undefined ? database : `${table ?? 'a query'} in ${database}`;
}
