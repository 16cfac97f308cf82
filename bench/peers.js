import { execFileSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const VERSIONS = { 'typeorm-auditing': '0.5.6', '@anchan828/typeorm-history': '1.0.28' };
const folder = fileURLToPath(new URL('../build/peers/', import.meta.url));

/** Loads a peer library. The first call installs both, outside the project's dependencies. */
export function loadPeer(name) {
  if (!existsSync(`${folder}node_modules/${name}`)) {
    const packages = Object.entries(VERSIONS).map(([peer, version]) => `${peer}@${version}`);
    const flags = ['--legacy-peer-deps', '--ignore-scripts', '--no-save', '--silent'];
    execFileSync('npm', ['install', '--prefix', folder, ...flags, ...packages], { stdio: 'inherit' });
  }
  // typeorm-auditing brings an older TypeORM along. Without that copy, all run on the project's.
  rmSync(`${folder}node_modules/typeorm`, { recursive: true, force: true });
  return createRequire(folder)(name);
}
