import { Redis } from 'ioredis';
import { freePort, requireProgram, runServer, scratchFolder } from './process.js';

export async function startRedis() {
  const program = requireProgram('redis-server');
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  const stop = await runServer({
    program,
    args: ['--port', String(port), '--bind', '127.0.0.1', '--save', ''],
    folder: scratchFolder('redis'),
    async probe() {
      const client = new Redis(url, { lazyConnect: true, retryStrategy: null }).on('error', () => {});
      await client.connect();
      await client.quit();
    },
  });
  return { url, stop };
}
