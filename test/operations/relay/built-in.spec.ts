import { Controller, Inject } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientsModule, EventPattern, Payload, Transport } from '@nestjs/microservices';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import { connect } from '@nats-io/transport-node';
import { AuditModule, AuditProcessor, ClientProxyProcessor, CopyProcessor } from 'nestjs-audit-trail';
import { RedisStreamProcessor } from 'nestjs-audit-trail/redis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startNats } from '../../servers/nats.js';
import { startApp } from '../../support/app.js';
import { availableKinds, describeOnEach, freshDatabase, type Kind } from '../../support/databases.js';
import { Article, newsroom } from '../../support/newsroom.js';
import { lacks, ownRedis, ownServer } from '../../support/own-servers.js';
import { Memo, Note, notes, startRelay, until, versionOf } from '../../support/processors.js';

const retry = { attempts: 2, delay: 10, maxDelay: 50 };
const asJson = (value: unknown) => JSON.parse(JSON.stringify(value));

describe.skipIf(lacks('redis-server'))('RedisStreamProcessor', () => {
  it('adds the entries in order, and catches up after Redis was down', async () => {
    const redis = await ownRedis();
    @AuditProcessor({ name: 'stream', retry })
    class ToStream extends RedisStreamProcessor {
      constructor() {
        super(redis.url, { stream: 'changes' });
      }
    }
    const { manager, relay, entries, statusOf } = await startRelay('sqlite', [ToStream]);
    await manager.insert(Note, notes(2));
    await relay.caughtUp();
    await redis.client.save();
    await redis.kill();
    await manager.update(Note, 1, { count: 1 });
    await until(async () => expect((await statusOf('stream')).retries).toBeGreaterThan(3));
    await redis.revive();
    await relay.caughtUp();
    expect((await redis.client.xrange('changes', '-', '+')).map(([, fields]) => fields)).toEqual(
      (await entries()).map((one) => [
        'id',
        one.id,
        'type',
        'Note',
        'recordId',
        one.recordId,
        'action',
        one.action,
        'entry',
        JSON.stringify(one),
      ]),
    );
  });

  it(`trims, and leaves the application's client open`, async () => {
    const { client } = await ownRedis();
    @AuditProcessor({ name: 'stream' })
    class ToStream extends RedisStreamProcessor {}
    const provider = { provide: ToStream, useFactory: () => new ToStream(client, { maxLength: 10 }) };
    const { manager, relay, close } = await startRelay('sqlite', [provider]);
    await manager.insert(Note, notes(400));
    await relay.caughtUp();
    await close();
    expect(await client.xlen('audit:entries')).toSatisfy((length: number) => length >= 10 && length < 120);
  });
});

describe.skipIf(lacks('nats-server'))('ClientProxyProcessor', () => {
  const startEmitting = (url: string, options: object) => {
    @AuditProcessor({ name: 'nats', retry })
    class ToNats extends ClientProxyProcessor {
      constructor(@Inject('NATS') client) {
        super(client, options);
      }
    }
    const client = {
      name: 'NATS',
      transport: Transport.NATS,
      options: { servers: [url], reconnectTimeWait: 50, maxReconnectAttempts: -1 },
    };
    return startRelay('sqlite', [ToNats], {
      imports: [ClientsModule.register([client as never]), AuditModule.forFeature([Note, Memo])],
    });
  };

  it('reaches a microservice through a real broker, and parks an entry that is too large for it', async () => {
    const { url } = await ownServer(startNats);
    const received = [];
    @Controller()
    class Listener {
      @EventPattern('audit.Note')
      hear(@Payload() entry) {
        received.push(entry);
      }
    }
    const service = await NestFactory.createMicroservice(
      { module: class Service {}, controllers: [Listener] },
      { transport: Transport.NATS, options: { servers: [url] }, logger: false } as never,
    );
    onTestFinished(() => service.close());
    await service.listen();
    await service.unwrap<{ flush() }>().flush();

    const { manager, relay, entries, statusOf } = await startEmitting(url, {
      pattern: ({ type }) => `audit.${type}`,
    });
    await manager.insert(Memo, { id: 1, text: 'x'.repeat(1_100_000) });
    await relay.caughtUp();
    await manager.insert(Note, { id: 1 });
    for (const count of [1, 2, 3]) await manager.update(Note, 1, { count });
    const expected = asJson(await entries({ type: Note }));
    await until(() => expect(received).toEqual(expected));
    expect((await statusOf('nats')).parked).toMatchObject([
      { type: 'Memo', error: expect.stringMatching(/payload/i) },
    ]);
  });

  it('keeps the entries while the broker is down', async () => {
    const broker = await ownServer(startNats);
    const first = await startEmitting(broker.url, { timeout: 500 });
    await first.manager.insert(Note, { id: 1 });
    await first.relay.caughtUp();
    await broker.kill();
    await first.manager.insert(Note, notes(2, 2));
    await until(async () => expect((await first.statusOf('nats')).retries).toBeGreaterThan(3));
    expect(await first.statusOf('nats')).toMatchObject({
      state: 'failing',
      parkedCount: 0,
      lag: { entries: 2 },
    });
    await broker.revive();
    await first.relay.caughtUp();

    const listener = await connect({ servers: broker.url });
    onTestFinished(() => listener.close());
    const received = [];
    listener.subscribe('audit.entry', {
      callback: (_, message) => void received.push(versionOf(message.json()['data'])),
    });
    await listener.flush();
    await first.relay.rewind('nats');
    await until(() => expect(received).toEqual(['1v1', '2v1', '3v1']));
  });
});

async function startCopying(from: Kind, to: Kind, setup = {}) {
  const archive = await freshDatabase(to);
  @AuditProcessor({ name: 'copy', from: 'beginning', retry })
  class Archive extends CopyProcessor {
    constructor(@Inject(getDataSourceToken('archive')) target) {
      super(target);
    }
  }
  const imports = [TypeOrmModule.forRoot({ ...archive.options, name: 'archive' } as never)];
  const app = await startRelay(from, [Archive], { ...newsroom, imports, ...setup });
  return { ...app, archive, copy: { manager: app.app.get(getDataSourceToken('archive')).manager } };
}

describeOnEach('CopyProcessor', (kind) => {
  it.each(availableKinds)(
    'keeps a copy in %s that reads the same, also after a redelivery and after pruning',
    async (to) => {
      const { audit, manager, relay, entries, copy, archive } = await startCopying(kind, to);
      await audit.as('ann', () =>
        audit.with({ reason: `It's ? \\ 😀`, meta: { n: 1 }, requestId: 'r' }, async () => {
          await manager.save(Article, [{ title: 'a\n"b" $1 :c', tenant: 'acme' }, { title: 'b' }]);
          await manager.softDelete(Article, 1);
          await manager.delete(Article, 2);
        }),
      );
      await relay.caughtUp();
      await relay.rewind('copy');
      await relay.caughtUp();
      const original = await entries();
      expect(original[2].changes.deletedAt.to).toBeInstanceOf(Date);
      await audit.prune({ maxEntries: 1 });

      expect(await entries(copy)).toEqual(original);
      expect((await audit.history(Article, 1, copy)).items).toEqual([original[2], original[0]]);
      expect((await audit.find({ ...copy, tenant: 'acme', field: 'title' })).items).toEqual([original[0]]);
      expect((await audit.histories(Article, [2], copy)).get('2')).toHaveLength(2);
      await expect(audit.at(Article, 1, { version: 1 }, copy)).rejects.toThrow(/belongs to a copy/);

      const reader = await startApp(archive, { entities: [], options: { events: [] } });
      expect((await reader.entries({ type: 'Article' })).map(versionOf)).toEqual(original.map(versionOf));
      expect((await reader.audit.prune({ maxEntries: 1 })).entries).toBe(2);
    },
  );
});

describe('CopyProcessor', () => {
  it('stops, and parks nothing, where the copy has entries of another trail', async () => {
    const { manager, archive, statusOf } = await startCopying('sqlite', 'sqlite');
    await archive.outside(
      `INSERT INTO audit_entry (id, at, type, record_id, version, action, changes) VALUES (1, '2026-01-01T00:00:00.000Z', 'Other', '1', 1, 'create', '{}')`,
    );
    await manager.insert(Article, { title: 'a' });
    await until(async () => expect((await statusOf('copy')).retries).toBeGreaterThan(3));
    expect(await statusOf('copy')).toMatchObject({
      parkedCount: 0,
      error: expect.stringContaining('another entry with the id 1'),
    });
  });

  it('refuses a target that is audited', async () => {
    @AuditProcessor({ name: 'copy' })
    class OntoItself extends CopyProcessor {
      constructor(@Inject(getDataSourceToken()) target) {
        super(target);
      }
    }
    await expect(startRelay('sqlite', [OntoItself])).rejects.toThrow(
      /OntoItself: the copy needs a data source that is neither audited/,
    );
  });

  it('refuses to mix the ids of several data sources', async () => {
    await expect(
      startCopying('sqlite', 'sqlite', { options: { dataSource: ['default', 'archive'] } }),
    ).rejects.toThrow(/Archive: a copy keeps the ids of one entry table/);
  });
});
