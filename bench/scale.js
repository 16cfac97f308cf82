import { equal } from 'node:assert/strict';
import { operationsOn } from './application.js';
import { OURS, startContender } from './contenders.js';
import { fillTrail, timeOf } from './large-trail.js';
import { compare, compareAll, mapValues } from './measure.js';

const LARGE = Number(process.env.BENCH_ENTRIES ?? 5_000_000);
const SIZES = [LARGE / 10, LARGE];

/** Each filter, for a trail of this size. */
const filtersOf = (size) => ({
  'no filter': {},
  'type and id': { type: 'Post', id: 0 },
  actor: { actor: 7 },
  owner: { owner: 7 },
  tenant: { tenant: 7 },
  requestId: { requestId: 'import' },
  since: { since: timeOf(size * 0.25) },
  until: { until: timeOf(size * 0.75) },
  'since and until': { since: timeOf(size * 0.25), until: timeOf(size * 0.75) },
});

/** As paging would give it after half of the trail. */
const cursorAt = (n) =>
  Buffer.from(JSON.stringify([['default', String(n), n / 100, timeOf(n).getTime()]])).toString('base64url');

/** Writes and pages with 5 million entries, over the same with 500,000. */
export async function measureScale(_ormOptions, newDatabase) {
  const trails = [];
  try {
    for (const size of SIZES) {
      trails.push({ size, ...(await startContender(OURS, await newDatabase())) });
      await fillTrail(trails.at(-1).dataSource, size);
    }
    const rows = {};
    for (const name of Object.keys(filtersOf(0))) {
      const pages = (isDeep) =>
        trails.map(({ audit, size }) => async () => {
          const { items } = await audit.find({
            ...filtersOf(size)[name],
            ...(isDeep && { cursor: cursorAt(size / 2) }),
          });
          equal(items.length, 50);
        });
      rows[name] = {
        first: await compare(...pages(false), 2, 30),
        deep: await compare(...pages(true), 2, 30),
      };
    }
    const writes = await compareAll(
      ...trails.map((one) => operationsOn(one.repository, one.inContext)),
      30,
      1500,
    );
    return { ...rows, ...mapValues(writes, (ratio) => ({ first: ratio, deep: '' })) };
  } finally {
    await Promise.all(trails.map(({ close }) => close()));
  }
}
