import { Neo4jError } from 'neo4j-driver';
import { HeddleError } from '@shared/errors';

/** Where an error happened, for its message. */
export interface ErrorPlace {
  server: string;
  uri: string;
  username: string;
  database?: string;
}

type Explanation = [code: string, message: string, remedy?: string];

function explainConnection(text: string, { server, uri }: ErrorPlace): Explanation {
  const at = `Server ${server} at ${uri}`;
  if (/ERR_TLS_CERT_ALTNAME_INVALID|altnames/i.test(text)) {
    return [
      'certificate-name',
      `${at} has a certificate for another host name.`,
      'Connect by the name in the certificate, or give the server a certificate for this name.',
    ];
  }
  if (/certificate is not trusted|self.signed|CERT_HAS_EXPIRED|unable to verify/i.test(text)) {
    return [
      'certificate-untrusted',
      `${at} has a certificate that this computer does not trust.`,
      "Give the connection your private CA's certificate (--ca-file), or renew the server's if it has expired.",
    ];
  }
  if (/ECONNREFUSED/.test(text)) {
    return [
      'port-closed',
      `${at} refused the connection: nothing listens on that port.`,
      'Start it, or correct the port.',
    ];
  }
  if (/ENOTFOUND|EAI_AGAIN/.test(text)) {
    return ['host-unknown', `${at} has a host name that does not resolve.`, 'Check its spelling, and your DNS or VPN.'];
  }
  if (/responded HTTP/.test(text)) {
    return ['not-bolt', `${at} answers HTTP, not Bolt.`, 'Use its Bolt port, usually 7687.'];
  }
  if (/before secure TLS connection|wrong version number/i.test(text)) {
    return ['tls-mismatch', `${at} does not offer TLS on that port.`, 'Turn TLS on there, or use a scheme without +s.'];
  }
  return [
    'server-unreachable',
    `${at} cannot be reached, or the connection was lost.`,
    'Check that it runs and that the network allows it. A server that requires TLS needs a +s scheme.',
  ];
}

function explainStatus(error: Neo4jError, { server, username, database }: ErrorPlace): Explanation {
  switch (error.code.split('.').at(-1)) {
    case 'Unauthorized':
      return [
        'wrong-password',
        `Server ${server} refused the login of ${username}.`,
        'Check the user name and password.',
      ];
    case 'AuthenticationRateLimit':
      return [
        'wrong-password',
        `Server ${server} has locked ${username} after several wrong passwords.`,
        'Wait a few seconds, and check the password.',
      ];
    case 'CredentialsExpired':
      return [
        'password-expired',
        `The password of ${username} on server ${server} has expired.`,
        'Change it with ALTER CURRENT USER SET PASSWORD in cypher-shell, then save the new one.',
      ];
    case 'Forbidden':
      return ['forbidden', error.message, 'Use a login that holds this privilege.'];
    case 'DatabaseNotFound':
      return ['database-not-found', error.message, `Check the name against the databases of server ${server}.`];
    case 'DatabaseUnavailable':
      return [
        'database-unavailable',
        `Database ${database} on server ${server} is not online.`,
        'Start it and try again.',
      ];
    case 'ForbiddenOnReadOnlyDatabase':
    case 'WriteOnReadOnlyAccessDatabase':
      return [
        'database-read-only',
        `Database ${database} on server ${server} is read-only.`,
        'Make it writable and try again: a tenant with "heddle tenant read-write", another database with ALTER DATABASE.',
      ];
    case 'DatabaseLimitReached':
      return ['database-limit', error.message, 'Raise dbms.max_databases, drop a database, or use another server.'];
    case 'UnsupportedAdministrationCommand':
      return ['unsupported', error.message, `Server ${server} cannot do this. Use one that can.`];
    case 'SyntaxError':
      return ['cypher-syntax', error.message];
    default:
      return ['neo4j', error.message];
  }
}

/** Turns a driver error into one with a cause and a remedy. Any other error is returned as it is. */
export function explainNeo4jError(error: unknown, place: ErrorPlace): unknown {
  if (!(error instanceof Neo4jError)) return error;
  const isConnection = error.code === 'ServiceUnavailable' || error.code === 'SessionExpired';
  const [code, message, remedy] = isConnection
    ? explainConnection(messageChain(error), place)
    : explainStatus(error, place);
  return new HeddleError(code, message, { remedy, neo4jCode: error.code, cause: error });
}

function messageChain(error: unknown): string {
  return error instanceof Error ? `${error.message} ${messageChain(error.cause)}` : '';
}

/** Whether the server answered with one of these statuses, each given by its last part, such as `Forbidden`. */
export function hasStatus(error: unknown, ...titles: string[]): boolean {
  const code = error instanceof HeddleError ? error.neo4jCode : error instanceof Neo4jError ? error.code : undefined;
  return titles.includes(code?.split('.').at(-1) ?? '');
}

/** Whether the server or the database is out of reach, as opposed to having refused a statement. */
export function isUnreachable(error: unknown): boolean {
  return hasStatus(error, 'ServiceUnavailable', 'SessionExpired', 'DatabaseUnavailable', 'DatabaseNotFound');
}
