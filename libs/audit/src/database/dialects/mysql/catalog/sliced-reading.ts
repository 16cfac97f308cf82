// MariaDB parses each trigger that its catalog shows, on one core. So several connections each read some tables' triggers.
import type { QueryRunner } from 'typeorm';
import type { Query } from './catalog-views.js';

/** With fewer tables, opening the connections takes as long as it saves. */
export const MANY_TABLES = 60;

const SLICES = 4;

/** Runs a query on the triggers' catalog. `runner` takes every slice that no other connection has, so a full pool delays nothing. */
export const inSlices =
  (runner: QueryRunner): Query =>
  async (sql) => {
    const read = (reader: QueryRunner, slice: number): Promise<object[]> =>
      reader.query(`${sql} AND CRC32(EVENT_OBJECT_TABLE) % ${SLICES} = ${slice}`) as Promise<object[]>;
    const taken: Promise<object[]>[] = [];
    const help = async (): Promise<void> => {
      const helper = runner.connection.createQueryRunner('master');
      try {
        await helper.connect();
        if (taken.length === SLICES) return;
        const rows = read(helper, taken.length).catch(() => []);
        taken.push(rows);
        await rows;
      } finally {
        await helper.release();
      }
    };
    for (let n = 1; n < SLICES; n++) help().catch(() => undefined);

    const own = new Set<number>();
    while (taken.length < SLICES) {
      own.add(taken.length);
      await taken[taken.push(read(runner, taken.length)) - 1];
    }
    const all = [];
    for (const [slice, rows] of (await Promise.all(taken)).entries()) {
      // Another connection may have failed, or lack a role that this one has taken.
      const isDoubtful = rows.length === 0 || rows.some((row) => Object.values(row).includes(null));
      all.push(...(isDoubtful && !own.has(slice) ? await read(runner, slice) : rows));
    }
    return all;
  };
