import { rmSync } from 'node:fs';
import { Redis } from 'ioredis';
import { onTestFinished, vi } from 'vitest';
import { findProgram, freePort, scratchFolder } from '../servers/process.js';
import { startRedis } from '../servers/redis.js';

/** Under CI, a missing program fails the test instead. */
export const lacks = (program: string) => process.env.CI !== 'true' && !findProgram(program);

/** A server for one test, which can kill it and start it again on its port. */
export async function ownServer(start, settings = {}) {
  let server = await start(settings);
  const { url, port } = server;
  onTestFinished(() => server.stop());
  return {
    url,
    port,
    kill: () => server.stop(),
    async revive() {
      server = await start({ ...settings, port });
    },
  };
}

export function redisClient(url: string, options = {}) {
  const client = new Redis(url, { retryStrategy: () => 20, ...options }).on('error', () => {});
  onTestFinished(() => client.disconnect());
  return client;
}

/** It comes back with what the last SAVE wrote, or empty. */
export async function ownRedis() {
  const folder = scratchFolder('redis-data');
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const server = await ownServer(startRedis, { args: ['--dir', folder] });
  return { ...server, client: redisClient(server.url) };
}

/** Three masters, and a client for each. */
export async function ownCluster() {
  const nodes = [];
  for (const [low, high] of [
    [0, 5460],
    [5461, 10922],
    [10923, 16383],
  ]) {
    const bus = await freePort();
    const { url, port } = await ownServer(startRedis, {
      args: ['--cluster-enabled', 'yes', '--cluster-port', String(bus)],
    });
    const client = redisClient(url);
    await client.call('CLUSTER', 'ADDSLOTSRANGE', low, high);
    if (nodes[0]) await nodes[0].client.call('CLUSTER', 'MEET', '127.0.0.1', port, bus);
    nodes.push({ client, port });
  }
  for (const { client } of nodes)
    await vi.waitUntil(async () => (await client.cluster('INFO')).includes('cluster_state:ok'), 30_000);
  return nodes;
}
