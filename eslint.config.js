import { fileURLToPath } from 'node:url';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { importDirection } from './scripts/import-direction.js';

const SOURCE = fileURLToPath(new URL('libs/audit/src', import.meta.url));
/** The folders of libs/audit/src. Each may import only from those after it. */
const FOLDERS = [
  'cli',
  'extensions',
  'nest',
  'operations',
  'trail',
  'database',
  'entities',
  'context',
  'adapters',
  'errors',
];
const ONLY_IN_ADAPTERS = "Reach a library's internals through its folder in adapters/.";

export default defineConfig(
  { ignores: ['dist', 'build', '**/viewer-assets.ts'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{libs,apps}/*/src/**/*.{ts,tsx}'],
    ignores: ['**/*.spec.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: ['tsconfig.json', 'libs/viewer/tsconfig.json'] } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['libs/audit/src/*/**/*.ts'],
    plugins: { layout: { rules: { 'import-direction': importDirection(SOURCE, FOLDERS) } } },
    rules: { 'layout/import-direction': 'error' },
  },
  {
    files: ['libs/audit/src/**/*.ts'],
    ignores: ['libs/audit/src/adapters/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^(typeorm|pg|@nestjs/[^/]+)/', message: ONLY_IN_ADAPTERS }] },
      ],
      'no-restricted-syntax': [
        'error',
        { selector: "Identifier[name='expressionMap']", message: ONLY_IN_ADAPTERS },
      ],
    },
  },
  {
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
);
