import { Redis } from 'ioredis';
import { freePort, requireProgram, runServer, scratchFolder } from './process.js';

/** `stop` kills it, so that it keeps only what it was told to save. */
export async function startRedis({ port, args = [] } = {}) {
  const program = requireProgram('redis-server');
  port ??= await freePort();
  const url = `redis://127.0.0.1:${port}`;
  const stop = await runServer({
    program,
    args: ['--port', String(port), '--bind', '127.0.0.1', '--save', '', ...args],
    folder: scratchFolder('redis'),
    signal: 'SIGKILL',
    async probe() {
      const client = new Redis(url, { lazyConnect: true, retryStrategy: null }).on('error', () => {});
      await client.connect();
      await client.quit();
    },
  });
  return { url, port, stop };
}
