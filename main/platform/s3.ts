import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import type { Dispatcher } from 'undici';
import { networkDispatcher, networkFault } from './network';

const DEFAULT_REGION = 'us-east-1';

interface SignedRequest {
  protocol: string;
  hostname: string;
  port?: number;
  path: string;
  query?: Record<string, string | null>;
  method: string;
  headers: Record<string, string>;
  body?: string | Uint8Array;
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

export async function connectToS3(): Promise<{ client: S3Client; close(): void }> {
  const { AWS_REGION, AWS_DEFAULT_REGION, AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3 } = process.env;
  // The SDK warns on standard error about future releases of itself.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const config: S3ClientConfig = {
    requestHandler: requestHandler as S3ClientConfig['requestHandler'],
    followRegionRedirects: true,
    // undici sends no Expect header, and not every server takes the SDK's own checksums.
    expectContinueHeader: false,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    // Other servers than Amazon's seldom have a host name for each bucket.
    forcePathStyle: Boolean(AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL),
  };
  const region =
    AWS_REGION || AWS_DEFAULT_REGION || (await new S3Client(config).config.region().catch(() => DEFAULT_REGION));
  const client = new S3Client({ ...config, region });
  return { client, close: () => client.destroy() };
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
}

/** Why a request failed, where that was neither the login nor the name. */
export function s3Fault(error: unknown): string {
  const [{ AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3 }, status] = [process.env, statusOf(error)];
  const endpoint = AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL || 'https://s3.amazonaws.com';
  return status && status > 299
    ? `the server answered ${status} (${(error as Error).name})`
    : networkFault(error, endpoint);
}
