import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { freePort, requireProgram, runServer, scratchFolder } from './process.js';

export async function startMariaDb(extraArgs = []) {
  const [program, installer] = [requireProgram('mariadbd'), requireProgram('mariadb-install-db')];
  const folder = scratchFolder('mariadb');
  const common = ['--no-defaults', `--datadir=${join(folder, 'data')}`, '--innodb-log-file-size=32M'];
  // A server that starts removes the temporary tables that it finds, another server's too.
  common.push(`--tmpdir=${folder}`);
  if (process.getuid?.() === 0) common.push('--user=root');
  execFileSync(installer, [...common, '--auth-root-authentication-method=normal', '--skip-test-db'], {
    stdio: 'pipe',
  });
  const port = await freePort();
  const url = `mysql://root@127.0.0.1:${port}/mysql`;
  const stop = await runServer({
    program,
    args: [
      ...common,
      `--port=${port}`,
      `--socket=${join(folder, 'socket')}`,
      '--bind-address=127.0.0.1',
      '--character-set-server=utf8mb4',
      '--default-time-zone=+09:00',
      '--innodb-flush-log-at-trx-commit=0',
      // Flushing the files of each DDL statement would take most of the tests' time.
      '--debug-no-sync',
      '--innodb-file-per-table=0',
      ...extraArgs,
    ],
    folder,
    signal: 'SIGKILL',
    probe: async () => (await mysql.createConnection(url)).end(),
  });
  return { url, stop, restart: stop.restart };
}

export const startLoggingMariaDb = (extraArgs = []) =>
  startMariaDb(['--log-bin=binlog', '--binlog-format=ROW', '--binlog-row-metadata=FULL', ...extraArgs]);
