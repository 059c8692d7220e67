import { createHash } from 'node:crypto';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  UploadPartCommand,
  type GetObjectCommandInput,
  type S3Client,
} from '@aws-sdk/client-s3';
import { HeddleError } from '@shared/errors';
import type { Bytes } from '@main/platform/age';
import { mapConcurrently } from '@main/platform/concurrently';
import { connectToS3, s3Fault, statusOf } from '@main/platform/s3';
import { missingError } from './errors';
import type { Objects } from './objects';

const PIECE_BYTES = 8 * 1024 * 1024;
const PAUSES_MS = [200, 1000, 4000];

/** S3 takes 10,000 pieces at most, so they grow with each thousand. There is always one. */
async function* inPieces(bytes: Bytes): AsyncGenerator<{ Body: Buffer; isLast: boolean }> {
  let [chunks, size, count]: [Uint8Array[], number, number] = [[], 0, 0];
  for await (const chunk of bytes) {
    if (size >= PIECE_BYTES * (1 + Math.floor(count / 1000))) {
      yield { Body: Buffer.concat(chunks), isLast: false };
      [chunks, size, count] = [[], 0, count + 1];
    }
    chunks.push(chunk);
    size += chunk.length;
  }
  yield { Body: Buffer.concat(chunks), isLast: true };
}

const checked = (Body: Buffer): { Body: Buffer; ContentMD5: string } => ({
  Body,
  ContentMD5: createHash('md5').update(Body).digest('base64'),
});

const hasNoLogin = (error: unknown): boolean => (error as Error).name === 'CredentialsProviderError';
const isFull = (error: unknown): boolean => statusOf(error) === 507 || /Quota|StorageFull/.test((error as Error).name);

function mayPass(error: unknown): boolean {
  const status = statusOf(error) ?? 500;
  return !hasNoLogin(error) && !isFull(error) && (status < 300 || status >= 500 || status === 408 || status === 429);
}

function explain(error: unknown, location: string): Error {
  const [{ name }, status] = [error as Error, statusOf(error)];
  const failure = (cause: string, remedy: string, code = 'store-unreachable'): Error =>
    new HeddleError(code, `${location} cannot be used: ${cause}.`, { remedy });
  const login = 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, to a login that may use it.';
  if (hasNoLogin(error)) return failure('no AWS login was found', login);
  if (isFull(error)) return failure('the bucket is full', 'Free some space, then try again.', 'disk-full');
  if (status === 401 || status === 403) return failure(`the server refused the login (${name})`, login);
  if (name === 'NoSuchBucket') return failure('there is no such bucket', 'Create it, or check the name.');
  if (name === 'NoSuchKey') return missingError(location);
  return failure(s3Fault(error), 'Check AWS_ENDPOINT_URL, AWS_REGION and the network.');
}

export class BucketObjects implements Objects {
  private constructor(
    private readonly client: S3Client,
    private readonly url: string,
    private readonly abortSignal?: AbortSignal,
  ) {}

  static async open(url: string, signal?: AbortSignal): Promise<BucketObjects> {
    return new BucketObjects((await connectToS3()).client, url, signal);
  }

  async put(key: string, bytes: Bytes): Promise<void> {
    const [object, Parts] = [this.objectOf(key), [] as { PartNumber: number; ETag?: string }[]];
    let UploadId: string | undefined;
    try {
      for await (const { Body, isLast } of inPieces(bytes)) {
        if (isLast && !UploadId)
          return void (await this.send(key, (client, options) =>
            client.send(new PutObjectCommand({ ...object, ...checked(Body) }), options),
          ));
        UploadId ??= (
          await this.send(key, (client, options) => client.send(new CreateMultipartUploadCommand(object), options))
        ).UploadId;
        const piece = { ...object, ...checked(Body), UploadId, PartNumber: Parts.length + 1 };
        const { ETag } = await this.send(key, (client, options) => client.send(new UploadPartCommand(piece), options));
        Parts.push({ PartNumber: piece.PartNumber, ETag });
      }
      const whole = { ...object, UploadId, MultipartUpload: { Parts } };
      await this.send(key, (client, options) => client.send(new CompleteMultipartUploadCommand(whole), options));
    } catch (error) {
      if (UploadId)
        await this.client.send(new AbortMultipartUploadCommand({ ...object, UploadId })).catch(() => undefined);
      throw error;
    }
  }

  /** A download that breaks off goes on where it was. */
  async *get(key: string): Bytes {
    let [done, IfMatch]: [number, string | undefined] = [0, undefined];
    for (let tries = 0; ; tries++) {
      const wanted: GetObjectCommandInput = {
        ...this.objectOf(key),
        ...(done > 0 && { Range: `bytes=${done}-`, IfMatch }),
      };
      const { Body, ETag } = await this.send(key, (client, options) =>
        client.send(new GetObjectCommand(wanted), options),
      );
      IfMatch = ETag;
      try {
        for await (const chunk of Body as Readable as Bytes) {
          [done, tries] = [done + chunk.length, 0];
          yield chunk;
        }
        return;
      } catch (error) {
        await this.pauseAfter(error, tries, key);
      }
    }
  }

  async list(folder: string): Promise<string[]> {
    const { Bucket, Key: Prefix } = this.objectOf(folder);
    const names: string[] = [];
    let ContinuationToken: string | undefined;
    do {
      const wanted = { Bucket, Prefix, Delimiter: '/', ContinuationToken };
      const page = await this.send(folder, (client, options) => client.send(new ListObjectsV2Command(wanted), options));
      const { Contents = [], CommonPrefixes = [] } = page;
      for (const key of [...Contents.map(({ Key }) => Key!), ...CommonPrefixes.map((common) => common.Prefix!)])
        if (key !== Prefix) names.push(key.slice(Prefix.length));
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
    return names;
  }

  async remove(key: string): Promise<void> {
    if (key.endsWith('/')) await mapConcurrently(await this.list(key), 8, (name) => this.remove(key + name));
    await this.send(key, (client, options) => client.send(new DeleteObjectCommand(this.objectOf(key)), options));
  }

  private objectOf(key: string): { Bucket: string; Key: string } {
    const [Bucket, ...prefix] = this.url.slice('s3://'.length).split('/');
    return { Bucket, Key: [...prefix, key].join('/') };
  }

  /** The SDK's own retries are over in a moment, and do not know undici's errors. */
  private async send<T>(
    key: string,
    request: (client: S3Client, options: { abortSignal?: AbortSignal }) => Promise<T>,
  ): Promise<T> {
    for (let tries = 0; ; tries++) {
      try {
        return await request(this.client, { abortSignal: this.abortSignal });
      } catch (error) {
        await this.pauseAfter(error, tries, key);
      }
    }
  }

  private async pauseAfter(error: unknown, tries: number, key: string): Promise<void> {
    this.abortSignal?.throwIfAborted();
    if (tries === PAUSES_MS.length || !mayPass(error)) throw explain(error, `${this.url}/${key}`);
    await sleep(PAUSES_MS[tries], undefined, { signal: this.abortSignal });
  }
}
