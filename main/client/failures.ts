import { Neo4jError } from 'neo4j-driver';
import { HeddleError } from '@shared/errors';

const LOST_SERVER = /^(ServiceUnavailable|SessionExpired)$/;
const OF_A_SWITCH =
  /\.(Forbidden|\w+OnReadOnly\w*Database|NotALeader|Terminated|LockClientStopped|DatabaseNotFound|Unauthorized|AuthenticationRateLimit|AuthorizationExpired)$/;
/** The same in GQL's terms, which Neo4j is replacing its own codes with. */
const GQL_OF_A_SWITCH = ['08N07', '08N08', '08N09', '22N51', '25N14', '42N00', '42N18', '42NFF'];
const REFUSED_COMMIT = /^Neo\.ClientError\.|\.(DeadlockDetected|Terminated|LockClientStopped|Outdated)$/;

/** The route has been replaced, or may have been, and the transaction was rolled back. */
export function unconfirmed(name: string, why: string, cause?: unknown): HeddleError {
  const remedy = 'Check that the agent runs, and try again.';
  return new HeddleError('route-unconfirmed', `The route of ${name} ${why}, so nothing was written.`, {
    remedy,
    cause,
  });
}

/** Whether a switch can cause it, or the driver itself would try again. */
export function mayPass(error: unknown): boolean {
  if (error instanceof HeddleError)
    return ['route-unconfirmed', 'agent-unreachable', 'agent-busy'].includes(error.code);
  if (!(error instanceof Neo4jError)) return false;
  const { code, gqlStatus } = error;
  return (
    LOST_SERVER.test(code) ||
    OF_A_SWITCH.test(code) ||
    /^Neo\.TransientError\./.test(code) ||
    GQL_OF_A_SWITCH.includes(gqlStatus)
  );
}

/** Only a refusal by the server proves that a commit has not landed. */
export function commitFailure(name: string, error: unknown): unknown {
  if (error instanceof Neo4jError && REFUSED_COMMIT.test(error.code)) return error;
  return new HeddleError(
    'commit-unknown',
    `A write to ${name} may or may not have been committed, and was not repeated.`,
    {
      remedy: 'Read whether it is there, or repeat it if that does no harm.',
      cause: error,
    },
  );
}
