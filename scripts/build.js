// Builds the package twice: Nest 12 applications are ESM, and Jest can only load CommonJS.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import './build-viewer.js';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

rmSync('dist', { recursive: true, force: true });
for (const project of ['libs/audit/tsconfig.json', 'libs/audit/tsconfig.cjs.json']) {
  execFileSync(process.execPath, [tsc, '-p', project], { stdio: 'inherit' });
}
// ESM needs the extension of a path into TypeORM, and the resolver of ts-node would add it a second time.
const ADAPTERS = 'dist/cjs/adapters/typeorm';
for (const name of readdirSync(ADAPTERS).filter((one) => one.endsWith('.js'))) {
  const code = readFileSync(`${ADAPTERS}/${name}`, 'utf8');
  writeFileSync(`${ADAPTERS}/${name}`, code.replace(/(require\("typeorm\/[\w/]+)\.js"/g, '$1"'));
}
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
chmodSync('dist/esm/cli/main.js', 0o755);
await import('./stamp-build.js');
