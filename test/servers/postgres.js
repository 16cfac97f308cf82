import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { freePort, requireProgram, runServer, scratchFolder, unprivilegedUser } from './process.js';

/**
 * With `standbyOf`, a streaming replica of the server at that URL. `signal` ends it; SIGQUIT does so as a crash would.
 * `bin` is the folder of its programs.
 */
export async function startPostgres(
  extraSettings = [],
  { standbyOf, signal = 'SIGINT', bin = dirname(realpathSync(requireProgram('initdb'))) } = {},
) {
  const user = unprivilegedUser();
  const folder = scratchFolder('postgres', user);
  const data = join(folder, 'data');
  const setUp = ['-D', data, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
  const copy = ['-D', data, '-d', standbyOf, '--write-recovery-conf', '--checkpoint=fast', '--no-sync'];
  execFileSync(join(bin, standbyOf ? 'pg_basebackup' : 'initdb'), standbyOf ? copy : setUp, {
    ...user,
    cwd: folder,
    stdio: 'pipe',
  });
  const port = await freePort();
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  const settings = [
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    'fsync=off',
    'synchronous_commit=off',
    'timezone=Asia/Tokyo',
    ...extraSettings,
  ];
  const stop = await runServer({
    program: join(bin, 'postgres'),
    args: ['-D', data, '-p', String(port), ...settings.flatMap((setting) => ['-c', setting])],
    folder,
    user,
    signal,
    async probe() {
      const client = new pg.Client(url);
      await client.connect();
      await client.end();
    },
  });
  return { url, stop, restart: stop.restart };
}

export const startLoggingPostgres = (extraSettings = [], options = {}) =>
  startPostgres(
    ['wal_level=logical', 'max_replication_slots=30', 'max_wal_senders=30', ...extraSettings],
    options,
  );
