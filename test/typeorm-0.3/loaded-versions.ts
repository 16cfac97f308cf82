// Runs after each spec of this project, so that none can pass on the libraries in the root of the checkout.
import { createRequire } from 'node:module';
import { NestFactory } from '@nestjs/core';
import { DataSource } from 'typeorm';
import { afterAll, expect } from 'vitest';

const require = createRequire(import.meta.url);
const LIBRARY = /^.*\/node_modules\/(typeorm|nestjs-cls|@nestjs(?:-cls)?\/[^/]+)(?=\/)/;

/** The name and version of each copy of these libraries that Node has loaded. */
export function loadedCopies(): { name: string; version: string }[] {
  const folders = new Set(Object.keys(require.cache).flatMap((path) => LIBRARY.exec(path)?.[0] ?? []));
  return [...folders].map((folder) => require(`${folder}/package.json`));
}

afterAll(() => {
  expect(DataSource).toBe(require('typeorm').DataSource);
  expect(NestFactory).toBe(require('@nestjs/core').NestFactory);
  const names = loadedCopies().map(({ name }) => name);
  expect(names).toEqual([...new Set(names)]);
});
