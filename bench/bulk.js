import { equal } from 'node:assert/strict';
import { operationsOn } from './application.js';
import { OURS, UNAUDITED, withContenders } from './contenders.js';
import { describeRatio, describeTime } from './measure.js';

const ROUNDS = 5;
const DIGITS = `(SELECT 0 AS d${[1, 2, 3, 4, 5, 6, 7, 8, 9].map((digit) => ` UNION ALL SELECT ${digit}`).join('')})`;

/** A query for the numbers below `count`, as `n`, that every database takes. */
export function numbersBelow(count) {
  const places = Array.from(String(count - 1), (_, place) => place);
  const sum = places.map((place) => `p${place}.d * ${10 ** place}`).join(' + ');
  return `SELECT ${sum} AS n FROM ${places.map((place) => `${DIGITS} p${place}`).join(', ')} WHERE ${sum} < ${count}`;
}

export const insertPosts = (count) => `INSERT INTO post (title, body, status, views, price, featured)
  SELECT 'Title', '${'Some text. '.repeat(20)}', 'draft', n, 12.5, FALSE FROM (${numbersBelow(count)}) numbers`;

const STATEMENTS = {
  INSERT: insertPosts,
  UPDATE: () => `UPDATE post SET status = 'published' WHERE id > 0`,
  DELETE: () => 'DELETE FROM post WHERE id > 0',
};

/** One statement on many rows, each time right after 60 one-row writes, which may have left a plan for one row. */
export function measureBulk(ormOptions, newDatabase) {
  return withContenders([UNAUDITED, OURS], newDatabase, async (contenders) => {
    const runs = [
      [UNAUDITED, 5000],
      [OURS, 5000],
      [OURS, 50_000],
    ].map(([name, rows]) => ({ ...contenders[name], rows, times: { INSERT: [], UPDATE: [], DELETE: [] } }));
    for (let round = 0; round < ROUNDS; round++) {
      for (const run of round % 2 ? runs.toReversed() : runs) {
        const { repository, inContext = (_n, write) => write(), rows, times } = run;
        const single = operationsOn(repository, inContext);
        for (let n = 0; n < 20; n++) {
          const { id } = await single['save(new)'](n);
          await single['update(id)'](n);
          await inContext(n, () => repository.delete(id));
        }
        for (const [name, sql] of Object.entries(STATEMENTS)) {
          const start = performance.now();
          await inContext(round, () => repository.query(sql(rows)));
          times[name].push(performance.now() - start);
        }
        if (ormOptions.type === 'postgres') await repository.query('VACUUM post');
      }
    }
    equal(await contenders[OURS].countEntries(), ROUNDS * (3 * 55_000 + 2 * 60));
    const [plain, small, large] = runs.map(({ times }) => times);
    const row = (name) => ({
      'unaudited 5,000': describeTime(plain[name]),
      'audited over that': describeRatio(small[name], plain[name]),
      '50,000 over 5,000': describeRatio(large[name], small[name]),
    });
    return Object.fromEntries(Object.keys(STATEMENTS).map((name) => [name, row(name)]));
  });
}
