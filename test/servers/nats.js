import { connect } from '@nats-io/transport-node';
import { freePort, requireProgram, runServer, scratchFolder } from './process.js';

export async function startNats({ port } = {}) {
  port ??= await freePort();
  const url = `nats://127.0.0.1:${port}`;
  const stop = await runServer({
    program: requireProgram('nats-server'),
    args: ['--addr', '127.0.0.1', '--port', String(port)],
    folder: scratchFolder('nats'),
    signal: 'SIGKILL',
    probe: async () => (await connect({ servers: url })).close(),
  });
  return { url, port, stop };
}
