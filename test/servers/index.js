import { startLoggingMariaDb, startMariaDb } from './mariadb.js';
import { startMySql } from './mysql.js';
import { startLoggingPostgres, startPostgres } from './postgres.js';
import { startRedis } from './redis.js';

const variableOf = (name) => `TEST_${name.toUpperCase()}_URL`;

/** A server that is not on PATH takes part only where a variable gives its programs or its URL. */
const optional = (name, variable, start) =>
  (process.env[variable] ?? process.env[variableOf(name)]) && { [name]: () => start(process.env[variable]) };

const STARTERS = {
  postgres: startPostgres,
  mariadb: startMariaDb,
  postgres_log: startLoggingPostgres,
  mariadb_log: startLoggingMariaDb,
  redis: startRedis,
  ...optional('mysql', 'TEST_MYSQLD', startMySql),
  ...optional('mysql_newest', 'TEST_MYSQLD_NEWEST', startMySql),
  ...optional('postgres_newest', 'TEST_POSTGRES_NEWEST_BIN', (bin) => startLoggingPostgres([], { bin })),
};

export const SERVER_NAMES = Object.keys(STARTERS);

/**
 * Starts the servers. `urls` lacks those that cannot be had.
 *
 * To use a running server, set TEST_POSTGRES_URL, TEST_MARIADB_URL, TEST_MYSQL_URL or TEST_REDIS_URL, and for
 * replication TEST_POSTGRES_LOG_URL or TEST_MARIADB_LOG_URL. TEST_MYSQLD, TEST_MYSQLD_NEWEST and
 * TEST_POSTGRES_NEWEST_BIN say where the optional servers are installed, and TEST_CHROMIUM names the browser.
 */
export async function startServers(names = SERVER_NAMES, starters = STARTERS) {
  const results = await Promise.allSettled(
    names.map((name) =>
      process.env[variableOf(name)] ? { url: process.env[variableOf(name)] } : starters[name](),
    ),
  );
  const stop = () => Promise.all(results.map(({ value }) => value?.stop?.()));
  const urls = {};
  for (const [position, { value, reason }] of results.entries()) {
    const name = names[position];
    if (value) {
      urls[name] = value.url;
      continue;
    }
    const problem = `No ${name} server: ${reason.message}. Install it, or set ${variableOf(name)}.`;
    if (process.env.CI === 'true') throw await stop().then(() => new Error(problem));
    console.warn(`\nSKIPPING everything that needs ${name}. ${problem}\n`);
  }
  return { urls, stop };
}
