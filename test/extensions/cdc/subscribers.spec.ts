import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startLoggingPostgres } from '../../servers/postgres.js';
import { startApp } from '../../support/app.js';
import { describeOnSource, prepareCapture, urlOf } from '../../support/capture.js';
import { freshDatabase, type TestDatabase } from '../../support/databases.js';
import { Note, until } from '../../support/processors.js';
import { auditing } from '../../support/schema.js';

describeOnSource('postgres', "somebody else's replication", (kind) => {
  let server: Awaited<ReturnType<typeof startLoggingPostgres>>;
  beforeAll(
    async () =>
      void (server = await startLoggingPostgres(['wal_retrieve_retry_interval=50ms', 'max_wal_senders=10'])),
  );
  afterAll(() => server.stop());

  /** Two databases with these tables, of which the second subscribes to the publication `etl` of the first. */
  async function replicated(ddl: string[], published = 'FOR ALL TABLES') {
    const [publisher, subscriber] = [
      await freshDatabase(kind, server.url),
      await freshDatabase(kind, server.url),
    ];
    for (const one of [publisher, subscriber])
      await one.outside('CREATE TABLE beat (id serial PRIMARY KEY)', ...ddl);
    await publisher.outside(`CREATE PUBLICATION etl ${published}`);
    const subscribe = async (publication: string, name: string = publisher.name) => {
      // A subscription cannot create its slot on its own server.
      await publisher.outside(`SELECT pg_create_logical_replication_slot('${name}', 'pgoutput')`);
      await subscriber.outside(
        `CREATE SUBSCRIPTION ${name} CONNECTION '${urlOf(publisher)}' PUBLICATION ${publication} WITH (create_slot = false, copy_data = false)`,
      );
      onTestFinished(() => subscriber.outside(`DROP SUBSCRIPTION IF EXISTS ${name}`));
    };
    await subscribe('etl');
    return {
      publisher,
      subscriber,
      subscribe,
      refresh: () =>
        subscriber.outside(
          `ALTER SUBSCRIPTION ${publisher.name} REFRESH PUBLICATION WITH (copy_data = false)`,
        ),
      /** Resolves once the subscriber has applied all that was committed. */
      async caughtUp() {
        const [{ id }] = await publisher.outside('INSERT INTO beat DEFAULT VALUES RETURNING id');
        await until(async () =>
          expect(await subscriber.outside(`SELECT FROM beat WHERE id = ${id}`)).toHaveLength(1),
        );
      },
    };
  }

  const NOTE = 'CREATE TABLE note (id int PRIMARY KEY, text varchar, count int)';
  const CODED = [
    'CREATE TABLE coded (id int PRIMARY KEY, code int NOT NULL UNIQUE, n int)',
    'ALTER TABLE coded REPLICA IDENTITY USING INDEX coded_code_key',
  ];
  const start = (database: TestDatabase, options = {}) =>
    startApp(database, { ...auditing([Note]), orm: { synchronize: false }, options });
  const refusal = (promise: Promise<unknown>): Promise<string> =>
    promise.then(
      () => expect.unreachable(),
      ({ message }) => message,
    );

  it.each(['FOR ALL TABLES', 'FOR TABLES IN SCHEMA public'])(
    'goes on through an installation, partitions, an erasure and pruning, with a publication %s',
    async (published) => {
      const { publisher, subscriber, caughtUp, refresh } = await replicated([NOTE], published);
      const refused = await refusal(start(publisher));
      expect(refused).toContain('the publication "etl"');
      await caughtUp();
      for (const one of [subscriber, publisher]) await one.outside(refused.slice(refused.indexOf('\n')));
      await refresh();
      const { audit } = await start(publisher);
      await publisher.outside(`INSERT INTO note VALUES (1, 'a'), (2, 'b')`);
      await caughtUp();

      const remedy = /ALTER PUBLICATION.*?;/.exec(await refusal(audit.partition()))[0];
      await publisher.outside(`UPDATE note SET text = 'c'`, remedy);
      await audit.partition();
      await publisher.outside(`UPDATE note SET text = 'd'`);
      await audit.erase({ type: Note, id: 1 });
      await audit.prune({ maxEntries: 1 });
      await caughtUp();
      const entries = 'SELECT id, changes::text, erased FROM audit_entry ORDER BY id';
      expect(await subscriber.outside(entries)).toEqual(await publisher.outside(entries));

      await publisher.outside(remedy.replace('true', 'false'));
      expect(await refusal(audit.partition({ ahead: 9 }))).toContain(remedy);
      expect(await refusal(start(subscriber))).toContain('A subscription fills');
    },
  );

  it('goes on through setup and teardown on either side, whatever its columns and identities', async () => {
    const { publisher, subscriber, caughtUp } = await replicated([
      'CREATE TABLE odd (id int PRIMARY KEY, data json, spot point, n int)',
      ...CODED,
    ]);
    await publisher.outside(
      `INSERT INTO odd VALUES (1, '{}', '(1,2)', 0)`,
      'INSERT INTO coded VALUES (1, 1, 0)',
    );
    const [near, far] = [
      await prepareCapture(publisher, { before: [] }),
      await prepareCapture(subscriber, { before: [] }),
    ];
    const steps = [far, near].flatMap(({ capture }) => [() => capture.setup(), () => capture.teardown()]);
    for (const step of steps) {
      await step();
      await publisher.outside(
        `SELECT pg_logical_emit_message(true, 'audit_trail.context', '[]'); UPDATE odd SET n = n + 1; UPDATE coded SET n = n + 1`,
      );
      await caughtUp();
    }
    expect(await subscriber.outside('SELECT n FROM odd UNION ALL SELECT n FROM coded')).toEqual([
      { n: 4 },
      { n: 4 },
    ]);
  });

  it('goes on where it begins to fill a table that we follow', async () => {
    const { publisher, subscriber, caughtUp, refresh } = await replicated(CODED, 'FOR TABLE beat');
    await (await prepareCapture(subscriber, { before: [], tables: ['coded'] })).capture.setup();
    await publisher.outside('ALTER PUBLICATION etl ADD TABLE coded');
    await refresh();
    await publisher.outside('INSERT INTO coded VALUES (1, 1, 0)', 'UPDATE coded SET n = 1');
    await caughtUp();
  });

  it('keeps our publication from teardown while it reads that', async () => {
    const { publisher, subscriber, subscribe } = await replicated([NOTE], 'FOR TABLE beat');
    const { capture } = await prepareCapture(publisher, {
      before: [],
      publication: 'ours',
      tables: ['note'],
    });
    await capture.setup();
    await subscribe('ours', 'guest');
    await until(async () =>
      expect(
        await publisher.outside(`SELECT FROM pg_stat_activity WHERE query LIKE 'START%ours%'`),
      ).toHaveLength(1),
    );
    await expect(capture.teardown()).rejects.toThrow('Another reader, "guest", uses the publication "ours"');
    await subscriber.outside('DROP SUBSCRIPTION guest');
    await capture.teardown();
  });

  it('is not left without a sender', async () => {
    const { capture, write } = await prepareCapture(await freshDatabase(kind, server.url));
    await write(
      `SELECT pg_create_physical_replication_slot('idle_' || n, false, true) FROM generate_series(1, 10) n`,
    );
    await expect(capture.setup()).rejects.toThrow('ALTER SYSTEM SET max_wal_senders = 11;');
  });

  it('never has the follower for a synchronous standby, whose slot still moves', async () => {
    const { capture, write, entries } = await prepareCapture(await freshDatabase(kind, server.url), {
      lease: 300,
    });
    const require = (names: string) =>
      write(`ALTER SYSTEM SET synchronous_standby_names = '${names}'`, 'SELECT pg_reload_conf()');
    onTestFinished(() => require(''));
    await capture.setup();
    await capture.start();
    await write('INSERT INTO note (id) VALUES (1)');
    await entries(1);
    await require('ANY 1 (*)');

    const waiting = await freshDatabase(kind, server.url);
    await until(async () =>
      expect(await waiting.outside('SHOW synchronous_standby_names')).not.toEqual([
        { synchronous_standby_names: '' },
      ]),
    );
    const committed = waiting.outside('SET synchronous_commit = on', 'CREATE TABLE precious ()');
    const waits = `FROM pg_stat_activity WHERE wait_event = 'SyncRep'`;
    await until(async () => expect(await write(`SELECT ${waits}`)).toHaveLength(1));
    const [{ lsn }] = await write(
      'INSERT INTO note (id) VALUES (2)',
      'SELECT pg_current_wal_flush_lsn()::text AS lsn',
    );
    await entries(2);
    await until(async () =>
      expect(
        await write(
          'UPDATE note SET body = clock_timestamp()',
          `SELECT FROM pg_replication_slots WHERE confirmed_flush_lsn >= '${lsn}'`,
        ),
      ).toHaveLength(1),
    );
    expect(await write(`SELECT pg_cancel_backend(pid) ${waits}`)).toHaveLength(1);
    await committed;
  });
});
