import { equal } from 'node:assert/strict';
import { inNewRequest, newRow, startApplication, tenColumns } from './application.js';

const UPDATES = 9;

/** Made-up words, a few of them common and most rare. The same in every run. */
function prose(length, seed) {
  let state = seed + 1;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  let text = '';
  while (text.length < length) {
    const rank = Math.floor(2000 ** random());
    text += `${(rank * 2654435761).toString(36).slice(0, 2 + Math.log(rank))} `;
  }
  return text.slice(0, length);
}

/** Rows, the size of their body, and the column that each update changes. */
const CASES = {
  '200 B body, title edited': [2000, 200, 'title'],
  '20 kB body, title edited': [200, 20_000, 'title'],
  '20 kB body, body edited': [200, 20_000, 'body'],
};

export async function bytesOf(dataSource, tables) {
  const list = tables.map((name) => `'${name}'`).join(', ');
  const { type } = dataSource.options;
  if (type === 'mariadb') await dataSource.query(`ANALYZE TABLE ${tables.join(', ')}`);
  const [{ bytes }] = await dataSource.query(
    {
      postgres: `SELECT sum(pg_total_relation_size(oid)) AS bytes FROM pg_class WHERE relname IN (${list})`,
      mariadb: `SELECT sum(data_length + index_length) AS bytes FROM information_schema.tables
        WHERE table_schema = DATABASE() AND table_name IN (${list})`,
      'better-sqlite3': `SELECT sum(pgsize) AS bytes FROM dbstat JOIN sqlite_master USING (name) WHERE tbl_name IN (${list})`,
    }[type],
  );
  return Number(bytes);
}

/**
 * Each row is created and then updated nine times. The copy is a plain table with the row's ten columns after each
 * write, the same actor, request id and meta, and one index to find a record's versions.
 */
export async function measureSize(ormOptions) {
  const results = {};
  for (const [name, [rows, length, column]] of Object.entries(CASES)) {
    const Audited = tenColumns('Audited');
    const context = { actorId: { type: String }, requestId: { type: String }, meta: { type: 'simple-json' } };
    const Copy = tenColumns('Copy', { recordId: { type: Number }, ...context });
    Copy.options.indices = [{ columns: ['recordId'] }];
    const { audit, dataSource, close } = await startApplication(
      { ...ormOptions, dropSchema: true },
      { entities: [Audited, Copy], audited: [Audited] },
    );
    try {
      const { manager } = dataSource;
      for (let n = 0; n < rows * (UPDATES + 1); n++) {
        const id = 1 + (n % rows);
        await inNewRequest(audit)(n, async () => {
          if (n < rows) await manager.insert(Audited, { ...newRow(n), body: prose(length, n) });
          else
            await manager.update(Audited, id, {
              [column]: column === 'body' ? prose(length, n) : `Title ${n}`,
            });
          const { id: recordId, ...row } = await manager.findOneBy(Audited, { id });
          const { actor, requestId, meta } = audit.capture();
          await manager.insert(Copy, { ...row, recordId, actorId: actor.id, requestId, meta });
        });
      }
      const [{ count }] = await dataSource.query('SELECT count(*) AS count FROM audit_entry');
      equal(Number(count), await manager.count(Copy), 'Each write must have an entry and a copy.');
      const entry = (await bytesOf(dataSource, ['audit_entry', 'audit_entry_version'])) / count;
      const copy = (await bytesOf(dataSource, ['copy'])) / count;
      results[name] = `${Math.round(entry)} / ${Math.round(copy)} = ${(entry / copy).toFixed(2)}`;
    } finally {
      await close();
    }
  }
  return results;
}
