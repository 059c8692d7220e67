import { ADDRESS_TRUST_MS, type TargetAddress } from '@shared/address';
import { errorInfo } from '@shared/errors';
import { ANSWER_MS } from './agent';

const PROBE_EVERY_MS = 250;

const ignore = (): void => undefined;
const isSilence = (error: unknown): boolean => errorInfo(error).code === 'agent-unreachable';

/** What the agent last said about one target. Its age counts from when it was asked. */
export class CachedAddress {
  private known?: TargetAddress;
  private knownAt = -Infinity;
  private askedAt = -Infinity;
  /** Until then the agent is taken to be down, and nobody waits for it. */
  private downUntil = -Infinity;
  private inFlight?: Promise<TargetAddress>;
  private queued?: Promise<TargetAddress>;

  constructor(private readonly fetch: () => Promise<TargetAddress>) {}

  /** The address to begin a transaction by. */
  async current(): Promise<TargetAddress> {
    if (!this.known) return this.inFlight ?? this.ask();
    if (this.age >= ADDRESS_TRUST_MS) return this.anew();
    // An application that is busy then never waits for the agent.
    if (this.age >= ADDRESS_TRUST_MS / 2) this.probe();
    return this.known;
  }

  /** The address by which a transaction that is open now may commit. */
  async confirmed(): Promise<TargetAddress> {
    if (this.known?.changing) return this.ask();
    if (this.known && this.age < ADDRESS_TRUST_MS) return this.known;
    const address = await this.anew();
    // Another request has learnt of a change, and this one went unanswered.
    return address.changing && this.isDown ? this.ask() : address;
  }

  /** The same for a read, which loses nothing, and so goes on while the agent is down. */
  async readable(): Promise<TargetAddress> {
    return this.known?.changing ? this.anew() : this.current();
  }

  /** What the agent says now, or while it is down, what it said last. */
  async anew(): Promise<TargetAddress> {
    if (!this.known || !this.isDown) {
      return this.ask().catch((error: unknown) => (isSilence(error) && this.known) || Promise.reject(error));
    }
    this.probe();
    return this.known;
  }

  private get age(): number {
    return performance.now() - this.knownAt;
  }

  private get isDown(): boolean {
    return performance.now() < this.downUntil;
  }

  private probe(): void {
    if (this.inFlight || performance.now() - this.askedAt < PROBE_EVERY_MS) return;
    if (this.isDown) this.downUntil = performance.now() + ANSWER_MS;
    this.ask().catch(ignore);
  }

  /** The answer to a request that is sent after this call. One that is under way may have been answered before a switch. */
  private ask(): Promise<TargetAddress> {
    if (this.queued) return this.queued;
    if (!this.inFlight) return (this.inFlight = this.send());
    return (this.queued = this.inFlight.catch(ignore).then(() => {
      this.queued = undefined;
      return (this.inFlight = this.send());
    }));
  }

  private async send(): Promise<TargetAddress> {
    const sentAt = (this.askedAt = performance.now());
    try {
      this.known = await this.fetch();
      [this.knownAt, this.downUntil] = [sentAt, -Infinity];
      return this.known;
    } catch (error) {
      this.downUntil = isSilence(error) ? performance.now() + ADDRESS_TRUST_MS : -Infinity;
      throw error;
    } finally {
      this.inFlight = undefined;
    }
  }
}
