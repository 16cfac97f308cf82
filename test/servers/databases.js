import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { scratchFolder } from './process.js';

/** An empty database of its own: its TypeORM options, and the function that removes it. */
export async function createDatabase(kind, serverUrl) {
  if (kind === 'sqlite') {
    const folder = scratchFolder('sqlite');
    const prepareDatabase = (database) => database.pragma('synchronous = OFF');
    return {
      options: {
        type: 'better-sqlite3',
        database: join(folder, 'test.sqlite'),
        enableWAL: true,
        prepareDatabase,
      },
      drop: async () => rmSync(folder, { recursive: true, force: true }),
    };
  }
  // The driver would fall back on its default port, where some other server may listen.
  if (!serverUrl) throw new Error(`No ${kind} server was started for this test.`);
  const name = `audit_test_${randomBytes(6).toString('hex')}`;
  const isPostgres = kind === 'postgres';
  const administer = async (...statements) => {
    const admin = isPostgres ? new pg.Client(serverUrl) : await mysql.createConnection(serverUrl);
    if (isPostgres) await admin.connect();
    try {
      for (const statement of statements) await admin.query(statement);
    } finally {
      await admin.end();
    }
  };
  await administer(`CREATE DATABASE ${name}${isPostgres ? '' : ' CHARACTER SET utf8mb4'}`);
  const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
  return {
    name,
    options: { type: kind, url, ...(!isPostgres && { charset: 'utf8mb4' }) },
    drop: () =>
      isPostgres
        ? administer(
            // FORCE does not end the reader of a replication slot.
            `SELECT pg_terminate_backend(active_pid, 5000) FROM pg_replication_slots WHERE database = '${name}' AND active`,
            `DROP DATABASE ${name} WITH (FORCE)`,
          )
        : administer(`DROP DATABASE ${name}`),
  };
}
