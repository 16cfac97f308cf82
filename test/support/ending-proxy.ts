import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import type { TestDatabase } from './databases.js';

/** How each server names a new session, tells that it is ready, and is made to end it. */
const PROTOCOLS = {
  postgres: {
    idOf: (heard: Buffer) => heard.readInt32BE(heard.indexOf('K\0\0\0\x0c') + 5),
    isReady: (chunk: Buffer) => chunk.includes('Z\0\0\0\x05'),
    ending: (id: number) => `SELECT pg_terminate_backend(${id})`,
  },
  mariadb: {
    idOf: (heard: Buffer) => heard.readUInt32LE(heard.indexOf(0, 5) + 1),
    isReady: (chunk: Buffer) => chunk[3] > 0 && chunk[4] === 0,
    ending: (id: number) => `KILL ${id}`,
  },
};

/**
 * Stands between a client and its database. It can have the server end a session that has just become ready, and then
 * passes both pieces of news on at once, which is how a busy process finds them when a server restarts.
 */
export async function endingProxy(database: TestDatabase) {
  const { idOf, isReady, ending } = PROTOCOLS[database.kind];
  const target = new URL(database.options.url);
  const sockets = new Set<Socket>();
  let countdown = Infinity;
  const server = createServer((client) => {
    const upstream = connect(Number(target.port), target.hostname);
    for (const socket of [client, upstream]) sockets.add(socket.setNoDelay().on('error', () => {}));
    client.on('data', (chunk) => upstream.write(chunk)).on('close', () => upstream.destroy());
    const [isDoomed, heard, held] = [countdown-- === 0, [], []];
    upstream.on('data', (chunk: Buffer) => {
      if (isDoomed) heard.push(chunk);
      if (!isDoomed || (held.length === 0 && !isReady(chunk))) client.write(chunk);
      else if (held.push(chunk) === 1) void database.outside(ending(idOf(Buffer.concat(heard))));
    });
    upstream.on('close', () => client.end(Buffer.concat(held)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cutAll = () => sockets.forEach((socket) => sockets.delete(socket.resetAndDestroy()));
  onTestFinished(() => {
    server.close();
    cutAll();
  });
  return {
    url: Object.assign(new URL(target), { port: (server.address() as AddressInfo).port }).href,
    /** Ends the session that begins after so many others. */
    endAfter: (others: number) => void (countdown = others),
    hasEnded: () => countdown < 0,
    cutAll,
  };
}
