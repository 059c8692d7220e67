import { errorInfo, errorText } from '@shared/errors';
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
    private readonly notice?: (message: string) => void,
  ) {
    this.keychain = new Keychain(home);
  }

  /** For a secret that there need not be, so a keychain that refuses is only reported. */
  find(account: string, variable: string): Promise<string | undefined> {
    return this.lookUp(account, variable, (refusal) => this.report(refusal));
  }

  /** Like `find`, and then asks the operator where there is one to ask. */
  async findOrAsk(account: string, variable: string, question: string): Promise<string | undefined> {
    let refusal: Error | undefined;
    const found = await this.lookUp(account, variable, (error) => void (refusal = error));
    if (found !== undefined) return found;
    const answer = await this.ask?.(refusal ? `${question} (the keychain is locked or refuses)` : question);
    if (answer) this.session[account] = answer;
    else if (refusal) throw refusal;
    return answer || undefined;
  }

  async save(account: string, secret: string): Promise<'keychain' | 'session'> {
    if (await this.keychain.write(account, secret).catch((refusal: Error) => this.report(refusal))) {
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

  /** Looks in memory, the environment `variable`, the password file and the keychain, in that order. */
  private async lookUp(
    account: string,
    variable: string,
    onRefusal: (refusal: Error) => undefined,
  ): Promise<string | undefined> {
    return (
      this.session[account] ??
      (process.env[variable] ||
        (await readPasswordFile(this.home))[variable] ||
        this.keychain.read(account).catch(onRefusal))
    );
  }

  private report(refusal: Error): undefined {
    this.notice?.(errorText(errorInfo(refusal)));
  }
}
