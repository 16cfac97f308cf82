import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { json } from 'node:stream/consumers';

/** As `startContender`, behind HTTP in another process. */
export async function startHttpContender(name, ormOptions) {
  const child = fork(new URL('http-server.js', import.meta.url), [name, JSON.stringify(ormOptions)]);
  const exited = once(child, 'exit');
  const died = exited.then(() => Promise.reject(new Error(`The server of ${name} has ended.`)));
  died.catch(() => undefined);
  const answer = async () => (await Promise.race([once(child, 'message'), died]))[0];
  const ask = (question) => (child.send(question), answer());
  const port = await answer();
  const agent = new Agent({ keepAlive: true });

  async function send(n, method, path, body = {}) {
    const headers = {
      'content-type': 'application/json',
      'user-agent': 'Mozilla/5.0 (X11; Linux x86_64)',
      'x-user': 1 + (n % 1000),
    };
    const sent = request({ host: '127.0.0.1', port, agent, method, path, headers }).end(JSON.stringify(body));
    const [response] = await once(sent, 'response');
    if (response.statusCode >= 300)
      throw new Error(`${name} answered ${response.statusCode} to ${method} ${path}.`);
    return json(response);
  }

  const rows = [];
  return {
    operations: {
      async 'save(new)'(n) {
        const { createdAt: _created, updatedAt: _updated, ...row } = await send(n, 'POST', '/posts', { n });
        rows[n] = row;
      },
      'save(changed)': (n) => send(n, 'PUT', '/posts', { ...rows[n], title: `Changed ${n}` }),
      'update(id)': (n) => send(n, 'PATCH', `/posts/${rows[n].id}`),
    },
    countEntries: () => ask('countEntries'),
    heapInMegabytes: () => ask('heapInMegabytes'),
    async close() {
      agent.destroy();
      if (child.connected) child.disconnect();
      await exited;
    },
  };
}
