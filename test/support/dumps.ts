import { execFile, execFileSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { findProgram, requireProgram } from '../servers/process.js';
import type { TestDatabase } from './databases.js';

const run = (program: string, args: string[], input?: Buffer) =>
  execFileSync(requireProgram(program), args, { input, maxBuffer: 2 ** 26, stdio: 'pipe' });

function mariaDbArguments({ options, name }: TestDatabase) {
  const { hostname, port, username, password } = new URL(options.url);
  return [
    '--no-defaults',
    `--host=${hostname}`,
    `--port=${port || 3306}`,
    `--user=${username}`,
    `--password=${password}`,
    name,
  ];
}

/** Dumps one database, and restores that into an empty one. */
export const COPY = {
  sqlite: (from, to) => copyFileSync(from.options.database, to.options.database),
  postgres: (from, to) =>
    run('psql', ['-X', '-v', 'ON_ERROR_STOP=1', to.options.url], run('pg_dump', [from.options.url])),
  mariadb: (from, to) => run('mariadb', mariaDbArguments(to), run('mariadb-dump', mariaDbArguments(from))),
};

/** As `run`, but it lets the application go on, whose open transactions the program may have to wait for. */
async function runBeside(program: string, args: string[], input = '') {
  const running = promisify(execFile)(requireProgram(program), args, { maxBuffer: 2 ** 26 });
  running.child.stdin.on('error', () => {}).end(input);
  return (await running).stdout;
}

/** Makes a dump that `LOAD` restores over the same database. */
export const DUMP = {
  postgres: ({ options }) => runBeside('pg_dump', [options.url]),
  mariadb: (from) => runBeside('mariadb-dump', [...mariaDbArguments(from), '--single-transaction']),
};

export const LOAD = {
  postgres: ({ options }, dump: string) =>
    runBeside(
      'psql',
      ['-X', '-v', 'ON_ERROR_STOP=1', options.url],
      `DROP SCHEMA public CASCADE; CREATE SCHEMA public;\n${dump}`,
    ),
  mariadb: (to, dump: string) => runBeside('mariadb', mariaDbArguments(to), dump),
};

export const canCopy = (kind) => kind !== 'postgres' || process.env.CI === 'true' || findProgram('pg_dump');
