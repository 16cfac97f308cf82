import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { freePort, requireProgram, runServer, scratchFolder, unprivilegedUser } from './process.js';

/** In transaction mode, with two connections to the database of this URL. */
export async function startPgBouncer(databaseUrl) {
  const { hostname, port: behind, username, password, pathname } = new URL(databaseUrl);
  const [user, port] = [unprivilegedUser(), await freePort()];
  const folder = scratchFolder('pgbouncer', user);
  const settings = `[databases]
* = host=${hostname} port=${behind || 5432} user=${username}${password && ` password=${password}`}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
server_round_robin = 1
`;
  writeFileSync(join(folder, 'pgbouncer.ini'), settings);
  const url = `postgres://${username}@127.0.0.1:${port}${pathname}`;
  const stop = await runServer({
    program: requireProgram('pgbouncer'),
    args: ['pgbouncer.ini'],
    folder,
    user,
    signal: 'SIGKILL',
    async probe() {
      const client = new pg.Client(url);
      await client.connect();
      await client.end();
    },
  });
  return { url, stop };
}
