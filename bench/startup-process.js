// Imports the package and starts one application, and prints what each took. See startup.js.
import { equal } from 'node:assert/strict';
import '@nestjs/core';
import '@nestjs/typeorm';
import 'nestjs-cls';
import 'typeorm';
import { loadedModules } from '../test/support/loaded-modules.js';

const PACKAGE = new URL('../dist/esm/', import.meta.url).href;
const { ormOptions, isAudited, synchronize } = JSON.parse(process.argv[2]);
// Counting wakes the debugger, so only the run that is not timed does it.
const countModules = () => (synchronize ? loadedModules(PACKAGE).length : undefined);

const beforeImport = performance.now();
await import('nestjs-audit-trail');
const importTime = performance.now() - beforeImport;
const imported = countModules();

const { startApplication, tenColumns } = await import('./application.js');
const entities = Array.from({ length: 200 }, (_, n) => tenColumns(`Entity${n}`));
const beforeStart = performance.now();
const { audit, close } = await startApplication(
  { ...ormOptions, synchronize },
  { entities, audited: isAudited && entities },
);
const startTime = performance.now() - beforeStart;
console.log(JSON.stringify({ importTime, startTime, imported, started: countModules() }));
if (audit && synchronize) equal((await audit.status()).ok, true);
await close();
