import type { BackupStore } from '@shared/backups';
import type { Bytes } from '@main/platform/age';

/** Files under keys whose parts are separated by slashes, in a folder or a bucket. */
export interface Objects {
  /** The object appears whole or not at all. */
  put(key: string, bytes: Bytes): Promise<void>;
  /** Throws a `missingError` where there is none. */
  get(key: string): Bytes;
  /** What is directly in a folder, whose key ends with a slash, as do the names of folders. */
  list(folder: string): Promise<string[]>;
  /** One object, or a folder with all that is in it. */
  remove(key: string): Promise<void>;
}

export interface OpenStore extends BackupStore {
  objects: Objects;
}

export const locationOf = ({ url }: Pick<BackupStore, 'url'>, key: string): string => `${url}/${key}`;

export async function putJson({ objects }: OpenStore, key: string, value: object): Promise<void> {
  async function* bytes(): Bytes {
    yield Buffer.from(`${JSON.stringify(value, null, 1)}\n`);
  }
  await objects.put(key, bytes());
}

/** Undefined for anything but JSON. */
export async function getJson<T>({ objects }: OpenStore, key: string): Promise<T | undefined> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of objects.get(key)) chunks.push(chunk);
  try {
    return JSON.parse(Buffer.concat(chunks).toString()) as T;
  } catch {
    return undefined;
  }
}
