import { GetObjectCommand, paginateListObjectsV2 } from '@aws-sdk/client-s3';
import type { Readable } from 'node:stream';
import { HeddleError, inputError } from '@shared/errors';
import { connectToS3, s3Fault, statusOf } from '@main/platform/s3';
import { once, type Access } from './access';
import { shownLocation } from './download';

const LOGIN_REMEDY = 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, to a login that may read it.';

function partsOf(location: string): { Bucket: string; Key: string } {
  const [, Bucket, Key = ''] = /^s3:\/\/([^/]*)(?:\/(.*))?$/is.exec(location)!;
  if (/^[\w.-]+$/.test(Bucket)) return { Bucket, Key };
  const remedy = `Write s3://BUCKET/KEY, without keys. ${LOGIN_REMEDY}`;
  throw inputError('download-failed', 'An s3 URL does not start with the name of a bucket.', remedy);
}

function explain(error: unknown, location: string, { signal }: Access): unknown {
  if (error instanceof HeddleError || signal?.aborted) return error;
  const failure = (cause: string, remedy: string): HeddleError =>
    inputError('download-failed', `${shownLocation(location)} cannot be read: ${cause}.`, remedy);
  const [{ name }, status] = [error as Error, statusOf(error)];
  if (name === 'CredentialsProviderError') return failure('no AWS login was found', LOGIN_REMEDY);
  // The server's own text may quote the key or the signature.
  if (status === 401 || status === 403) return failure(`the server refused the login (${name})`, LOGIN_REMEDY);
  if (status === 404) {
    return failure(`there is no such ${name === 'NoSuchBucket' ? 'bucket' : 'object'}`, 'Check the name.');
  }
  return failure(s3Fault(error), 'Check AWS_ENDPOINT_URL, AWS_REGION and the network.');
}

export async function* objectBytes(location: string, access: Access): AsyncGenerator<Uint8Array> {
  try {
    const object = partsOf(location);
    const { client } = await once(access, 's3', connectToS3);
    const { Body } = await client.send(new GetObjectCommand(object), { abortSignal: access.signal });
    yield* Body as Readable;
  } catch (error) {
    throw explain(error, location, access);
  }
}

/** The locations of the objects that start with `prefix`, in order. With `mayBeRefused`, none where listing is not allowed. */
export async function* objectsUnder(prefix: string, access: Access, mayBeRefused = false): AsyncGenerator<string> {
  try {
    const { Bucket, Key: Prefix } = partsOf(prefix);
    const { client } = await once(access, 's3', connectToS3);
    for await (const { Contents = [] } of paginateListObjectsV2(
      { client },
      { Bucket, Prefix },
      { abortSignal: access.signal },
    )) {
      for (const { Key } of Contents) if (!Key!.endsWith('/')) yield `s3://${Bucket}/${Key}`;
    }
  } catch (error) {
    if (!mayBeRefused || statusOf(error) !== 403) throw explain(error, prefix, access);
  }
}
