import { tooMany } from './problems';

export const LIMITS = {
  bodyBytes: 2 ** 20,
  formBytes: 64 * 2 ** 10,
  uploadFiles: 50,
  pageSize: 1000,
  usualPageSize: 100,
  /** A minute, for one address. */
  wrongTokens: 60,
  inviteRequests: 60,
  /** At once, on one agent. */
  signUps: 200,
  jobs: 8,
  eventStreams: 200,
  connections: 2000,
};

const WINDOW_MS = 60_000;

/** Counts by key for a minute, and then forgets all, so that it cannot grow. */
export class RateLimit {
  private counts = new Map<string, number>();
  private since = Date.now();

  constructor(
    private readonly perMinute: number,
    private readonly what: string,
  ) {}

  check(key: string): void {
    const age = Date.now() - this.since;
    if (age >= WINDOW_MS || age < 0) [this.counts, this.since] = [new Map(), Date.now()];
    if ((this.counts.get(key) ?? 0) < this.perMinute) return;
    const message = `The limit of ${this.perMinute} ${this.what} a minute is reached.`;
    throw tooMany('rate-limited', message, Math.ceil((WINDOW_MS - age) / 1000));
  }

  count(key: string): void {
    this.check(key);
    this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
  }
}

/** Refuses at once what would otherwise queue without end. */
export class Slots {
  private taken = 0;

  constructor(
    private readonly most: number,
    private readonly what: string,
  ) {}

  async hold<T>(work: () => Promise<T>): Promise<T> {
    if (this.taken >= this.most) throw tooMany('agent-busy', `This agent has ${this.most} ${this.what} already.`, 5);
    this.taken++;
    try {
      return await work();
    } finally {
      this.taken--;
    }
  }
}
