import { setTimeout as sleep } from 'node:timers/promises';
import { DataSource } from 'typeorm';
import { expect, it } from 'vitest';
import {
  describeOnSource,
  describeOnSources,
  lines,
  numbers,
  ownSourceServer,
  prepareCapture,
  startCapture,
} from '../../support/capture.js';
import { freshDatabase } from '../../support/databases.js';
import { until } from '../../support/processors.js';
import { withStandby } from '../../support/setbacks.js';

const insert = (id: number) => `INSERT INTO note (id) VALUES (${id})`;
const created = (...ids: number[]) => ids.map((id) => `create note ${id} v1`);

describeOnSources('a follower in trouble', (kind) => {
  it('goes on after a restart of the source, and tells of it', async () => {
    const server = await ownSourceServer(kind);
    const { write, entries, capture } = await startCapture(await freshDatabase(kind, server.url));
    await write(insert(1));
    await server.restart(() => until(async () => expect((await capture.status()).state).toBe('retrying')));
    await until(() => write(insert(2)));
    expect(lines(await entries(2))).toEqual(created(1, 2));
    await until(async () =>
      expect(await capture.status()).toMatchObject({
        state: 'running',
        retries: expect.toSatisfy((count) => count > 0),
        lastError: { message: expect.stringMatching(/\w/), at: expect.any(Date) },
      }),
    );
  });

  it('goes on after a restart of the store in the middle of a transaction, with growing pauses', async () => {
    const server = await ownSourceServer(kind);
    const store = await freshDatabase(kind, server.url);
    const { write, entries, capture, logged } = await startCapture(kind, { store, batchSize: 50 });
    await write(`INSERT INTO note (id) SELECT seq FROM ${numbers(kind, 5000)}`);
    await sleep(100);
    await server.restart(async () => {
      await write(insert(5001));
      await until(() => expect(logged.join()).toContain('again in 200 ms'));
    });
    expect(lines(await entries(5001))).toEqual(created(...Array.from({ length: 5001 }, (_, n) => n + 1)));
    expect(logged.flatMap((line) => /again in (\d+)/.exec(line)?.[1] ?? []).slice(0, 5)).toEqual([
      '20',
      '40',
      '80',
      '160',
      '200',
    ]);
    expect((await capture.status()).retries).toBeGreaterThanOrEqual(5);
  });

  it('gives up after its attempts where the store refuses, and has lost nothing', async () => {
    const { write, entries, capture, store } = await startCapture(kind, { retry: { attempts: 3, delay: 1 } });
    await store.outside(
      `CREATE TRIGGER refuse BEFORE INSERT ON audit_entry BEGIN SELECT RAISE(ABORT, 'disk full'); END`,
    );
    await write(insert(1));
    await expect(capture.wait()).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringMatching(/after 3 attempts.*disk full/),
    });
    expect(await capture.status()).toMatchObject({
      state: 'stopped',
      retries: 2,
      lastError: { message: expect.stringContaining('disk full') },
    });
    await store.outside('DROP TRIGGER refuse');
    await capture.start();
    expect(lines(await entries(1))).toEqual(created(1));
  });

  it('lets a second follower wait, and take over', async () => {
    const { write, entries, capture, another, logged } = await startCapture(kind, {
      store: 'postgres',
      lease: 3000,
    });
    const { holder } = await capture.status();
    await another().start();
    expect(logged.at(-1)).toContain('Another follower has this store');
    await write(insert(1));
    await entries(1);
    expect((await capture.status()).holder).toBe(holder);
    await capture.stop();
    await write(insert(2));
    expect(lines(await entries(2))).toEqual(created(1, 2));
  });

  it('commits nothing once another follower has its lease', async () => {
    const { write, entries, store, logged } = await startCapture(kind, { store: 'postgres', lease: 60_000 });
    await store.outside(`UPDATE audit_entry_follower SET holder = 'elsewhere:1:a'`);
    await write(insert(1));
    await until(() => expect(logged.at(-1)).toContain('Another follower has this store'));
    await entries(0);
  });

  it('stops where the log is lost, and records a gap after teardown and setup', async () => {
    const source = kind === 'mariadb' ? await freshDatabase(kind, (await ownSourceServer(kind)).url) : kind;
    const { write, entries, capture, gaps } = await startCapture(source, { slot: `lost_${process.pid}` });
    await write(insert(1));
    await entries(1);
    await capture.stop();
    await write(insert(2));
    if (kind === 'postgres')
      await until(() => write(`SELECT pg_drop_replication_slot('lost_${process.pid}')`));
    else
      await until(async () => {
        const logs = await write(
          'FLUSH BINARY LOGS',
          'PURGE BINARY LOGS BEFORE NOW() + INTERVAL 1 DAY',
          'SHOW BINARY LOGS',
        );
        expect(logs[0].Log_name).not.toBe('binlog.000001');
      });
    const lost = {
      code: 'LOG_LOST',
      message: expect.stringMatching(
        kind === 'postgres' ? /slot "lost_\d+" .*dropped/ : /binlog\.000001: it was purged/,
      ),
    };
    await expect(capture.start()).rejects.toMatchObject(lost);
    await expect(capture.setup()).rejects.toMatchObject(lost);
    expect(await capture.status()).toMatchObject({
      state: 'stopped',
      lastError: { message: lost.message },
      problems: [lost.message],
    });

    await capture.teardown();
    await capture.setup();
    await capture.start();
    await write(insert(3));
    expect(lines(await entries(2))).toEqual(created(1, 3));
    expect(await gaps()).toEqual(['note: the table was not followed']);
  });

  it('tells the lag and the retained log, running or not', async () => {
    const { write, entries, capture, another } = await startCapture(kind);
    await capture.stop();
    await write(
      `INSERT INTO note (id) SELECT seq FROM ${numbers(kind, 2000)}`,
      ...(kind === 'postgres' ? ['CHECKPOINT'] : []),
    );
    const behind = await capture.status();
    expect(behind).toMatchObject({
      state: 'stopped',
      holder: null,
      lastError: null,
      retries: 0,
      problems: [],
    });
    expect(behind.lag.bytes).toBeGreaterThan(10_000);
    expect(behind.retainedBytes).toBeGreaterThanOrEqual(behind.lag.bytes);
    await capture.start();
    await entries(2000);
    await until(async () => {
      const { state, lag, position } = await another({ source: undefined }).status();
      expect([state, lag.milliseconds, position === behind.position]).toEqual(['running', 0, false]);
    });
  });
});

describeOnSource('postgres', 'a slot', (kind) => {
  const slotOf = async (write) =>
    (
      await write(
        'SELECT confirmed_flush_lsn::text AS confirmed, restart_lsn::text AS restart FROM pg_replication_slots WHERE database = current_database()',
      )
    )[0];

  it('moves on while only other tables and databases are written', async () => {
    const { write, entries } = await startCapture(kind, { tables: ['note'], store: 'postgres' });
    const [{ lsn }] = await write(
      `CREATE TABLE busy AS SELECT seq FROM ${numbers(kind, 50_000)}`,
      'SELECT pg_current_wal_insert_lsn()::text AS lsn',
    );
    await until(async () => {
      const { restart } = await slotOf((sql) => write('CHECKPOINT', sql));
      expect(await write(`SELECT '${restart}'::pg_lsn >= '${lsn}' AS freed`)).toEqual([{ freed: true }]);
    });
    await entries(0);
  });

  it('is acknowledged only after the store has committed', async () => {
    const { write, entries, store, capture } = await startCapture(kind, { store: 'postgres' });
    await store.outside('BEGIN', 'LOCK TABLE audit_entry');
    const [{ lsn }] = await write('BEGIN', insert(1), 'SELECT pg_current_wal_insert_lsn()::text AS lsn');
    await write('COMMIT');
    const isPassed = async () =>
      (await write(`SELECT '${(await slotOf(write)).confirmed}'::pg_lsn > '${lsn}' AS passed`))[0].passed;
    await until(async () =>
      expect(
        await store.outside(`SELECT FROM pg_locks WHERE NOT granted AND relation = 'audit_entry'::regclass`),
      ).toHaveLength(1),
    );
    // Longer than the pause between two reports to the source.
    await sleep(5500);
    expect(await isPassed()).toBe(false);
    await store.outside('COMMIT');
    await entries(1);
    await until(async () => expect(await isPassed()).toBe(true));
    expect((await capture.status()).retries).toBe(0);
  });

  it('is refused after another reader has moved it', async () => {
    const { write, capture } = await prepareCapture(kind);
    await capture.setup();
    await write(
      insert(1),
      'CHECKPOINT',
      'SELECT pg_replication_slot_advance(slot_name, pg_current_wal_lsn()) FROM pg_replication_slots WHERE database = current_database()',
    );
    await expect(capture.start()).rejects.toMatchObject({
      code: 'LOG_LOST',
      message: expect.stringContaining('another reader'),
    });
  });
});

describeOnSource('postgres', 'a failover to a standby that was behind', () => {
  it('stops the follower, and is on record as a gap after a new set-up', { tags: 'extended' }, async () => {
    const { database, mark } = await withStandby(['wal_level=logical']);
    const outside = async (...statements: string[]) => {
      const connection = await new DataSource(database.options).initialize();
      return connection.query(statements.join(';')).finally(() => connection.destroy());
    };
    const { write, entries, capture, gaps } = await startCapture({ ...database, outside });
    const failOver = await mark();
    await write(insert(1));
    await entries(1);
    const ending = capture.wait().catch((error) => error);
    await failOver();
    await write(insert(2));
    expect(await ending).toMatchObject({ code: 'LOG_LOST' });
    expect((await capture.status()).problems).toEqual([expect.stringContaining('another server')]);

    await capture.teardown();
    await capture.setup();
    await capture.start();
    await write(insert(3));
    expect(lines(await entries(2))).toEqual(created(1, 3));
    expect(await gaps()).toEqual(['note: the table was not followed']);
  });
});

describeOnSource('mariadb', 'a binlog', (kind) => {
  it('is followed into its next files, and refused after a reset', async () => {
    const { write, entries, capture } = await startCapture(
      await freshDatabase(kind, (await ownSourceServer(kind)).url),
    );
    await capture.stop();
    await sleep(1100);
    await write(
      'RESET MASTER',
      'CREATE TABLE filler (t text)',
      `INSERT INTO filler VALUES (repeat('x', 9000))`,
      insert(1),
    );
    await expect(capture.start().then(() => capture.wait())).rejects.toMatchObject({
      code: 'LOG_LOST',
      message: expect.stringContaining('reset'),
    });
    await capture.teardown();
    await capture.setup();
    await write(insert(2), 'FLUSH BINARY LOGS', insert(3), 'FLUSH BINARY LOGS');
    await capture.start();
    expect(lines(await entries(2))).toEqual(created(2, 3));
    await until(async () =>
      expect(await capture.status()).toMatchObject({
        position: expect.stringContaining('000003'),
        lag: { bytes: 0, milliseconds: 0 },
      }),
    );
  });

  it('is stored up to an event that lacks the names of its columns', async () => {
    const { write, entries, capture } = await prepareCapture(
      await freshDatabase(kind, (await ownSourceServer(kind)).url),
    );
    await capture.setup();
    await write(
      insert(1),
      `SET GLOBAL binlog_row_metadata = 'MINIMAL'`,
      'FLUSH TABLES',
      insert(2),
      `SET GLOBAL binlog_row_metadata = 'FULL'`,
    );
    await expect(capture.start().then(() => capture.wait())).rejects.toMatchObject({
      code: 'LOG_LOST',
      message: expect.stringContaining('binlog_row_metadata'),
    });
    expect(lines(await entries(1))).toEqual(created(1));
  });
});
