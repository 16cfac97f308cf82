import { ForbiddenException } from '@nestjs/common';

/** Refuses a browser that another origin's page drives, whatever the application's CORS settings allow. Other clients send neither header. */
export function requireSameOrigin(headers: unknown, allowed: readonly string[] = []): void {
  const {
    origin,
    host,
    'sec-fetch-site': site,
    'x-forwarded-host': forwarded = '',
  } = headers as Partial<Record<string, string>>;
  if (origin !== undefined && allowed.includes(origin)) return;
  // Browsers send `Sec-Fetch-Site` only over HTTPS and to localhost.
  const isOwn = site
    ? ['same-origin', 'none'].includes(site)
    : origin === undefined ||
      [host, forwarded.split(',')[0]!.trim()].includes(origin.replace(/^https?:\/\//, ''));
  if (!isOwn)
    throw new ForbiddenException(
      'This request comes from another origin. List that in the option "http.origins" to allow it.',
    );
}
