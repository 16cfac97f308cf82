// Starts one application and prints the milliseconds that it took. See startup.js.
import { equal } from 'node:assert/strict';
import { startApplication, tenColumns } from './application.js';

const { ormOptions, isAudited, synchronize } = JSON.parse(process.argv[2]);
const entities = Array.from({ length: 200 }, (_, n) => tenColumns(`Entity${n}`));
const start = performance.now();
const { audit, close } = await startApplication(
  { ...ormOptions, synchronize },
  { entities, audited: isAudited && entities },
);
console.log(performance.now() - start);
if (audit && synchronize) equal((await audit.status()).ok, true);
await close();
