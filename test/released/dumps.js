// Text dumps that fit any server, because they name no owner.
import { execFileSync } from 'node:child_process';
import Sqlite from 'better-sqlite3';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { requireProgram } from '../servers/process.js';

const run = (program, args) => execFileSync(requireProgram(program), args, { encoding: 'utf8' });

const DUMP = {
  'better-sqlite3': ({ database }) => run('sqlite3', [database, '.dump']),
  postgres: ({ url }) =>
    run('pg_dump', ['--no-owner', '--no-privileges', '--rows-per-insert=1000', url])
      // The headings of pg_dump, and the commands that only psql knows. The comments in functions must stay.
      .replace(/^(--\n-- .*\n--|-- Dumped .*|\\(un)?restrict .*)\n+/gm, ''),
  mariadb({ url }) {
    const { hostname, port, username, password, pathname } = new URL(url);
    const login = [`--host=${hostname}`, `--port=${port}`, `--user=${username}`, `--password=${password}`];
    const flags = ['--skip-comments', '--skip-add-locks', '--skip-disable-keys', '--hex-blob', '--routines'];
    return (
      run('mariadb-dump', ['--no-defaults', ...login, ...flags, pathname.slice(1)])
        .replace(/DEFINER=`[^`]*`@`[^`]*`/g, 'DEFINER=CURRENT_USER')
        // Only the command-line client knows these. The server finds the end of a trigger by itself.
        .replace(/^(DELIMITER |\/\*M!999999).*\n/gm, '')
        .replace(/;;$/gm, ';')
    );
  },
};

const RESTORE = {
  'better-sqlite3': ({ database }, sql) => new Sqlite(database).exec(sql).close(),
  async postgres({ url }, sql) {
    const client = new pg.Client(url);
    await client.connect();
    await client.query(sql).finally(() => client.end());
  },
  async mariadb({ url }, sql) {
    const connection = await mysql.createConnection({ uri: url, multipleStatements: true });
    await connection.query(sql).finally(() => connection.end());
  },
};

/** Both take TypeORM's options for the database. Restoring needs no program but the driver. */
export const dump = (options) => DUMP[options.type](options);
export const restore = (options, sql) => RESTORE[options.type](options, sql);

/** The keys below a prefix, each as the Redis command that makes it again, without the prefix. */
export async function dumpRedis(redis, prefix) {
  const commands = [];
  for (const key of (await redis.keys(`${prefix}*`)).sort()) {
    const name = key.slice(prefix.length);
    if ((await redis.type(key)) === 'string') commands.push(['SET', name, await redis.get(key)]);
    else
      for (const member of await redis.zrange(key, 0, -1))
        commands.push(['ZADD', name, await redis.zscore(key, member), member]);
  }
  return commands;
}
