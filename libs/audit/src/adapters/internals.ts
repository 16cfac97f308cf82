import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { AuditError } from '../errors/audit.error.js';

/**
 * Refuses a library that lacks an internal which its adapter relies on, because writes would otherwise lose their
 * stamps or their actor in silence. `found` says of each internal, by name, whether it is there.
 */
export function checkInternals(library: string, found: Record<string, unknown>): void {
  const missing = Object.keys(found).filter((name) => !found[name]);
  if (missing.length === 0) return;
  throw new AuditError(
    'UNSUPPORTED_VERSION',
    `${library} ${versionOf(library)} lacks ${missing.join(', ')}, which nestjs-audit-trail relies on. Upgrade nestjs-audit-trail, or go back to an earlier ${library}.`,
  );
}

/** Reads the manifest from disk, because some libraries export neither it nor their version. */
function versionOf(library: string): string {
  const manifest = [process.argv[1] ?? 'main.js', 'main.js']
    .flatMap((file) => createRequire(resolve(file)).resolve.paths(library) ?? [])
    .map((folder) => join(folder, library, 'package.json'))
    .find((path) => existsSync(path));
  return manifest ? (JSON.parse(readFileSync(manifest, 'utf8')) as { version: string }).version : '(bundled)';
}
