import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { Controller } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientProxyFactory, EventPattern, Payload, Transport } from '@nestjs/microservices';
import { AuditProcessor, ClientProxyProcessor, CopyProcessor } from 'nestjs-audit-trail';
import { RedisStreamProcessor } from 'nestjs-audit-trail/redis';
import { defer } from 'rxjs';
import { DataSource } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { KAFKA_ERRORS, startKafkaStandIn } from '../../servers/kafka-stand-in.js';
import { startMosquitto } from '../../servers/mosquitto.js';
import { startNats } from '../../servers/nats.js';
import { freePort } from '../../servers/process.js';
import { startRabbitMq } from '../../servers/rabbitmq.js';
import { startRedis } from '../../servers/redis.js';
import { describeOn, freshDatabase } from '../../support/databases.js';
import { forwarder } from '../../support/forwarder.js';
import { lacks, ownServer, redisClient } from '../../support/own-servers.js';
import { Note, notes, startRelay, until } from '../../support/processors.js';

const host = '127.0.0.1';
const LIMIT = 20_000;

/** With these options, an error that is taken for an entry's fault parks it at once. */
async function startOn(Base, ...args: unknown[]) {
  @AuditProcessor({ name: 'out', retry: { attempts: 2, delay: 10, maxDelay: 40 } })
  class Out extends Base {
    declare process: () => unknown;
  }
  const provider = { provide: Out, useFactory: () => Reflect.construct(Out, args) };
  const app = await startRelay('sqlite', [provider]);
  const status = () => app.statusOf('out');
  return {
    ...app,
    status,
    parkedIds: async () => (await status()).parked.map(({ recordId }) => recordId),
    /** Writes these notes, and waits until their delivery has failed often enough to park them. */
    async writeInVain(...ids: number[]) {
      const { retries } = await status();
      await app.manager.insert(
        Note,
        ids.map((id) => ({ id })),
      );
      await until(async () => expect((await status()).retries).toBeGreaterThan(retries + 2));
      expect(await status()).toMatchObject({ parkedCount: 0, lag: { entries: ids.length } });
    },
  };
}

function clientOf(transport: Transport, options: object) {
  const client = ClientProxyFactory.create({ transport, options } as never);
  onTestFinished(async () => void (await client.close()));
  return client;
}

/** A microservice that notes the record id of each entry. */
async function startListener(transport: Transport, options: object) {
  const received = new Set<string>();
  @Controller()
  class Listener {
    @EventPattern('audit.entry')
    hear(@Payload() entry) {
      received.add(entry.recordId);
    }
  }
  const service = await NestFactory.createMicroservice(
    { module: class Service {}, controllers: [Listener] },
    {
      transport,
      options,
      logger: false,
    } as never,
  );
  onTestFinished(() => service.close());
  await service.listen();
  return received;
}

const BROKERS = [
  {
    name: 'RabbitMQ',
    program: 'rabbitmq-server',
    transport: Transport.RMQ,
    start: () => ownServer(startRabbitMq, { settings: [`max_message_size = ${LIMIT}`] }),
    optionsFor: (port) => ({
      urls: [`amqp://${host}:${port}`],
      queue: 'audit',
      queueOptions: { durable: true },
      socketOptions: { reconnectTimeInSeconds: 0.1 },
    }),
    refusal: /larger than configured max/,
  },
  {
    name: 'MQTT',
    program: 'mosquitto',
    transport: Transport.MQTT,
    start: () => ownServer(startMosquitto, { settings: [`max_packet_size ${LIMIT}`] }),
    optionsFor: (port) => ({ url: `mqtt://${host}:${port}`, reconnectPeriod: 50 }),
    refusal: /hangs up/,
  },
  {
    name: 'NATS',
    program: 'nats-server',
    transport: Transport.NATS,
    start: () => ownServer(startNats),
    optionsFor: (port) => ({ servers: [`${host}:${port}`], reconnectTimeWait: 20, maxReconnectAttempts: 2 }),
  },
  {
    name: 'Redis',
    program: 'redis-server',
    transport: Transport.REDIS,
    start: () => ownServer(startRedis),
    optionsFor: (port) => ({ host, port }),
  },
  {
    name: 'TCP',
    transport: Transport.TCP,
    start: async () => ({ port: await freePort() }),
    optionsFor: (port) => ({ host, port }),
  },
];

for (const { name, program, transport, start, optionsFor, refusal } of BROKERS) {
  describe.skipIf(program && lacks(program))(`ClientProxyProcessor on ${name}`, { tags: 'extended' }, () => {
    it('parks and loses nothing while the broker is down or silent, also at the start', async () => {
      const { port } = await start();
      const received = await startListener(transport, optionsFor(port));
      const network = await forwarder(port);
      network.down();
      const client = clientOf(transport, optionsFor(network.port));
      const app = await startOn(ClientProxyProcessor, client, { timeout: 300 });
      const arrives = async (...ids: number[]) => {
        await network.up();
        await app.relay.caughtUp();
        await until(() => expect([...received]).toEqual(expect.arrayContaining(ids.map(String))));
      };
      await app.writeInVain(1, 2);
      await arrives(1, 2);
      network.swallow();
      await app.writeInVain(3);
      await arrives(3);
      network.down();
      await app.writeInVain(4, 5);
      await arrives(4, 5);
      if (!refusal) return;

      await app.manager.insert(Note, [{ id: 6 }, { id: 7, text: 'x'.repeat(2 * LIMIT) }, { id: 8 }]);
      await app.relay.caughtUp();
      await arrives(6, 8);
      expect((await app.status()).parked).toMatchObject([
        { recordId: '7', error: expect.stringMatching(refusal) },
      ]);
    }, 120_000);
  });
}

describe('ClientProxyProcessor', () => {
  it('waits for Kafka while it is down or lacks replicas, and parks what is too large for it', async () => {
    const received = new Set<string>();
    let state = KAFKA_ERRORS.none;
    const broker = await startKafkaStandIn({
      topic: 'audit.entry',
      answer(value: string) {
        const code = value.length > LIMIT ? KAFKA_ERRORS.tooLarge : state;
        if (code === KAFKA_ERRORS.none) received.add(JSON.parse(value).recordId);
        return code;
      },
    });
    onTestFinished(broker.down);
    broker.down();
    const client = clientOf(Transport.KAFKA, {
      producerOnlyMode: true,
      client: {
        brokers: [`${host}:${broker.port}`],
        logLevel: 0,
        retry: { retries: 1, initialRetryTime: 5 },
      },
    });
    const app = await startOn(ClientProxyProcessor, client);
    await app.writeInVain(1);
    await broker.up();
    await app.relay.caughtUp();
    broker.down();
    await app.writeInVain(2, 3);
    await broker.up();
    await app.relay.caughtUp();
    state = KAFKA_ERRORS.notEnoughReplicas;
    await app.writeInVain(4);
    state = KAFKA_ERRORS.none;
    await app.manager.insert(Note, [{ id: 5, text: 'x'.repeat(2 * LIMIT) }, { id: 6 }]);
    await app.relay.caughtUp();
    expect([[...received].sort(), await app.parkedIds()]).toEqual([['1', '2', '3', '4', '6'], ['5']]);
  });

  /** A transport whose `connect` always succeeds, and whose errors say nothing. */
  function customClient(fails: (recordId: string) => boolean) {
    const received = new Set<string>();
    const emit = (_, { recordId }) =>
      defer(async () => {
        if (fails(recordId)) throw new Error('No.');
        received.add(recordId);
      });
    return { received, connect: async () => {}, emit };
  }

  it('blames an entry for the error of a custom transport only while that takes others', async () => {
    let isDown = true;
    const client = customClient((recordId) => isDown || recordId === '2');
    const app = await startOn(ClientProxyProcessor, client);
    await app.writeInVain(1, 2, 3);
    isDown = false;
    await app.relay.caughtUp();
    await app.relay.retry('out');
    await app.relay.caughtUp();
    expect([[...client.received], await app.parkedIds()]).toEqual([['1', '3'], ['2']]);
  });

  it('parks an entry that `isRefusal` blames, or whose message cannot be made', async () => {
    const client = customClient((recordId) => recordId === '1');
    const app = await startOn(ClientProxyProcessor, client, {
      isRefusal: (error: Error) => error.message === 'No.',
      message: (json) => (json.recordId === '2' ? json.nothing.there : json),
    });
    await app.manager.insert(Note, notes(2));
    await app.relay.caughtUp();
    expect(await app.parkedIds()).toEqual(['1', '2']);
  });

  it('delivers to a TCP listener that never answers', async () => {
    let heard = '';
    const sink = createServer((socket) => socket.on('data', (chunk) => (heard += String(chunk))));
    await once(sink.listen(0, host), 'listening');
    onTestFinished(() => void sink.close());
    const client = clientOf(Transport.TCP, { host, port: (sink.address() as AddressInfo).port });
    const app = await startOn(ClientProxyProcessor, client, { timeout: 200 });
    await app.manager.insert(Note, { id: 1 });
    await app.relay.caughtUp();
    await until(() => expect(heard).toContain('"recordId":"1"'));
  });
});

describe.skipIf(lacks('redis-server'))('RedisStreamProcessor', () => {
  it(`goes on after the application's client has given up, and waits while Redis is full`, async () => {
    const { port, url } = await ownServer(startRedis);
    const [network, admin] = [await forwarder(port), redisClient(url)];
    network.down();
    const app = await startOn(
      RedisStreamProcessor,
      redisClient(`redis://${host}:${network.port}`, { retryStrategy: null }),
    );
    await app.writeInVain(1);
    await network.up();
    await app.relay.caughtUp();
    await admin.config('SET', 'maxmemory', '1');
    await app.writeInVain(2);
    await admin.config('SET', 'maxmemory', '0');
    await app.relay.caughtUp();
    expect(await admin.xlen('audit:entries')).toBe(2);
  });
});

describeOn('postgres', 'CopyProcessor', (kind) => {
  it('lets the application start while the copy is down, and parks nothing', async () => {
    const archive = await freshDatabase(kind);
    const url = new URL(archive.options.url);
    const network = await forwarder(Number(url.port));
    url.port = String(network.port);
    const target = await new DataSource({ ...archive.options, url: url.href }).initialize();
    onTestFinished(() => target.destroy());
    network.down();
    const app = await startOn(CopyProcessor, target);
    for (const id of [1, 2]) {
      network.down();
      await app.writeInVain(id);
      await network.up();
      await app.relay.caughtUp();
    }
    expect(await archive.outside('SELECT record_id FROM audit_entry ORDER BY id')).toEqual([
      { record_id: '1' },
      { record_id: '2' },
    ]);
  });
});
