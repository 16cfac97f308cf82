import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { freePort, runServer, scratchFolder } from './process.js';

/** `program` is the path of mysqld, because Debian's mysqld is MariaDB. It has the binlog that log capture needs. */
export async function startMySql(program = process.env.TEST_MYSQLD) {
  const [folder, port] = [scratchFolder('mysql'), await freePort()];
  const common = ['--no-defaults', `--datadir=${join(folder, 'data')}`, `--tmpdir=${folder}`];
  if (process.getuid?.() === 0) common.push('--user=root');
  execFileSync(program, [...common, '--initialize-insecure'], { stdio: 'pipe' });
  const url = `mysql://root@127.0.0.1:${port}/mysql`;
  const settings = [
    ...[
      `port=${port}`,
      `socket=${join(folder, 'socket')}`,
      'bind-address=127.0.0.1',
      'mysqlx=OFF',
      'default-time-zone=+09:00',
    ],
    ...['binlog-row-metadata=FULL', 'binlog-rows-query-log-events=ON', 'log-bin-trust-function-creators=ON'],
    ...[
      'sync-binlog=0',
      'innodb-flush-log-at-trx-commit=0',
      'innodb-file-per-table=0',
      'innodb-doublewrite=OFF',
      'performance-schema=OFF',
    ],
  ];
  const stop = await runServer({
    program,
    args: [...common, ...settings.map((setting) => `--${setting}`)],
    folder,
    signal: 'SIGKILL',
    probe: async () => (await mysql.createConnection(url)).end(),
  });
  return { url, stop };
}
