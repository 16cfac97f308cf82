import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Stands between a client and a server of the test, as a load balancer does, and can fail as a network does. */
export async function forwarder(firstPort: number) {
  let [target, isSwallowing] = [firstPort, false];
  const sockets = new Set<Socket>();
  const server = createServer((client) => {
    const upstream = connect(target, '127.0.0.1');
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from.setNoDelay());
      from.on('data', (chunk) => isSwallowing || to.write(chunk));
      from.on('error', () => {}).on('close', () => to.end());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const cut = () => sockets.forEach((socket) => sockets.delete(socket.destroy()));
  const down = () => {
    server.close();
    cut();
  };
  onTestFinished(down);
  return {
    port,
    /** Ends the connections, and refuses new ones. */
    down,
    /** Keeps the connections open, and drops all that is sent on them. */
    swallow: () => void (isSwallowing = true),
    /** Ends the connections, and forwards new ones, to another server if its port is given. */
    async up(newTarget = target) {
      cut();
      [target, isSwallowing] = [newTarget, false];
      if (!server.listening) await once(server.listen(port, '127.0.0.1'), 'listening');
    },
  };
}
