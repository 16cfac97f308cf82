import { numbersBelow } from './bulk.js';

const CHUNK = 100_000;
const EPOCH = Date.UTC(2026, 0, 1);
const META =
  '{"ip":"127.0.0.1","userAgent":"Mozilla/5.0 (X11; Linux x86_64)","method":"PATCH","route":"/articles/:id"}';

const SYNTAX = {
  postgres: {
    text: (number) => `(${number})::text`,
    quotient: '/',
    time: `timestamptz '2026-01-01Z' + n * interval '1 s'`,
    uuid: 'gen_random_uuid()::text',
  },
  mariadb: {
    text: (number) => `CAST(${number} AS CHAR)`,
    quotient: 'DIV',
    time: `TIMESTAMP'2026-01-01 00:00:00' + INTERVAL n SECOND`,
    uuid: `CONCAT(MD5(n), '0000')`,
  },
  'better-sqlite3': {
    text: (number) => `CAST(${number} AS TEXT)`,
    quotient: '/',
    time: `strftime('%Y-%m-%dT%H:%M:%fZ', ${EPOCH / 1000} + n, 'unixepoch')`,
    uuid: 'lower(hex(randomblob(18)))',
  },
};

/** The time of the nth entry. */
export const timeOf = (n) => new Date(EPOCH + n * 1000);

/**
 * Fills the entry table directly, since triggers would take an hour. There is an entry for each second. Every hundredth
 * is of the record 0 and the request `import`. The others have ten to a record, and a request each. `changes` and `meta`
 * make SQL of a function that joins texts and numbers, for entries that differ from each other. `others` gives the SQL
 * of any columns, from the database's syntax and that function.
 */
export async function fillTrail(dataSource, entries, { changes, meta, others } = {}) {
  const { type } = dataSource.options;
  const { text, quotient, time, uuid } = SYNTAX[type];
  const hundredth = (its, others) => `CASE WHEN n % 100 = 0 THEN ${its} ELSE ${others} END`;
  const joined = (texts, ...numbers) => {
    const parts = texts.flatMap((part, n) => [
      `'${part}'`,
      ...(n < numbers.length ? [text(numbers[n])] : []),
    ]);
    return type === 'mariadb'
      ? `CONCAT(${parts})`
      : `(${parts.join(' || ')})${type === 'postgres' ? '::json' : ''}`;
  };
  const values = {
    at: time,
    type: `'Post'`,
    record_id: text(hundredth(0, `1000000 + n ${quotient} 10000 * 1000 + n % 1000`)),
    version: hundredth(`1 + n ${quotient} 100`, `1 + n % 10000 ${quotient} 1000`),
    action: `'update'`,
    changes: changes?.(joined) ?? `'{"title":{"from":"Title 1234","to":"Changed 1234"}}'`,
    actor_type: `'User'`,
    actor_id: text('n % 53'),
    owner: text('n % 101'),
    tenant: text('n % 19'),
    request_id: hundredth(`'import'`, uuid),
    meta: meta?.(joined) ?? `'${META}'`,
    ...others?.(SYNTAX[type], joined),
  };
  const isSqlite = type === 'better-sqlite3';
  if (isSqlite) await dataSource.query('PRAGMA cache_size = -2000000');
  for (let low = 0; low < entries; low += CHUNK) {
    await dataSource.query(
      `INSERT INTO audit_entry (id, ${Object.keys(values)}) SELECT n + 1, ${Object.values(values)}
       FROM (SELECT n + ${low} AS n FROM (${numbersBelow(CHUNK)}) chunk) numbers ORDER BY n`,
    );
  }
  // On SQLite a trigger has counted.
  if (isSqlite) return void (await dataSource.query('PRAGMA cache_size = -16000'));
  const [at, newest] = type === 'mariadb' ? [', at', ', max(at)'] : ['', ''];
  await dataSource.query(
    `INSERT INTO audit_entry_version (type, record_id, version${at}) SELECT type, record_id, max(version)${newest} FROM audit_entry GROUP BY type, record_id`,
  );
  if (type === 'mariadb') return void (await dataSource.query('ANALYZE TABLE audit_entry'));
  await dataSource.query(`SELECT setval(pg_get_serial_sequence('audit_entry', 'id'), ${entries})`);
  await dataSource.query('VACUUM ANALYZE');
  await dataSource.query('CHECKPOINT');
}
