// Bundles libs/viewer into one module of libs/audit, so that both builds of the package find it without a path.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'vite';

const [{ output }] = await build({
  configFile: false,
  logLevel: 'warn',
  mode: 'production',
  oxc: { jsx: { runtime: 'automatic', importSource: 'preact', development: false } },
  build: {
    write: false,
    lib: { entry: 'libs/viewer/src/main.tsx', name: 'viewer', formats: ['iife'], cssFileName: 'viewer' },
  },
});
const licenceOf = (name) => `${name}:\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`;
const credits = `/*! Includes ${['preact', 'diff'].map(licenceOf).join('\nAnd ')}*/\n`;
const assets = {
  script: credits + output.find(({ type }) => type === 'chunk').code,
  style: String(output.find(({ type }) => type === 'asset').source),
};
const exported = Object.entries(assets).map(
  ([name, text]) => `export const ${name}: string = ${JSON.stringify(text)};\n`,
);
const [file, source] = [
  'libs/audit/src/nest/http/viewer/viewer-assets.ts',
  `// Written by scripts/build-viewer.js.\n${exported.join('')}`,
];
// One test builds the package while others read this file.
if (!existsSync(file) || readFileSync(file, 'utf8') !== source) writeFileSync(file, source);
