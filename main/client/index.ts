/// <reference lib="esnext.disposable" preserve="true" />
// The types of neo4j-driver need that, and an application may not have it.
import neo4j, { type Config } from 'neo4j-driver';
import { inputError } from '@shared/errors';
import { RoutedFleet } from './fleet';
import type { Fleet } from './types';

export type { Fleet, FleetTarget, Work } from './types';

export interface FleetOptions {
  /** The agent's, such as `http://127.0.0.1:7480`. */
  url: string;
  /** With the scope `read`. It may be bound to the tenant. */
  token: string;
  /** For Neo4j. The agent never sees it. */
  login: { user: string; password: string };
  /** For how long a transaction is tried again. The default is a minute. */
  retryMs?: number;
  /** For each `neo4j.driver` that is opened. */
  driver?: Config;
}

const USUAL_RETRY_MS = 60_000;

function requireOption(isValid: unknown, wanted: string): void {
  if (!isValid) throw inputError('invalid-input', `openFleet needs ${wanted}.`, 'Correct its options.');
}

/** Nothing is asked of the agent or of Neo4j before the first transaction. */
export async function openFleet({ url, token, login, retryMs = USUAL_RETRY_MS, driver }: FleetOptions): Promise<Fleet> {
  requireOption(/^https?:\/\//i.test(url) && URL.canParse(url), "the agent's url, such as http://127.0.0.1:7480");
  requireOption(/^[\x21-\x7e]+$/.test(token ?? ''), 'a token from "heddle token create", without spaces or line ends');
  requireOption(login?.user && typeof login.password === 'string', 'a login with a user and a password');
  requireOption(retryMs >= 0, 'a retryMs that is not negative');
  const auth = neo4j.auth.basic(login.user, login.password);
  return new RoutedFleet({ url, token }, (uri) => neo4j.driver(uri, auth, driver), retryMs);
}
