import { equal } from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { inNewRequest, newRow, startApplication, tenColumns } from './application.js';

const [ROWS_PER_STATEMENT, VERSIONS] = [500, 10];

export const Post = tenColumns('Post', { readerId: { type: Number } });

/** Real writes: each row is created, and then all are updated nine times over. Resolves to the start of the last round. */
export async function writeBacklog(ormOptions, entries) {
  const { audit, dataSource, close } = await startApplication(ormOptions, {
    entities: [Post],
    audited: [Post],
  });
  let lastRound;
  try {
    for (let version = 1; version <= VERSIONS; version++) {
      await sleep(2);
      lastRound = new Date();
      for (let low = 0; low < entries / VERSIONS; low += ROWS_PER_STATEMENT) {
        const rows = () =>
          Array.from({ length: ROWS_PER_STATEMENT }, (_, n) => ({
            ...newRow(low + n),
            readerId: (low + n) % 1000,
          }));
        await inNewRequest(audit)(low / ROWS_PER_STATEMENT, () =>
          version === 1
            ? dataSource.createQueryBuilder().insert().into(Post).values(rows()).updateEntity(false).execute()
            : dataSource.query(
                `UPDATE post SET title = 'Version ${version}', views = views + 1 WHERE id > ${low} AND id <= ${low + ROWS_PER_STATEMENT}`,
              ),
        );
      }
    }
    const [{ count }] = await dataSource.query('SELECT count(*) AS count FROM audit_entry');
    equal(Number(count), entries);
    return lastRound;
  } finally {
    await close();
  }
}

/** Entries a second for the driver alone, in pages of 500: what a relay could reach at best. */
export async function plainReadRate(dataSource, entries) {
  const start = performance.now();
  for (let [last, read] = [0, 0]; read < entries; read += 500)
    last = (await dataSource.query(`SELECT * FROM audit_entry WHERE id > ${last} ORDER BY id LIMIT 500`)).at(
      -1,
    ).id;
  return (1000 * entries) / (performance.now() - start);
}

export const describeRate = (rate, plain) =>
  `${Math.round(rate).toLocaleString('en')}/s, ${(rate / plain).toFixed(2)} of a plain read`;
