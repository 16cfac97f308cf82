import { setTimeout as sleep } from 'node:timers/promises';

/** A time that no entry shares. */
export async function instant() {
  await sleep(2);
  const time = new Date();
  await sleep(2);
  return time;
}
