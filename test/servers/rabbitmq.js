import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { connect as dial } from 'node:net';
import { join } from 'node:path';
import { connect } from 'amqplib';
import { freePort, requireProgram, runServer, scratchFolder, unprivilegedUser } from './process.js';

/** Debian's program on PATH is a wrapper that changes to the user and the folders of the machine's own broker. */
const DEBIAN_PROGRAM = '/usr/lib/rabbitmq/bin/rabbitmq-server';

/** A broker that shares nothing with any other: it has its own folder, node name, ports and port mapper. */
export async function startRabbitMq({ settings = [] } = {}) {
  const program = existsSync(DEBIAN_PROGRAM) ? DEBIAN_PROGRAM : requireProgram('rabbitmq-server');
  const user = unprivilegedUser();
  const [port, distributionPort, mapperPort] = [await freePort(), await freePort(), await freePort()];
  const url = `amqp://127.0.0.1:${port}`;
  // Erlang would start a mapper itself, as a daemon that outlives the broker.
  const stopMapper = await runServer({
    program: requireProgram('epmd'),
    args: ['-port', String(mapperPort), '-address', '127.0.0.1'],
    folder: scratchFolder('epmd', user),
    user,
    signal: 'SIGKILL',
    async probe() {
      const socket = dial(mapperPort, '127.0.0.1');
      await once(socket, 'connect').finally(() => socket.destroy());
    },
  });
  const folder = scratchFolder('rabbitmq', user);
  const file = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const env = {
    PATH: process.env.PATH,
    LANG: 'C.UTF-8',
    HOME: folder,
    ERL_EPMD_PORT: String(mapperPort),
    ERL_EPMD_ADDRESS: '127.0.0.1',
    RABBITMQ_NODENAME: `audit${port}@localhost`,
    RABBITMQ_DIST_PORT: String(distributionPort),
    RABBITMQ_CONF_ENV_FILE: file('env.conf', ''),
    RABBITMQ_CONFIG_FILE: file(
      'rabbitmq.conf',
      [`listeners.tcp.1 = 127.0.0.1:${port}`, ...settings, ''].join('\n'),
    ),
    RABBITMQ_ADVANCED_CONFIG_FILE: file('advanced.config', '[].'),
    RABBITMQ_ENABLED_PLUGINS_FILE: file('plugins', '[].'),
    RABBITMQ_MNESIA_BASE: join(folder, 'data'),
    RABBITMQ_LOG_BASE: join(folder, 'log'),
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS:
      '+S 1 +sbwt none -start_epmd false -kernel inet_dist_use_interface {127,0,0,1}',
  };
  const stopBroker = await runServer({
    program,
    args: [],
    folder,
    user: { ...user, env },
    probe: async () => (await connect(url)).close(),
  }).catch((error) => stopMapper().then(() => Promise.reject(error)));
  return { url, port, stop: () => stopBroker().finally(stopMapper) };
}
