import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const MANIFEST = fileURLToPath(new URL('package.json', import.meta.url));
const NAMES = Object.keys(JSON.parse(readFileSync(MANIFEST, 'utf8')).devDependencies);

/** Gives the source and the specs the libraries of this folder. Node has those find each other, as they lie side by side. */
export const olderLibraries = {
  name: 'older-libraries',
  enforce: 'pre',
  resolveId(id) {
    if (NAMES.some((name) => id === name || id.startsWith(`${name}/`))) return this.resolve(id, MANIFEST);
  },
};
