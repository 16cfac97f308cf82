import type { IncomingMessage, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { shortHash } from '../../../database/dialects/sql/sql-text.js';
import type { ViewerOptions } from '../http.options.js';

export const VIEWER_PATHS = ['viewer', 'viewer.js', 'viewer.css'];

const POLICY = `default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'`;
const ICON = `data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Ccircle cx='8' cy='8' r='6' fill='none' stroke='%232f6fde' stroke-width='3'/%3E%3C/svg%3E`;

const escaped = (text: string): string => text.replace(/[&<>"']/g, (one) => `&#${one.charCodeAt(0)};`);

/** The viewer's page, script and styles. They hold no data, and a browser cannot send a bearer token for them, so no guard sees them. */
export class ViewerPage {
  private readonly zipped = new Map<string, Promise<Buffer>>();

  constructor(private readonly options: ViewerOptions) {}

  async answer(request: IncomingMessage & { originalUrl?: string }, response: ServerResponse): Promise<void> {
    const path = (request.originalUrl ?? request.url!).split('?')[0]!.toLowerCase();
    const { script, style } = await import('./viewer-assets.js');
    const extension = /\.(js|css)\/?$/.exec(path)?.[1];
    const asset = extension && (extension === 'js' ? ['text/javascript', script] : ['text/css', style]);
    // The page's links are relative, so that they work under any prefix or proxy.
    const base = path.endsWith('/') ? '../' : '';
    const [type, text] = asset || ['text/html', this.html(base, shortHash(script, style))];
    const isZipped =
      asset !== undefined && /\bgzip\b(?!;q=0\b(?!\.))/.test(String(request.headers['accept-encoding']));
    if (isZipped && !this.zipped.has(type!)) this.zipped.set(type!, promisify(gzip)(text!));
    const body = isZipped ? await this.zipped.get(type!)! : Buffer.from(text!);
    if (!response.hasHeader('content-security-policy')) response.setHeader('content-security-policy', POLICY);
    response.writeHead(200, {
      'content-type': `${type}; charset=utf-8`,
      'content-length': body.length,
      'x-content-type-options': 'nosniff',
      'cache-control': asset ? 'private, max-age=86400' : 'no-cache',
      ...(asset && { vary: 'accept-encoding' }),
      ...(isZipped && { 'content-encoding': 'gzip' }),
    });
    response.end(body);
  }

  private html(base: string, version: string): string {
    const { title = 'Audit trail' } = this.options;
    return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta name="robots" content="noindex">
<title>${escaped(title)}</title>
<link rel="icon" href="${ICON}">
<link rel="stylesheet" href="${base}viewer.css?${version}">
<script defer src="${base}viewer.js?${version}"></script>
</head>
<body data-base="./${base}" data-options="${escaped(JSON.stringify({ ...this.options, title }))}"><noscript>This page needs JavaScript.</noscript></body>
</html>
`;
  }
}
