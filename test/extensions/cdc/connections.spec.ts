import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../servers/process.js';
import { startApp } from '../../support/app.js';
import {
  describeOnSource,
  describeOnSources,
  freshSource,
  lines,
  prepareCapture,
  startCapture,
} from '../../support/capture.js';
import { freshDatabase } from '../../support/databases.js';
import { endingProxy } from '../../support/ending-proxy.js';
import { Note, recorder, until } from '../../support/processors.js';
import { auditing } from '../../support/schema.js';

/** The errors that would have ended an application. */
function crashes() {
  const errors: string[] = [];
  const note = (error: Error) => errors.push(error.message);
  process.on('uncaughtExceptionMonitor', note);
  onTestFinished(() => void process.off('uncaughtExceptionMonitor', note));
  return errors;
}

describeOnSources('a connection that the server ends', (kind) => {
  it.each(['source', 'store'])('never crashes the follower, whichever it is of the %s', async (role) => {
    const errors = crashes();
    const databases = { source: await freshSource(kind), store: await freshDatabase(kind) };
    const { capture, another, write, entries } = await prepareCapture(databases.source, {
      store: databases.store,
    });
    await capture.setup();
    const proxy = await endingProxy(databases[role]);
    const follower = another({ [role]: proxy.url });
    let written = 0;
    const follow = async () => {
      await write(`INSERT INTO note (id) VALUES (${++written})`);
      return entries(written);
    };
    for (let others = 0; ; others++) {
      proxy.endAfter(others);
      await follower.start().catch(() => follower.start());
      await follow();
      if (!proxy.hasEnded()) break;
      await follower.stop();
    }
    // Now the connections break while they are in use, and then while they close.
    proxy.endAfter(0);
    proxy.cutAll();
    expect(lines(await follow()).at(-1)).toBe(`create note ${written} v1`);
    const stopped = follower.stop();
    proxy.cutAll();
    await stopped;
    expect(errors).toEqual([]);
  });

  it('never crashes an application whose pool only a processor is using', async () => {
    const errors = crashes();
    const database = await freshDatabase(kind);
    const proxy = await endingProxy(database);
    const { provider, entries } = recorder({ name: 'copy' });
    await startApp(
      { ...database, options: { ...database.options, url: proxy.url } },
      { ...auditing([Note]), providers: [provider] },
    );
    proxy.endAfter(0);
    proxy.cutAll();
    await database.outside(`INSERT INTO note (id, text) VALUES (1, 'a')`);
    await until(() => expect([proxy.hasEnded(), entries.length]).toEqual([true, 1]));
    expect(errors).toEqual([]);
  });
});

describeOnSource('postgres', "a client of the follower's endpoint", (kind) => {
  it('never crashes it by breaking off, or by staying until it stops', async () => {
    const errors = crashes();
    const port = await freePort();
    const { capture } = await startCapture(kind, { port });
    const send = async (text: string) => {
      const socket = connect(port, '127.0.0.1').on('error', () => {});
      await once(socket, 'connect');
      await new Promise((resolve) => socket.write(text, resolve));
      return socket;
    };
    for (const text of ['GET /metrics HTTP/1.1\r\nHost: a\r\n\r\n', 'GET /hea', 'not HTTP\r\n\r\n'])
      (await send(text)).resetAndDestroy();
    await send('GET /hea');
    expect((await fetch(`http://127.0.0.1:${port}/health`)).status).toBe(200);
    await capture.stop();
    expect(errors).toEqual([]);
  });
});
