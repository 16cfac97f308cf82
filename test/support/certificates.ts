import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { scratchFolder, unprivilegedUser } from '../servers/process.js';

/** The files of a certificate for `localhost` that has signed itself, which a test's server can read. */
export function selfSigned() {
  const user = unprivilegedUser();
  const folder = scratchFolder('tls', user);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(folder, name));
  const request =
    'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost -addext subjectAltName=DNS:localhost';
  execFileSync('openssl', [...request.split(' '), '-out', cert, '-keyout', key], { stdio: 'pipe' });
  chmodSync(key, 0o600);
  if (user.uid !== undefined) chownSync(key, user.uid, user.gid);
  return { cert, key };
}
