import { allows, type Scope, type TokenSummary } from '@shared/agent/access';
import type { JobSummary } from '@shared/jobs';
import { tenantKey } from '@shared/tenant-names';
import { hashOf } from '@main/automation/hashing';
import { findToken, looksLikeToken } from '@main/automation/tokens';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { entryRecords } from '@main/jobs/journal';
import { LIMITS, RateLimit } from './limits';
import { refusal, type Refusal } from './problems';

export const actorOf = ({ name }: TokenSummary): string => `token ${name}`;

export const forbidden = (message: string): Refusal => refusal(403, 'forbidden', message, 'Use a token that may.');

export class Gate {
  private readonly requests: RateLimit;
  private readonly failures = new RateLimit(LIMITS.wrongTokens, 'requests with a wrong token');
  /** Hashes that were valid when last seen, so that a neighbour's wrong tokens do not shut their holders out. */
  private readonly seen = new Set<string>();

  constructor(
    private readonly context: Context,
    perMinute: number,
  ) {
    this.requests = new RateLimit(perMinute, 'requests');
  }

  /** What is over a limit is refused before the catalog is asked. */
  async admit(authorization: string | undefined, address: string): Promise<TokenSummary> {
    const given = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1] ?? '';
    if (looksLikeToken(given)) {
      const hash = hashOf(given);
      if (this.seen.has(hash)) this.requests.count(hash);
      else this.failures.check(address);
      const token = await findToken(this.context, given);
      if (token) {
        if (!this.seen.has(hash)) this.requests.count(hash);
        this.seen.add(hash);
        return token;
      }
      this.seen.delete(hash);
      this.failures.count(address);
    }
    const remedy = 'Send "Authorization: Bearer TOKEN" with a token from "heddle token create".';
    throw refusal(401, 'unauthorized', 'The token is missing, wrong or revoked.', remedy);
  }
}

export function requireScope({ name, scopes }: TokenSummary, anyOf: Scope[]): void {
  if (!anyOf.some((scope) => allows(scopes, scope)))
    throw forbidden(`Token ${name} lacks the scope ${anyOf.join(' or ')}.`);
}

export const startedBy = (token: TokenSummary, job: Pick<JobSummary, 'startedBy'>): boolean =>
  job.startedBy.startsWith(`${actorOf(token)} via `);

/** A bound token sees the jobs that concern its tenant alone, and one that may only onboard sees its own. */
export async function maySeeJob({ catalog }: Context, token: TokenSummary, job: JobSummary): Promise<boolean> {
  if (!allows(token.scopes, 'read') && !startedBy(token, job)) return false;
  if (token.tenant === undefined) return true;
  const { name, database, job: first } = await catalog.records(tenantRecords).get(token.tenant);
  const audit = (await catalog.records(entryRecords).find(`${job.id}/audit`))?.value as
    { targets?: string[] } | undefined;
  const [own, targets] = [[name, database].map(tenantKey), audit?.targets?.map(tenantKey) ?? []];
  // Ids sort by time, and what came before the tenant was a namesake's.
  return job.id >= first && targets.includes(own[0]) && targets.every((target) => own.includes(target));
}
