import { equal, ok } from 'node:assert/strict';
import { OURS } from './contenders.js';
import { startHttpContender } from './http.js';

const REQUESTS = 200_000;
const MOST_GROWTH = 1.1;

/** The application's heap along 200,000 writing requests. */
export async function measureMemory(ormOptions) {
  const { operations, heapInMegabytes, countEntries, close } = await startHttpContender(OURS, ormOptions);
  const clients = ormOptions.type === 'better-sqlite3' ? 1 : 16;
  try {
    const heaps = [];
    let next = 0;
    for (let tenth = 1; tenth <= 10; tenth++) {
      const client = async () => {
        while (2 * next < (REQUESTS * tenth) / 10) {
          const n = next++;
          await operations['save(new)'](n);
          await operations[n % 2 ? 'save(changed)' : 'update(id)'](n);
        }
      };
      await Promise.all(Array.from({ length: clients }, client));
      heaps.push(await heapInMegabytes());
    }
    equal(await countEntries(), REQUESTS);
    const growth = heaps.at(-1) / heaps[0];
    ok(growth <= MOST_GROWTH, `The heap has grown: ${heaps.join(', ')} MB.`);
    return { 'MB after each 20,000': heaps.join(' '), 'last over first': growth.toFixed(2) };
  } finally {
    await close();
  }
}
