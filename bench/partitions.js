import { equal } from 'node:assert/strict';
import { operationsOn } from './application.js';
import { OURS, startContender, withContenders } from './contenders.js';
import { fillTrail } from './large-trail.js';
import { compare, compareAll } from './measure.js';

const [ENTRIES, PARTITIONS] = [500_000, 24];
const YEAR = 365 * 86_400_000;

async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** A partitioned entry table over a plain one. */
export async function measurePartitions(ormOptions, newDatabase) {
  if (ormOptions.type !== 'postgres') return {};
  const measure = async ({ plain, partitioned }) => {
    const both = [plain, partitioned];
    for (const { dataSource } of both) await fillTrail(dataSource, ENTRIES);
    const converting = await seconds(() => partitioned.audit.partition({ ahead: PARTITIONS }));
    const writes = await compareAll(
      ...both.map((one) => operationsOn(one.repository, one.inContext)),
      30,
      1500,
    );
    const read = (filter) =>
      compare(
        ...both.map(
          ({ audit }) =>
            () =>
              audit.find(filter),
        ),
        5,
        300,
      );
    const reads = {
      'a page of a record': await read({ type: 'Post', id: 0 }),
      'a page of an actor': await read({ actor: 7 }),
    };

    const [now, pruning] = [Date.now, []];
    Date.now = () => now() + YEAR;
    try {
      for (const { audit, countEntries } of both) {
        pruning.push(await seconds(() => audit.prune({ maxAge: '1 day' })));
        equal(await countEntries(), 0);
      }
    } finally {
      Date.now = now;
    }
    const pruned = `${(pruning[1] / pruning[0]).toFixed(3)} of ${pruning[0].toFixed(1)} s`;
    const cells = { ...writes, ...reads, 'pruning all': pruned, converting: `${converting.toFixed(1)} s` };
    return Object.fromEntries(Object.entries(cells).map(([name, ratio]) => [name, { ratio }]));
  };
  return withContenders(['plain', 'partitioned'], newDatabase, measure, (_name, options) =>
    startContender(OURS, options),
  );
}
