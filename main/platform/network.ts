import fs from 'node:fs';
import net from 'node:net';
import tls from 'node:tls';
import type { Dispatcher } from 'undici';
import { inputError } from '@shared/errors';
import { explainFileError } from './files';

// Node's own fetch ignores the proxy variables, and the installed app's Electron ignores NODE_EXTRA_CA_CERTS.

const AUTHORITY_VARIABLES = ['NODE_EXTRA_CA_CERTS', 'SSL_CERT_FILE', 'AWS_CA_BUNDLE'];
const LINUX_AUTHORITIES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt'];
const UNTRUSTED = /SELF_SIGNED|UNABLE_TO_(VERIFY_LEAF|GET_ISSUER)/;

const setting = (name: string): string => process.env[name.toLowerCase()] || process.env[name] || '';

function isInRange(host: string, range: string): boolean {
  const [address, bits] = range.split('/');
  const family = net.isIP(address);
  if (family === 0 || net.isIP(host) !== family || !(Number(bits) <= (family === 4 ? 32 : 128))) return false;
  const list = new net.BlockList();
  list.addSubnet(address, Number(bits), family === 4 ? 'ipv4' : 'ipv6');
  return list.check(host, family === 4 ? 'ipv4' : 'ipv6');
}

/** An entry of NO_PROXY is `*`, a domain with its subdomains, an address or a range, and perhaps a port. */
function isExempt({ hostname, port, protocol }: URL, entry: string): boolean {
  const bare = (name: string): string => name.replace(/^\[|\]$/g, '');
  const host = bare(hostname);
  if (entry === '*' || entry === host) return true;
  if (entry.includes('/')) return isInRange(host, entry);
  const [, name, ownPort] = /^\*?\.?(.*?)(?::(\d+))?$/.exec(entry)!;
  const isOwnPort = !ownPort || ownPort === (port || (protocol === 'https:' ? '443' : '80'));
  return name !== '' && isOwnPort && (host === bare(name) || host.endsWith(`.${name}`));
}

/** The proxy through which a URL is reached, if any. */
export function proxyFor(url: URL): URL | undefined {
  const variable = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const given = setting(variable);
  const exemptions = setting('NO_PROXY')
    .toLowerCase()
    .split(/[,\s]+/);
  if (given === '' || exemptions.some((entry) => isExempt(url, entry))) return undefined;
  const proxy = given.includes('://') ? given : `http://${given}`;
  if (URL.canParse(proxy) && /^https?:/i.test(proxy)) return new URL(proxy);
  throw inputError('invalid-proxy', `${variable} is not the URL of an http(s) proxy.`, 'Write it as http://HOST:PORT.');
}

/** The certificate authorities that Node ships, those of the system, and those in the files that the environment names. */
export function trustedAuthorities(): string[] {
  const named = AUTHORITY_VARIABLES.flatMap((variable) => {
    const file = process.env[variable];
    try {
      return file ? [fs.readFileSync(file, 'utf8')] : [];
    } catch (error) {
      throw explainFileError(error, `${file}, which ${variable} names,`);
    }
  });
  const { getCACertificates } = tls as { getCACertificates?(store: 'system'): string[] };
  const system =
    getCACertificates?.('system') ??
    LINUX_AUTHORITIES.filter((file) => fs.existsSync(file)).map((file) => fs.readFileSync(file, 'utf8'));
  return [...tls.rootCertificates, ...system, ...named];
}

const dispatchers = new Map<string, Dispatcher>();

/** Sends each request, and each redirect, the way that the environment asks. */
export async function networkDispatcher(): Promise<Dispatcher> {
  const { Agent, Pool, ProxyAgent } = await import('undici');
  const settings = JSON.stringify(['HTTPS_PROXY', 'HTTP_PROXY', 'NO_PROXY', ...AUTHORITY_VARIABLES].map(setting));
  let secureContext: tls.SecureContext | undefined;
  const factory = (origin: string | URL): Dispatcher => {
    const url = new URL(origin);
    const proxy = proxyFor(url);
    const isSecure = url.protocol === 'https:' || proxy?.protocol === 'https:';
    const trust = isSecure
      ? { secureContext: (secureContext ??= tls.createSecureContext({ ca: trustedAuthorities() })) }
      : {};
    if (!proxy) return new Pool(origin, { connect: trust });
    // Many proxies allow a tunnel only to port 443, so plain http is forwarded.
    return new ProxyAgent({ uri: proxy.href, requestTls: trust, proxyTls: trust, proxyTunnel: false });
  };
  if (!dispatchers.has(settings)) dispatchers.set(settings, new Agent({ factory }));
  return dispatchers.get(settings)!;
}

/** As `fetch`, with the proxy and the certificate authorities of a company's network. */
export async function fetchOnNetwork(url: string | URL, init: RequestInit = {}): Promise<Response> {
  const [undici, dispatcher] = await Promise.all([import('undici'), networkDispatcher()]);
  return undici.fetch(url, { ...(init as object), dispatcher }) as Promise<unknown> as Promise<Response>;
}

/** Why a request failed, with the proxy if there is one, and never with its login. */
export function networkFault(error: unknown, url: string): string {
  let cause = error as NodeJS.ErrnoException;
  while (cause.cause instanceof Error) cause = cause.cause;
  const reason = (cause.message || cause.code || 'no reason given').replace(/\.$/, '');
  if (UNTRUSTED.test(String(cause.code))) return `${reason} (name a private authority's file in NODE_EXTRA_CA_CERTS)`;
  const proxy = cause.code !== 'invalid-proxy' && URL.canParse(url) && proxyFor(new URL(url));
  return proxy ? `${reason} (through the proxy ${proxy.host})` : reason;
}
