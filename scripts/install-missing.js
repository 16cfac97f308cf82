// Lets `npm start` and `npm test` work on a fresh clone. Arguments name further folders that have a lock file.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

for (const folder of ['.', ...process.argv.slice(2)]) {
  const has = (path) => existsSync(join(folder, path));
  const packagesIn = (path) => JSON.parse(readFileSync(join(folder, path), 'utf8')).packages;

  // npm writes this file last, so an interrupted install has none.
  const receipt = 'node_modules/.package-lock.json';
  const installed = has(receipt) ? packagesIn(receipt) : {};
  const isMissing = ([path, { version, optional }]) =>
    path !== '' && !optional && (installed[path]?.version !== version || !has(path));

  if (Object.entries(packagesIn('package-lock.json')).some(isMissing)) {
    console.log(
      folder === '.'
        ? 'Installing dependencies. Where better-sqlite3 has to be compiled, this takes a few minutes.'
        : `Installing the dependencies of ${folder}.`,
    );
    execSync('npm ci --include=dev', { cwd: folder, stdio: 'inherit' });
  }
}
