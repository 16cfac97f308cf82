import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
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
  const administer = async (sql) => {
    const admin = await new DataSource({ type: kind, url: serverUrl }).initialize();
    await admin.query(sql).finally(() => admin.destroy());
  };
  await administer(`CREATE DATABASE ${name}${kind !== 'postgres' ? ' CHARACTER SET utf8mb4' : ''}`);
  const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
  return {
    name,
    options: { type: kind, url, ...(kind !== 'postgres' && { charset: 'utf8mb4' }) },
    async drop() {
      // FORCE does not end the reader of a replication slot.
      if (kind === 'postgres')
        await administer(
          `SELECT pg_terminate_backend(active_pid, 5000) FROM pg_replication_slots WHERE database = '${name}' AND active`,
        );
      await administer(`DROP DATABASE ${name}${kind === 'postgres' ? ' WITH (FORCE)' : ''}`);
    },
  };
}
