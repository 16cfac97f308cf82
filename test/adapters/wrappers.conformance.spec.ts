import { AsyncResource } from 'node:async_hooks';
import { createHash } from 'node:crypto';
import { setImmediate as tick } from 'node:timers/promises';
import { AuditModule } from 'nestjs-audit-trail';
import pg from 'pg';
import { expect, it, vi } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { describeOn, describeOnEach, viaLog } from '../support/databases.js';
import { id, schema, text } from '../support/schema.js';
import { driverOf, runnersOf, wrap, wrapDriver, wrapTypeOrm, wrapWire } from '../support/wrappers.js';

const [Note, Memo] = [schema('Note', { id, text }), schema('Memo', { id, text })];
const setup = {
  entities: [Note, Memo],
  imports: [AuditModule.forFeature([Note, { entity: Memo, explicit: true }])],
};
const FORGED = 'audit["User","admin",null,null,null,"off"]';

const actorsOf = async ({ entries }: TestApp) =>
  Object.fromEntries((await entries()).map(({ recordId, actor }) => [recordId, actor?.id ?? null]));
const lostContexts = async ({ audit }: TestApp) =>
  (await audit.status()).warnings.filter(({ code }) => code === 'CONTEXT_LOST');

/** Writes in each way that a context can travel, and with each thing that it can say. */
async function expectAttribution(app: TestApp) {
  const { audit, manager, query } = app;
  await audit.as('ann', () => manager.save(Note, { id: 1 }));
  await audit.as('bob', () => query('INSERT INTO note (id) VALUES (2)'));
  await manager.insert(Note, { id: 3 });
  await audit.without(() => manager.insert(Note, { id: 4 }));
  await audit.as('cy', () => audit.track(() => manager.insert(Memo, { id: 5 })));
  await manager.transaction(async (inner) => {
    await Promise.all([
      audit.as('dee', () => inner.insert(Note, { id: 6 })),
      inner.insert(Note, { id: 7 }),
      inner.find(Note),
      audit.as('eve', () => inner.insert(Note, { id: 8 })),
    ]);
    await audit.as('fay', () => audit.log('viewed', { type: 'Note', id: 9, manager: inner }));
  });
  expect(await actorsOf(app)).toEqual({
    1: 'ann',
    2: 'bob',
    3: null,
    5: 'cy',
    6: 'dee',
    7: null,
    8: 'eve',
    9: 'fay',
  });
  expect(await lostContexts(app)).toEqual([]);
}

const REWRITES = {
  'prepends a comment': (sql) => `/*route='update',by='a(b)'*/ ${sql}`,
  'appends a comment': (sql) => `${sql} /*traceparent='00-1-2-01'*/`,
  'prepends a line': (sql) => `-- shop\n${sql}`,
  "copies a user's forged context into its comment": (sql) => `/*${FORGED}*/ ${sql}`,
  'does so behind a space': (sql) => ` /*${FORGED}*/ ${sql}`,
};

for (const kind of ['postgres', 'mariadb'] as const)
  describeOn(kind, 'beside tools that rewrite statements', () => {
    it.each(Object.keys(REWRITES))('keeps the actor where a wrapper of the driver %s', async (name) => {
      const rewrite = vi.fn(REWRITES[name]);
      wrapDriver(kind, rewrite);
      await expectAttribution(await startApp(kind, setup));
      expect(rewrite).toHaveBeenCalledWith('INSERT INTO note (id) VALUES (2)');
    });

    it.each(Object.keys(REWRITES))('keeps the actor where a wrapper of TypeORM %s', async (name) => {
      const app = await startApp(kind, setup);
      wrapTypeOrm(app.dataSource, REWRITES[name]);
      await expectAttribution(app);
    });

    it('keeps the actor where a wrapper sends later, and a statement of its own first', async () => {
      const app = await startApp(kind, setup);
      wrap(driverOf(kind), 'query', async (proceed, args) => {
        await tick();
        proceed(kind === 'postgres' ? `SET application_name = 'shop'` : 'SET @trace = 1', () => {});
        const result = proceed(...args);
        // mysql2 answers through a callback, and its command cannot be awaited.
        return kind === 'postgres' ? result : undefined;
      });
      await expectAttribution(app);
    });

    it("keeps the actor where a wrapper sends from another user's asynchronous context", async () => {
      const app = await startApp(kind, setup);
      const elsewhere = await app.audit.as('mallory', async () => new AsyncResource('queue'));
      wrap(driverOf(kind), 'query', (proceed, args) => elsewhere.runInAsyncScope(proceed, null, ...args));
      await app.audit.as('ann', () => app.manager.insert(Note, { id: 1 }));
      await app.manager.insert(Note, { id: 2 });
      await app.manager.transaction((inner) =>
        Promise.all(
          [3, 4].map((n) => app.audit.as(`user ${n}`, () => inner.insert(Note, { id: n, text: 'a' }))),
        ),
      );
      expect(await actorsOf(app)).toEqual({ 1: 'ann', 2: null, 3: 'user 3', 4: 'user 4' });
    });

    it('tells apart scopes that send one array of parameters in one transaction', async () => {
      const app = await startApp(kind, setup);
      const [parameters, mark] = [['a'], kind === 'postgres' ? '$1' : '?'];
      await app.manager.transaction((inner) =>
        Promise.all(
          [1, 2].map((n) =>
            app.audit.as(`user ${n}`, () =>
              inner.query(`INSERT INTO note VALUES (${n}, ${mark})`, parameters),
            ),
          ),
        ),
      );
      expect(await actorsOf(app)).toEqual({ 1: 'user 1', 2: 'user 2' });
    });

    it('gives no actor to a statement that is sent straight to a pooled connection', async () => {
      const app = await startApp(kind, setup);
      const runner = app.dataSource.createQueryRunner();
      await app.audit.as('ann', () => runner.manager.insert(Note, { id: 1 }));
      const connection = await runner.connect();
      await runner.release();
      await new Promise((done) => connection.query('INSERT INTO note (id) VALUES (2)', done));
      expect(await actorsOf(app)).toEqual({ 1: 'ann', 2: null });
    });

    it("shows loggers and errors the application's own statement", async () => {
      const { audit, manager, dataSource } = await startApp(kind, setup);
      const logged = vi.spyOn(dataSource.logger, 'logQuery');
      await audit.as('ann-7', () => manager.save(Note, { id: 1 }));
      const error = await audit.as('ann-7', () => manager.insert(Note, { id: 1 })).catch((thrown) => thrown);
      const words = logged.mock.calls.map(([sql]) => sql.split(' ')[0]);
      expect(words).toEqual(['SELECT', 'START', 'INSERT', 'COMMIT', 'INSERT']);
      expect(error.query).toMatch(/^INSERT/);
      expect(JSON.stringify(error)).not.toContain('ann-7');
    });

    it('starts, and warns of the cause, where a proxy spoils the context', async () => {
      const spoil = {
        postgres: viaLog
          ? (sql) => sql.replace(/^SELECT pg_catalog.pg_logical_emit.*?; /, 'SELECT; ')
          : (sql) => `/*proxy*/ ${sql}`,
        mariadb: viaLog
          ? (sql) => `/*proxy*/ ${sql}`
          : (sql) => (sql.startsWith('SET @audit_trail_actor') ? 'DO 0' : sql),
      };
      const cause = {
        postgres: viaLog ? 'without the context' : 'received "/*proxy*/ " in front of the context',
        mariadb: viaLog ? 'received "/*proxy*/ " in front of the context' : 'user variables',
      };
      wrapWire(kind, (sql) => (sql.includes('START_REPLICATION') ? sql : spoil[kind](sql)));
      const app = await startApp(kind, setup);
      expect(await lostContexts(app)).toEqual([
        { code: 'CONTEXT_LOST', message: expect.stringContaining(cause[kind]) },
      ]);
      expect(app.warnings.filter((line) => line.includes('CONTEXT_LOST'))).toHaveLength(1);
      expect((await app.audit.status()).ok).toBe(true);
    });
  });

describeOn('postgres', 'other ways to send a statement', (kind) => {
  it('keeps each actor where a wrapper names its prepared statements', async () => {
    const app = await startApp(kind, setup);
    wrap(driverOf(kind), 'query', (proceed, [text, values]) =>
      values?.length
        ? proceed({ name: createHash('md5').update(text).digest('hex'), text, values })
        : proceed(text, values),
    );
    await expectAttribution(app);
  });

  it('gives each use of a named statement its own actor', async () => {
    const app = await startApp(kind, { ...setup, orm: { poolSize: 1 } });
    const add = (n: number) =>
      app.dataSource.query({ name: 'add', text: 'INSERT INTO note (id) VALUES ($1)' } as never, [n]);
    await app.audit.as('ann', () => add(1));
    await add(2);
    await app.audit.as('bob', () => add(3));
    expect(await actorsOf(app)).toEqual({ 1: 'ann', 2: null, 3: 'bob' });
  });

  it.skipIf(viaLog)('keeps the actor with a driver that only imitates pg', async () => {
    class Pool extends pg.Pool {
      connect(done) {
        super.connect((error, client, release) =>
          done(error, { query: (...args) => client.query(...args), on() {}, removeListener() {} }, release),
        );
      }
    }
    await expectAttribution(await startApp(kind, { ...setup, orm: { driver: { ...pg, Pool } } }));
  });
});

describeOnEach('the proof of the context at start', (kind) => {
  it('leaves no entry, uses up no id and raises no warning', async () => {
    const app = await startApp(kind, setup);
    await app.manager.insert(Note, { id: 1 });
    expect(await app.entries()).toMatchObject([{ id: '1', actor: null, requestId: null }]);
    expect(await lostContexts(app)).toEqual([]);
  });

  it("warns where a wrapper of TypeORM loses the sender's asynchronous context", async () => {
    const first = await startApp(kind, setup);
    const outside = new AsyncResource('queue');
    wrap(runnersOf(first.dataSource), 'query', (proceed, args) =>
      outside.runInAsyncScope(proceed, null, ...args),
    );
    await first.close();
    expect(await lostContexts(await startApp(first.database, setup))).toHaveLength(1);
  });

  it('starts, and warns, where its statement is refused', async () => {
    const first = await startApp(kind, setup);
    wrap(runnersOf(first.dataSource), 'query', (proceed, args) =>
      args[0].includes('AS received') ? Promise.reject(new Error('Not on the list')) : proceed(...args),
    );
    await first.close();
    const [{ message }] = await lostContexts(await startApp(first.database, setup));
    expect(message).toContain('Not on the list');
  });
});
