import type { EventEmitter } from 'node:events';
import type { ParsedJobInput } from '@shared/contract';
import { requireFields } from '@shared/fields';
import type { JobOutcome } from '@shared/jobs';
import type { TenantLogin } from '@shared/tenant';
import { checkTenantName } from '@shared/tenant-names';
import type { Acting } from '@main/catalog/context';
import { getPlan } from '@main/fleet/plans';
import type { AgentParts } from '../duty';
import { resultOf, type Done } from './jobs';
import { LIMITS, Slots } from './limits';

const MOST_TOGETHER = 20;
const JOBS_AT_ONCE = 4;
/** A job starts once no sign-up has come for the first, and waits for those still being checked until the second. */
const QUIET_MS = 25;
const GATHER_MS = 1000;
/** Two names can lead to one database's, and the later must then be numbered. */
const WAIT_SECONDS = 30;

export interface SignUp extends Acting {
  tenant: Pick<ParsedJobInput<'tenant-create'>, 'name' | 'plan' | 'server' | 'fields'>;
  /** Its caller follows the job, and so gets one of its own. */
  onStarted?(job: string): void;
}

type Waiting = SignUp & { resolve(login: Done<TenantLogin>): void; reject(error: unknown): void; since: number };

/** Sign-ups of one token that arrive together share a job, and so the transactions that cost the most. */
export class SignUps {
  private waiting: Waiting[] = [];
  private running = 0;
  /** Requests that are open, and those of them that have joined. */
  private open = 0;
  private joined = 0;
  private gathering?: NodeJS.Timeout;
  private readonly slots = new Slots(LIMITS.signUps, 'sign-ups');

  constructor(private readonly parts: AgentParts) {}

  /** Hears of a request as it arrives, so that those before it wait while its token is checked. */
  expect(response: EventEmitter): void {
    this.open++;
    response.once('close', () => this.open--);
  }

  add(signUp: SignUp): Promise<Done<TenantLogin>> {
    return this.slots.hold(async () => {
      checkTenantName(signUp.tenant.name);
      requireFields(await getPlan(this.parts.service.context, signUp.tenant.plan), signUp.tenant.fields);
      this.joined++;
      return new Promise<Done<TenantLogin>>((resolve, reject) => {
        this.waiting.push({ ...signUp, resolve, reject, since: performance.now() });
        this.gather();
      }).finally(() => this.joined--);
    });
  }

  private gather(): void {
    clearTimeout(this.gathering);
    if (this.waiting.length === 0) return;
    if (this.waiting.length >= MOST_TOGETHER || performance.now() - this.waiting[0].since > GATHER_MS)
      return this.startJobs();
    this.gathering = setTimeout(() => (this.open > this.joined ? this.gather() : this.startJobs()), QUIET_MS);
  }

  private startJobs(): void {
    while (this.waiting.length > 0 && this.running < JOBS_AT_ONCE) {
      const [first] = this.waiting;
      const joins = (other: Waiting): boolean => !first.onStarted && !other.onStarted && other.actor === first.actor;
      const group = this.waiting.filter((one) => one === first || joins(one)).slice(0, MOST_TOGETHER);
      this.waiting = this.waiting.filter((one) => !group.includes(one));
      this.running++;
      void this.onboard(group).finally(() => {
        this.running--;
        this.gather();
      });
    }
  }

  /** One sign-up's fault must not be the others', so a group that changed nothing is tried again in halves. */
  private async onboard(group: Waiting[]): Promise<void> {
    let isUndone = true;
    try {
      const outcome = await this.run(group);
      isUndone = outcome.state === 'failed' && (await this.rollBack(group[0].actor, outcome.job));
      const { job, ...result } = resultOf<TenantLogin & { tenants?: TenantLogin[] }>(
        outcome,
        this.parts.signal.aborted,
      );
      (result.tenants ?? [result]).forEach((login, index) => group[index].resolve({ job, ...login }));
    } catch (error) {
      if (group.length === 1 || !isUndone) return group.forEach(({ reject }) => reject(error));
      await this.onboard(group.slice(0, group.length / 2));
      await this.onboard(group.slice(Math.floor(group.length / 2)));
    }
  }

  private run(group: Waiting[]): Promise<JobOutcome> {
    const [{ actor, tenant, onStarted }] = group;
    const work =
      group.length === 1
        ? { kind: 'tenant-create', input: tenant }
        : { kind: 'tenant-create-many', input: { tenants: group.map((one) => one.tenant) } };
    return this.parts.runner.run({
      work: { ...work, waitSeconds: WAIT_SECONDS },
      actor,
      isBrief: true,
      onStarted,
      async admit(store, job) {
        for (const { admit } of group) await admit?.(store, job);
      },
    });
  }

  /** No operator is there to do it, and the name must be free for the next try. */
  private async rollBack(actor: string, job: string): Promise<boolean> {
    const { service, log } = this.parts;
    const outcome = await service
      .actingFor({ actor })
      .rollBackJob(job)
      .catch((error: unknown) => log.error('roll-back-failed', error, { job }));
    return outcome?.state === 'rolled-back';
  }
}
