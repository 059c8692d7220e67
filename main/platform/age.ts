import { HeddleError, inputError } from '@shared/errors';
import { readTextFile } from './files';

export type Bytes = AsyncIterable<Uint8Array>;

export const IDENTITY_VARIABLE = 'HEDDLE_AGE_IDENTITY_FILE';
const SIGNATURE = 'age-encryption.org/';
const KEY_REMEDY = `Set ${IDENTITY_VARIABLE} to the file that age-keygen wrote.`;

function webStreamOf(source: Bytes): ReadableStream<Uint8Array> {
  const iterator = source[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await iterator.next();
      return done ? controller.close() : controller.enqueue(value);
    },
    cancel: async () => void (await iterator.return?.()),
  });
}

/** The message never repeats a key, since it may be the secret one. */
export async function requireRecipients(recipients: string[]): Promise<void> {
  for (const [index, recipient] of recipients.entries()) {
    const encrypter = new (await import('age-encryption')).Encrypter();
    try {
      encrypter.addRecipient(recipient);
    } catch {
      const remedy = 'Give the public key, which begins with age1. "age-keygen -y FILE" prints it.';
      throw inputError('invalid-recipient', `Recipient ${index + 1} is not an age public key.`, remedy);
    }
  }
}

/** Without recipients, the bytes as they are. */
export async function* encrypted(source: Bytes, recipients: string[]): Bytes {
  if (recipients.length === 0) return yield* source;
  const encrypter = new (await import('age-encryption')).Encrypter();
  for (const recipient of recipients) encrypter.addRecipient(recipient);
  yield* (await encrypter.encrypt(webStreamOf(source))) as unknown as Bytes;
}

export const hasIdentity = (): boolean => Boolean(process.env[IDENTITY_VARIABLE]);

export function keyNeededError(what: string): Error {
  return inputError('key-needed', `${what} is encrypted, and no key is given.`, KEY_REMEDY);
}

async function openDecrypter(what: string): Promise<import('age-encryption').Decrypter> {
  const file = process.env[IDENTITY_VARIABLE];
  if (!file) throw keyNeededError(what);
  const identities = (await readTextFile(file)).match(/^AGE-SECRET-KEY-\S+/gm);
  const decrypter = new (await import('age-encryption')).Decrypter();
  try {
    for (const identity of identities ?? ['']) decrypter.addIdentity(identity);
  } catch {
    const remedy = `${KEY_REMEDY} One that has a passphrase must be decrypted first.`;
    throw inputError('wrong-key', `${file} holds no age identity that Heddle can use.`, remedy);
  }
  return decrypter;
}

/** What is not in age's format passes as it is. `open` is called when the first byte is wanted. */
export async function* decrypted(what: string, open: () => Bytes): Bytes {
  const iterator = open()[Symbol.asyncIterator]();
  let [start, fault]: [Buffer, unknown] = [Buffer.alloc(0), undefined];
  async function* whole(): Bytes {
    yield start;
    try {
      yield* { [Symbol.asyncIterator]: () => iterator };
    } catch (error) {
      throw (fault = error);
    }
  }
  try {
    for (let next; start.length < SIGNATURE.length && !(next = await iterator.next()).done;)
      start = Buffer.concat([start, next.value]);
    if (start.toString('latin1', 0, SIGNATURE.length) !== SIGNATURE) return yield* whole();
    const decrypter = await openDecrypter(what);
    try {
      yield* (await decrypter.decrypt(webStreamOf(whole()))) as unknown as Bytes;
    } catch (error) {
      if (fault) throw fault;
      if (/no identity matched/.test(String(error))) {
        const message = `${what} was encrypted to another key than those in ${process.env[IDENTITY_VARIABLE]}.`;
        throw inputError('wrong-key', message, KEY_REMEDY);
      }
      throw new HeddleError('cipher-damaged', `${what} cannot be decrypted, because it is damaged.`, { cause: error });
    }
  } finally {
    await iterator.return?.();
  }
}
