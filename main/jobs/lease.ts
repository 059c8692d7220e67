import { HeddleError } from '@shared/errors';

const DEFAULT_LEASE_SECONDS = 60;
/** The holder stops this far into its lease. The rest allows for clocks that drift and for what is under way. */
const USABLE_SHARE = 2 / 3;

/** How long a job that has fallen silent keeps its locks. */
export function leaseMs(): number {
  const seconds = Number(process.env.HEDDLE_LEASE_SECONDS);
  return (seconds >= 3 ? seconds : DEFAULT_LEASE_SECONDS) * 1000;
}

export function lockLostError(job: string): HeddleError {
  return new HeddleError('lock-lost', `Job ${job} was taken over by another process, so this one stopped.`, {
    remedy: 'Follow it in the list of jobs.',
  });
}

/** The steady clock stands still while a computer sleeps, and the wall clock can be set back, so both are read. */
const readClocks = (): [number, number] => [performance.now(), Date.now()];

/** This process's right to run a job. Once lost, it never comes back. */
export class Lease {
  private readonly ending = new AbortController();
  private renewedAt = readClocks();

  /** Made before the catalog is asked for it, so that it ends here before it ends there. */
  constructor(
    private readonly job: string,
    readonly lengthMs: number = leaseMs(),
  ) {}

  get signal(): AbortSignal {
    return this.ending.signal;
  }

  get isLost(): boolean {
    const silence = Math.max(...readClocks().map((now, clock) => now - this.renewedAt[clock]));
    if (silence > this.lengthMs * USABLE_SHARE && !this.signal.aborted) {
      const message = `Job ${this.job} has not reached the catalog for ${Math.round(silence / 1000)} s, so it stopped itself.`;
      const remedy = 'Check the connection to the catalog, and that this computer does not sleep.';
      this.ending.abort(new HeddleError('lock-lost', message, { remedy }));
    }
    return this.signal.aborted;
  }

  check(): void {
    if (this.isLost) throw this.signal.reason;
  }

  async renew(record: () => Promise<unknown>): Promise<void> {
    const askedAt = readClocks();
    await record();
    if (!this.isLost) this.renewedAt = askedAt;
  }

  /** The catalog names another holder. */
  revoke(): Error {
    this.ending.abort(lockLostError(this.job));
    return lockLostError(this.job);
  }
}
