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

/** Neo4j is replacing its status codes with GQL's. These stand in where it sends no code, or one that says nothing. */
const CODES_BY_GQL_STATUS: Record<string, string> = {
  '08N07': 'ClientError.Cluster.NotALeader',
  '08N08': 'ClientError.General.ForbiddenOnReadOnlyDatabase',
  '08N09': 'TransientError.General.DatabaseUnavailable',
  '08N13': 'TransientError.Transaction.BookmarkTimeout',
  '22G03': 'ClientError.Statement.TypeError',
  '22N51': 'ClientError.Database.DatabaseNotFound',
  '22N65': 'ClientError.Schema.EquivalentSchemaRuleAlreadyExists',
  '22N70': 'ClientError.Schema.EquivalentSchemaRuleAlreadyExists',
  '22N71': 'ClientError.Schema.IndexWithNameAlreadyExists',
  '22N77': 'ClientError.Schema.ConstraintValidationFailed',
  '22N78': 'ClientError.Schema.ConstraintValidationFailed',
  '22N79': 'ClientError.Schema.ConstraintValidationFailed',
  '42001': 'ClientError.Statement.SyntaxError',
  '42N00': 'ClientError.Database.DatabaseNotFound',
  '42N03': 'ClientError.Statement.AccessMode',
  '42N08': 'ClientError.Procedure.ProcedureNotFound',
  '42N11': 'ClientError.Database.ExistingDatabaseFound',
  '42N18': 'ClientError.General.WriteOnReadOnlyAccessDatabase',
  '42N81': 'ClientError.Statement.ParameterMissing',
  '42NFD': 'ClientError.Security.CredentialsExpired',
  '42NFF': 'ClientError.Security.Forbidden',
  '50N05': 'TransientError.Transaction.DeadlockDetected',
  '50N10': 'DatabaseError.Schema.IndexDropFailed',
  '50N11': 'DatabaseError.Schema.ConstraintCreationFailed',
  '50N12': 'DatabaseError.Schema.ConstraintDropFailed',
  '51N27': 'ClientError.Statement.UnsupportedAdministrationCommand',
  '51N55': 'DatabaseError.Database.DatabaseLimitReached',
  '51N72': 'TransientError.General.MemoryPoolOutOfMemoryError',
  '51N73': 'ClientError.General.TransactionOutOfMemoryError',
  '51N77': 'ClientError.Data.DataUnsupportedByStoreFormat',
};

const CONNECTION_CODES = ['ServiceUnavailable', 'SessionExpired'];
const EMPTY_CODE = /^$|^N\/A$|\.(UnknownError|ExecutionFailed|GeneralError)$/;
const titleOf = (code: string | undefined): string => code?.split('.').at(-1) ?? '';

/** The error, then its causes. */
function chainOf(error: unknown): (Error & { code?: string; gqlStatus?: string })[] {
  return error instanceof Error ? [error, ...chainOf(error.cause)] : [];
}

function codeOf(error: Neo4jError): string {
  const chain = chainOf(error);
  if (CONNECTION_CODES.includes(error.code)) {
    // A routing driver takes a stopped or a read-only database for a lost server, and keeps the cause.
    const hidden = chain.find(({ code }) => /DatabaseUnavailable$|OnReadOnlyDatabase$/.test(code ?? ''));
    return hidden?.code ?? error.code;
  }
  if (!EMPTY_CODE.test(error.code ?? '')) return error.code;
  // The most specific status is the innermost.
  const known = chain.map(({ gqlStatus = '' }) => CODES_BY_GQL_STATUS[gqlStatus]).findLast(Boolean);
  return known ? `Neo.${known}` : error.code;
}

function explainConnection(text: string, { server, uri, database }: ErrorPlace): Explanation {
  const at = `Server ${server} at ${uri}`;
  if (/towards WRITE server|No longer possible to write/.test(text)) {
    return [
      'no-leader',
      `No member of server ${server} takes writes to database ${database}.`,
      'Make it writable if it is read-only, or else bring back most of its primaries, and try again.',
    ];
  }
  if (/ENOTFOUND/.test(text) && /\.neo4j\.io\b/.test(uri)) {
    return [
      'host-unknown',
      `${at} has a host name that does not resolve, as that of a paused or deleted Aura instance does.`,
      'Resume it in the Aura console, or check its spelling.',
    ];
  }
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

function explainStatus(error: Neo4jError, code: string, { server, username, database }: ErrorPlace): Explanation {
  if (/exceeded the logical size limit/.test(error.message)) {
    return ['server-full', error.message, `Move server ${server} to a larger Aura tier or delete data, then resume.`];
  }
  switch (titleOf(code)) {
    case 'NotALeader':
      return [
        'not-a-leader',
        `Server ${server} is saved as one member of a cluster, which does not take writes to database ${database}.`,
        `Save it with a neo4j:// address: "heddle server set ${server} --uri …".`,
      ];
    case 'DataUnsupportedByStoreFormat':
      return ['unsupported', `Server ${server}: ${error.message}.`, 'Use a server that has the block format.'];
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
  const neo4jCode = codeOf(error);
  const messages = chainOf(error).map(({ message }) => message);
  const [code, message, remedy] = CONNECTION_CODES.includes(neo4jCode)
    ? explainConnection(messages.join(' '), place)
    : explainStatus(error, neo4jCode, place);
  return new HeddleError(code, message, { remedy, neo4jCode, cause: error });
}

/** Whether the server answered with one of these statuses, each given by its last part, such as `Forbidden`. */
export function hasStatus(error: unknown, ...titles: string[]): boolean {
  const code = error instanceof HeddleError ? error.neo4jCode : error instanceof Neo4jError ? codeOf(error) : undefined;
  return titles.includes(titleOf(code));
}

/** Routing led to a member that is no longer the leader, which has therefore changed nothing. */
export function isRefusedByFollower(error: unknown): boolean {
  return hasStatus(error, 'SessionExpired') && chainOf(error).some(({ code }) => titleOf(code) === 'NotALeader');
}

/** Whether the server or the database is out of reach, as opposed to having refused a statement. */
export function isUnreachable(error: unknown): boolean {
  return hasStatus(error, 'ServiceUnavailable', 'SessionExpired', 'DatabaseUnavailable', 'DatabaseNotFound');
}
