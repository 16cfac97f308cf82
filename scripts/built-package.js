import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

/** A checkout of this package after `npm run build`, whichever release it is. */
export function builtPackage(folder) {
  const root = resolve(folder);
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const subpaths = Object.entries(manifest.exports)
    .filter(([, target]) => target.import)
    .map(([path, target]) => ({
      name: path.slice(2) || 'index',
      specifier: manifest.name + path.slice(1),
      file: join(root, target.import),
    }));
  const missing = subpaths.find(({ file }) => !existsSync(file));
  if (missing) throw new Error(`${missing.file} is missing. Run "npm run build" in ${root}.`);
  const require = createRequire(join(root, 'package.json'));
  const fileOf = (name) =>
    subpaths.find(({ specifier }) => specifier === name)?.file ?? require.resolve(name);
  return {
    root,
    subpaths,
    bin: join(root, manifest.bin['audit-trail']),
    /** Imports a subpath, a file or a peer. A peer is the checkout's own copy, because Nest and TypeORM tell classes apart by identity. */
    load: (name) => import(pathToFileURL(fileOf(name)).href),
  };
}
