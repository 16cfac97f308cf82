// Lets `npm start` and `npm test` work on a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

// npm writes this file last, so an interrupted install has none.
const receipt = 'node_modules/.package-lock.json';
const installed = existsSync(receipt) ? readJson(receipt).packages : {};
const isMissing = ([path, { version, optional }]) =>
  path !== '' && !optional && (installed[path]?.version !== version || !existsSync(path));

if (Object.entries(readJson('package-lock.json').packages).some(isMissing)) {
  console.log('Installing dependencies. Where better-sqlite3 has to be compiled, this takes a few minutes.');
  execSync('npm ci --include=dev', { stdio: 'inherit' });
}
