import type { AsyncEntry } from '@napi-rs/keyring';
import { errorInfo, HeddleError } from '@shared/errors';

/** The system's store for secrets. Each home has its own entries. One that is there and refuses is an error. */
export class Keychain {
  constructor(private readonly home: string) {}

  async read(account: string): Promise<string | undefined> {
    return this.attempt('read', account, async (entry) => (await entry.getPassword()) ?? undefined);
  }

  /** False where there is no keychain. The secret is then stored nowhere. */
  async write(account: string, secret: string): Promise<boolean> {
    return (await this.attempt('save', account, (entry) => entry.setPassword(secret).then(() => true))) ?? false;
  }

  async remove(account: string): Promise<void> {
    await this.attempt('delete', account, (entry) => entry.deleteCredential());
  }

  private async attempt<T>(
    verb: string,
    account: string,
    work: (entry: AsyncEntry) => Promise<T>,
  ): Promise<T | undefined> {
    const keyring = await import('@napi-rs/keyring').catch(() => undefined);
    if (!keyring) return undefined;
    let entry: AsyncEntry | undefined;
    try {
      // The fallback on Linux, the kernel's keyring, forgets everything at the next boot.
      const options = { linux: { store: 'secret-service' } } as const;
      entry = new keyring.AsyncEntry('Heddle', `${account} (${this.home})`, options);
      return await work(entry);
    } catch (error) {
      const cause = errorInfo(error).message.replace(/\.$/, '');
      // There is no session bus, or no Secret Service on it.
      if (!entry && process.platform === 'linux' && cause.startsWith('Platform failure')) return undefined;
      throw new HeddleError('keychain-refused', `The keychain did not ${verb} the secret of ${account}: ${cause}.`, {
        remedy: 'Unlock the keychain and allow Heddle to use it, then try again.',
      });
    }
  }
}
