import { Keychain } from '@main/platform/keychain';
import { readPasswordFile } from '@main/platform/password-file';

export type AskPassword = (question: string) => Promise<string | undefined>;

/** Passwords and keys. One that the keychain cannot take is kept in memory until the process ends. */
export class Secrets {
  private readonly keychain: Keychain;

  constructor(
    private readonly home: string,
    readonly session: Record<string, string>,
    private readonly ask?: AskPassword,
  ) {
    this.keychain = new Keychain(home);
  }

  /** Looks in memory, the environment `variable`, the password file and the keychain, in that order. */
  async find(account: string, variable: string): Promise<string | undefined> {
    return (
      this.session[account] ??
      (process.env[variable] || (await readPasswordFile(this.home))[variable] || this.keychain.read(account))
    );
  }

  /** Like `find`, and then asks the operator where there is one to ask. */
  async findOrAsk(account: string, variable: string, question: string): Promise<string | undefined> {
    const found = await this.find(account, variable);
    if (found !== undefined) return found;
    const answer = await this.ask?.(question);
    if (answer) this.session[account] = answer;
    return answer || undefined;
  }

  async save(account: string, secret: string): Promise<'keychain' | 'session'> {
    if (await this.keychain.write(account, secret)) {
      delete this.session[account];
      return 'keychain';
    }
    this.session[account] = secret;
    return 'session';
  }

  async remove(account: string): Promise<void> {
    delete this.session[account];
    await this.keychain.remove(account);
  }
}
