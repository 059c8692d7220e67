import fs from 'node:fs/promises';
import path from 'node:path';
import { protocol } from 'electron';
import { packageRoot } from '@main/platform/installation';
import { isInside } from './picked-paths';

const SCHEME = 'app';
const HOST = 'heddle';
export const APP_URL = `${SCHEME}://${HOST}/`;

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  // Naive UI and CodeMirror add their styles at run time.
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data:",
  "font-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

export function isAppUrl(url: string | undefined): boolean {
  if (!url || !URL.canParse(url)) return false;
  const parsed = new URL(url);
  return parsed.protocol === `${SCHEME}:` && parsed.host === HOST;
}

/** Has to be called before the app is ready. */
export function registerScheme(): void {
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges: { standard: true, secure: true, codeCache: true } },
  ]);
}

export function serveRenderer(): void {
  const folder = path.join(packageRoot(), 'out', 'renderer');

  async function respond(url: string): Promise<Response> {
    const { pathname } = new URL(url);
    const file = path.join(folder, pathname === '/' ? 'index.html' : decodeURIComponent(pathname));
    const type = CONTENT_TYPES[path.extname(file)];
    if (!isAppUrl(url) || !isInside(folder, file) || !type) return new Response(null, { status: 403 });
    return new Response(await fs.readFile(file), {
      headers: {
        'Content-Type': type,
        'Content-Security-Policy': CONTENT_SECURITY_POLICY,
        'X-Content-Type-Options': 'nosniff',
      },
    });
  }

  protocol.handle(SCHEME, ({ url }) => respond(url).catch(() => new Response(null, { status: 404 })));
}
