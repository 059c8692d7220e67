import { GetObjectCommand, paginateListObjectsV2, S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import type { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { HeddleError, inputError } from '@shared/errors';
import { networkDispatcher, networkFault } from '@main/platform/network';
import { once, type Access } from './access';
import { shownLocation } from './download';

const DEFAULT_REGION = 'us-east-1';
const LOGIN_REMEDY = 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, to a login that may read it.';

interface SignedRequest {
  protocol: string;
  hostname: string;
  port?: number;
  path: string;
  query?: Record<string, string | null>;
  method: string;
  headers: Record<string, string>;
  body?: string;
}

/** Sends the SDK's requests as all others are sent, through the company's proxy. */
const requestHandler = {
  async handle(request: SignedRequest, { abortSignal }: { abortSignal?: AbortSignal } = {}): Promise<object> {
    const { protocol, hostname, port, path, query = {}, method, headers, body } = request;
    const encoded = (text: string): string =>
      encodeURIComponent(text).replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);
    const search = Object.entries(query).map(([name, value]) => `${encoded(name)}=${encoded(value ?? '')}`);
    const dispatcher = await networkDispatcher();
    const response = await dispatcher.request({
      origin: `${protocol}//${hostname}${port ? `:${port}` : ''}`,
      path: search.length > 0 ? `${path}?${search.join('&')}` : path,
      method: method as Dispatcher.HttpMethod,
      headers,
      body,
      signal: abortSignal,
    });
    return { response: { statusCode: response.statusCode, headers: response.headers, body: response.body } };
  },
};

async function connect(): Promise<{ client: S3Client; close(): void }> {
  const { AWS_REGION, AWS_DEFAULT_REGION, AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3 } = process.env;
  // The SDK warns on standard error about future releases of itself.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const config: S3ClientConfig = {
    requestHandler: requestHandler as S3ClientConfig['requestHandler'],
    followRegionRedirects: true,
    // Other servers than Amazon's seldom have a host name for each bucket.
    forcePathStyle: Boolean(AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL),
  };
  const region =
    AWS_REGION || AWS_DEFAULT_REGION || (await new S3Client(config).config.region().catch(() => DEFAULT_REGION));
  const client = new S3Client({ ...config, region });
  return { client, close: () => client.destroy() };
}

function partsOf(location: string): { Bucket: string; Key: string } {
  const [, Bucket, Key = ''] = /^s3:\/\/([^/]*)(?:\/(.*))?$/is.exec(location)!;
  if (/^[\w.-]+$/.test(Bucket)) return { Bucket, Key };
  const remedy = `Write s3://BUCKET/KEY, without keys. ${LOGIN_REMEDY}`;
  throw inputError('download-failed', 'An s3 URL does not start with the name of a bucket.', remedy);
}

function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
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
  const { AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3 } = process.env;
  const endpoint = AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL || 'https://s3.amazonaws.com';
  const cause = status && status > 299 ? `the server answered ${status} (${name})` : networkFault(error, endpoint);
  return failure(cause, 'Check AWS_ENDPOINT_URL, AWS_REGION and the network.');
}

export async function* objectBytes(location: string, access: Access): AsyncGenerator<Uint8Array> {
  try {
    const object = partsOf(location);
    const { client } = await once(access, 's3', connect);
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
    const { client } = await once(access, 's3', connect);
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
