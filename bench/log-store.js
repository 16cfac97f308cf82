import { setTimeout as sleep } from 'node:timers/promises';
import { createDatabase } from '../test/servers/databases.js';

/** Lends a second database on the same server. */
export async function withStore({ type, url }, work) {
  const { options, drop } = await createDatabase(type, url);
  return work(options).finally(drop);
}

/** Resolves to the count once it is as high as `wanted`, or has stood still for ten minutes. */
export async function countReaching(wanted, count) {
  for (let [last, since] = [0, Date.now()]; ; await sleep(50)) {
    const now = await count();
    if (now >= wanted || Date.now() - since > 600_000) return now;
    if (now !== last) [last, since] = [now, Date.now()];
  }
}
