import { equal } from 'node:assert/strict';
import { countRows, operationsOn } from './application.js';
import { OURS, UNAUDITED, withContenders } from './contenders.js';
import { describeRatio, describeTime, mapValues } from './measure.js';

const [ROWS, ROUNDS, SINGLE_ROWS] = [5000, 9, 20];
const DIGITS = `(SELECT 0 AS d${[1, 2, 3, 4, 5, 6, 7, 8, 9].map((digit) => ` UNION ALL SELECT ${digit}`).join('')})`;

/** A query for the numbers below `count`, as `n`, that every database takes. */
export function numbersBelow(count) {
  const places = Array.from(String(count - 1), (_, place) => place);
  const sum = places.map((place) => `p${place}.d * ${10 ** place}`).join(' + ');
  return `SELECT ${sum} AS n FROM ${places.map((place) => `${DIGITS} p${place}`).join(', ')} WHERE ${sum} < ${count}`;
}

export const insertPosts = (count) => `INSERT INTO post (title, body, status, views, price, featured)
  SELECT 'Title', '${'Some text. '.repeat(20)}', 'draft', n, 12.5, FALSE FROM (${numbersBelow(count)}) numbers`;

export const BULK_STATEMENTS = {
  INSERT: insertPosts,
  UPDATE: () => `UPDATE post SET status = 'published' WHERE id > 0`,
  DELETE: () => 'DELETE FROM post WHERE id > 0',
};

/** The statements that make `floor_entry`, which has the entry table's columns and indexes but no trigger. */
const TWIN = {
  postgres: () => ['CREATE TABLE floor_entry (LIKE audit_entry INCLUDING ALL)'],
  mariadb: () => ['CREATE TABLE floor_entry LIKE audit_entry'],
  'better-sqlite3': async (dataSource) =>
    (
      await dataSource.query(
        `SELECT sql FROM sqlite_master WHERE tbl_name = 'audit_entry' AND type <> 'trigger' ORDER BY type DESC`,
      )
    ).map(({ sql }) => sql.replaceAll('audit_entry', 'floor_entry')),
};

const COPIED = `at, type, record_id, version, action, changes, bookkeeping, actor_type, actor_id, owner, tenant, reason,
  request_id, transaction_id, meta`;

async function timeOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Gives a function that copies the new entries with one `INSERT … SELECT`, and resolves to the time of that. */
async function startFloor(dataSource) {
  for (const sql of await TWIN[dataSource.options.type](dataSource)) await dataSource.query(sql);
  let copied = 0;
  return async () => {
    const sql = `INSERT INTO floor_entry (${COPIED}) SELECT ${COPIED} FROM audit_entry WHERE id > ${copied} ORDER BY id`;
    const time = await timeOf(() => dataSource.query(sql));
    [{ copied }] = await dataSource.query('SELECT max(id) AS copied FROM audit_entry');
    return time;
  };
}

/** One-row statements, which may leave the server with plans for one row. */
async function writeSingleRows(repository, inContext) {
  const single = operationsOn(repository, inContext);
  for (let n = 0; n < SINGLE_ROWS; n++) {
    const { id } = await single['save(new)'](n);
    await single['update(id)'](n);
    await inContext(n, () => repository.delete(id));
  }
}

/** One statement on many rows. The time that auditing adds is set against the floor: storing the same entries as a set. */
export function measureBulk(ormOptions, newDatabase) {
  return withContenders([UNAUDITED, OURS], newDatabase, async (contenders) => {
    const { dataSource, countEntries } = contenders[OURS];
    const copyNewEntries = await startFloor(dataSource);
    const times = mapValues(BULK_STATEMENTS, () => ({ [UNAUDITED]: [], [OURS]: [], floor: [] }));
    for (let round = 0; round < ROUNDS; round++) {
      for (const name of round % 2 ? [OURS, UNAUDITED] : [UNAUDITED, OURS]) {
        const { repository, inContext = (_n, write) => write() } = contenders[name];
        await writeSingleRows(repository, inContext);
        if (name === OURS) await copyNewEntries();
        for (const [kind, sql] of Object.entries(BULK_STATEMENTS)) {
          times[kind][name].push(await timeOf(() => inContext(round, () => repository.query(sql(ROWS)))));
          if (name === OURS) times[kind].floor.push(await copyNewEntries());
        }
        if (ormOptions.type === 'postgres') await repository.query('VACUUM post');
      }
    }
    const expected = ROUNDS * 3 * (ROWS + SINGLE_ROWS);
    equal(await countEntries(), expected);
    equal(await countRows(dataSource, 'floor_entry'), expected);
    return mapValues(times, ({ [UNAUDITED]: plain, [OURS]: audited, floor }) => {
      const added = audited.map((time, round) => time - plain[round]);
      return {
        unaudited: describeTime(plain),
        added: describeTime(added),
        floor: describeTime(floor),
        'added over the floor': describeRatio(added, floor),
      };
    });
  });
}
