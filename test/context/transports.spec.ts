import { once } from 'node:events';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Inject, UseGuards } from '@nestjs/common';
import { Args, GraphQLModule, Mutation, Query, Resolver } from '@nestjs/graphql';
import { ClientProxyFactory, EventPattern, MessagePattern, Transport } from '@nestjs/microservices';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { AuditReason } from 'nestjs-audit-trail';
import { lastValueFrom } from 'rxjs';
import request from 'supertest';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { freePort } from '../servers/process.js';
import { startApp } from '../support/app.js';
import { serverUrls } from '../support/databases.js';
import { newsroom } from '../support/newsroom.js';
import { Writer } from '../support/writer.js';

const guard = (signIn: (context) => unknown) =>
  UseGuards({ canActivate: (context) => (signIn(context), true) });
const whoWroteWhat = (entries) =>
  entries.map(({ actor, changes }) => `${actor?.id} ${changes.body.to}`).sort();

describe('GraphQL', () => {
  @Resolver()
  @guard((context) => {
    const { req } = context.getArgByIndex(2);
    req.user = req.headers['x-name'] && { id: req.headers['x-name'] };
  })
  class NoteResolver {
    constructor(@Inject(Writer) private readonly writer: Writer) {}
    @Query('peek') peek() {
      return this.writer.write('peek');
    }
    @Mutation('add') add(@Args('body') body: string) {
      return this.writer.write(body);
    }
  }

  it('names the user of queries and mutations, with one request id for an operation', async () => {
    const typeDefs = 'type Query { peek: String } type Mutation { add(body: String): String }';
    const { url, entries } = await startApp('sqlite', {
      ...newsroom,
      imports: [GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs })],
      providers: [Writer, NoteResolver],
    });
    const send = (name: string, query: string) =>
      request(url).post('/graphql').set('x-name', name).send({ query }).expect(200);
    await Promise.all([
      send('ann', 'mutation { a: add(body: "a") b: add(body: "b") }'),
      send('bob', '{ peek }'),
      send('', 'mutation { add(body: "c") }'),
    ]);
    const all = await entries();
    expect(whoWroteWhat(all)).toEqual(['ann a', 'ann b', 'bob peek', 'undefined c']);
    expect(new Set(all.map(({ requestId }) => requestId)).size).toBe(3);
    expect((await entries({ actor: 'bob' }))[0].meta).toMatchObject({
      ip: '127.0.0.1',
      method: 'POST',
      route: '/graphql',
      handler: 'NoteResolver.peek',
    });
  });
});

describe('a WebSocket gateway', () => {
  @WebSocketGateway()
  class NoteGateway {
    constructor(@Inject(Writer) private readonly writer: Writer) {}
    handleConnection(client, upgrade) {
      client.user = upgrade.headers['x-name'] && { id: upgrade.headers['x-name'] };
    }
    @SubscribeMessage('add') @AuditReason('Chat') add(_client, body: string) {
      return this.writer.write(body);
    }
  }

  it("names each socket's user, with a request id for each message", async () => {
    const meta = vi.fn(() => ({}));
    const { url, entries } = await startApp('sqlite', {
      ...newsroom,
      options: { meta },
      providers: [Writer, NoteGateway],
      configure: (app) => app.useWebSocketAdapter(new WsAdapter(app)),
    });
    const talk = async (name: string) => {
      const socket = new WebSocket(url.replace('http', 'ws'), { headers: { 'x-name': name } });
      await once(socket, 'open');
      for (const data of ['1', '2']) {
        socket.send(JSON.stringify({ event: 'add', data }));
        await once(socket, 'message');
      }
      socket.close();
    };
    await Promise.all(['ann', 'bob', ''].map(talk));
    const all = await entries();
    expect(whoWroteWhat(all)).toEqual(['ann 1', 'ann 2', 'bob 1', 'bob 2', 'undefined 1', 'undefined 2']);
    expect(new Set(all.map(({ requestId }) => requestId)).size).toBe(6);
    expect(all[0].reason).toBe('Chat');
    expect(meta).toHaveBeenCalledTimes(6);
  });
});

describe.each(['TCP', 'REDIS'])('a microservice over %s', (transport) => {
  @Controller()
  @guard((context) => {
    const { token } = context.switchToRpc().getData();
    context.switchToRpc().getContext().user = token && { id: token };
  })
  class NoteHandlers {
    constructor(@Inject(Writer) private readonly writer: Writer) {}
    @MessagePattern('audit-test.add') add({ body }) {
      return this.writer.write(body);
    }
    @EventPattern('audit-test.added') added({ body }) {
      return this.writer.write(body);
    }
  }

  it.skipIf(transport === 'REDIS' && !serverUrls.redis)(
    'names the user that a guard found, and not one in the payload',
    async () => {
      const { hostname: host, port } =
        transport === 'TCP' ? { hostname: '127.0.0.1', port: await freePort() } : new URL(serverUrls.redis);
      const connection = { transport: Transport[transport], options: { host, port: Number(port) } };
      const { entries } = await startApp('sqlite', {
        ...newsroom,
        controllers: [NoteHandlers],
        providers: [Writer],
        configure: (app) => app.connectMicroservice(connection).listen(),
      });
      const client = ClientProxyFactory.create(connection);
      onTestFinished(() => client.close());
      await Promise.all([
        lastValueFrom(client.emit('audit-test.added', { token: 'cy', body: 'event' })),
        ...[
          { token: 'ann', body: 'a' },
          { token: 'bob', body: 'b' },
          { user: { id: 'admin' }, body: 'c' },
        ].map((data) => lastValueFrom(client.send('audit-test.add', data))),
      ]);
      await expect
        .poll(async () => whoWroteWhat(await entries()))
        .toEqual(['ann a', 'bob b', 'cy event', 'undefined c']);
      expect((await entries({ actor: 'cy' }))[0].meta).toEqual({ handler: 'NoteHandlers.added' });
    },
  );
});
