// Writes a hash of the source into the built package. A start trusts only the fingerprints of a build with the same hash.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const [SOURCE, PLACEHOLDER] = ['libs/audit/src', '$SOURCE_HASH'];

const hash = createHash('sha256');
for (const path of readdirSync(SOURCE, { recursive: true }).sort())
  if (path.endsWith('.ts')) hash.update(`${path}\0`).update(readFileSync(`${SOURCE}/${path}`));
const stamp = hash.digest('hex').slice(0, 32);

for (const folder of ['dist/esm', 'dist/cjs'].filter((one) => existsSync(one))) {
  const file = `${folder}/database/schema/fingerprint/build.js`;
  const code = readFileSync(file, 'utf8');
  // A folder from an earlier build keeps the hash of its own source.
  if (/SOURCE_HASH = '[0-9a-f]{32}'/.test(code)) continue;
  if (!code.includes(PLACEHOLDER)) throw new Error(`${file} has no place for the hash.`);
  writeFileSync(file, code.replace(PLACEHOLDER, stamp));
}
