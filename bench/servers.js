import { createDatabase } from '../test/servers/databases.js';
import { startServers } from '../test/servers/index.js';
import { startMariaDb } from '../test/servers/mariadb.js';
import { startPostgres } from '../test/servers/postgres.js';

/** Beside those of the tests. */
const STARTERS = {
  postgres_flushed: () => startPostgres(['fsync=on', 'synchronous_commit=on']),
  mariadb_flushed: () => startMariaDb(['--innodb-flush-log-at-trx-commit=1', '--skip-debug-no-sync']),
  postgres_large: () => startPostgres(['shared_buffers=2GB', 'max_wal_size=8GB']),
  mariadb_large: () => startMariaDb(['--innodb-buffer-pool-size=4G', '--innodb-log-file-size=1G']),
};

/**
 * Gives `work` a function that calls `measure(ormOptions, newDatabase)` on a server of one kind. Each server starts when
 * it is first needed, and all end with `work`.
 */
export async function withServers(work) {
  const servers = new Map();
  async function withDatabases(kind, suffix, measure) {
    const name = kind + suffix;
    if (kind === 'sqlite' && suffix === '_log') return undefined;
    if (kind !== 'sqlite' && !servers.has(name))
      servers.set(name, await startServers([name], name in STARTERS ? STARTERS : undefined));
    const url = servers.get(name)?.urls[name];
    if (kind !== 'sqlite' && !url) return undefined;
    const databases = [];
    const newDatabase = async () => {
      databases.push(await createDatabase(kind, url));
      const prepareDatabase = (database) => database.pragma('synchronous = FULL');
      return { ...databases.at(-1).options, ...(name === 'sqlite_flushed' && { prepareDatabase }) };
    };
    try {
      return await measure(await newDatabase(), newDatabase);
    } finally {
      for (const { drop } of databases) await drop();
    }
  }
  try {
    await work(withDatabases);
  } finally {
    await Promise.all([...servers.values()].map(({ stop }) => stop()));
  }
}
