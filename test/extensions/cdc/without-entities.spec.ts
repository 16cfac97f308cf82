import { expect, it } from 'vitest';
import { describeOnSources, lines, NOTE, numbers, startCapture } from '../../support/capture.js';

const STAMPED = `CREATE TABLE doc (id int PRIMARY KEY, body varchar(100), created_by varchar(20), updated_by varchar(20),
  deleted_by varchar(20), deleted_at timestamp NULL, updated_at timestamp NULL)`;

describeOnSources('a follower with only URLs', (kind) => {
  it.each(['sqlite', 'postgres', 'mariadb'] as const)(
    'writes entries by table and column names to a store on %s',
    async (store) => {
      const { write, entries, source, gaps } = await startCapture(kind, {
        store,
        before: [NOTE, 'CREATE TABLE pair (a int, b varchar(9), PRIMARY KEY (b, a))'],
      });
      const started = Date.now();
      await write(
        'BEGIN',
        `INSERT INTO note VALUES (1, 'a''😀'), (2, NULL)`,
        `INSERT INTO pair VALUES (1, 'x')`,
        'COMMIT',
      );
      await write(
        `UPDATE note SET body = 'b' WHERE id = 1`,
        `UPDATE note SET body = body`,
        'DELETE FROM note WHERE id = 1',
        'UPDATE note SET id = 3',
      );
      const rows = await entries(7);
      expect(lines(rows)).toEqual([
        'create note 1 v1',
        'create note 2 v1',
        'create pair ["x","1"] v1',
        'update note 1 v2',
        'delete note 1 v3',
        'delete note 2 v2',
        'create note 3 v1',
      ]);
      expect([0, 1, 3, 4].map((n) => rows[n].changes)).toEqual([
        { id: { from: null, to: 1 }, body: { from: null, to: `a'😀` } },
        { id: { from: null, to: 2 } },
        { body: { from: `a'😀`, to: 'b' } },
        { id: { from: 1, to: null }, body: { from: 'b', to: null } },
      ]);
      expect(rows.map(({ ordinal }) => Number(ordinal))).toEqual([1, 2, 3, 1, 1, 1, 2]);
      expect(new Set(rows.map((row) => row.transaction_id)).size).toBe(4);
      expect(rows[2]).toMatchObject({
        table_schema: kind === 'postgres' ? 'public' : source.name,
        table_name: 'pair',
        actor_id: null,
        transaction_id: rows[0].transaction_id,
      });
      if (store !== 'mariadb')
        expect(Math.abs(new Date(rows[0].at).getTime() - started)).toBeLessThan(30_000);
      expect(await gaps()).toEqual([]);
    },
  );

  it.each(['sqlite', 'postgres', 'mariadb'] as const)(
    'commits a transaction of many batches as one, to %s',
    async (store) => {
      const { write, store: database, entries } = await startCapture(kind, { store, batchSize: 100 });
      await write(`INSERT INTO note SELECT seq, 'a' FROM ${numbers(kind, 6000)}`);
      const counts = new Set<number>();
      while (!counts.has(6000)) {
        counts.add(Number((await database.outside('SELECT count(*) AS n FROM audit_entry'))[0].n));
        await new Promise(setImmediate);
      }
      expect([...counts].filter(Boolean)).toEqual([6000]);
      expect((await entries(6000)).every((row, n) => Number(row.ordinal) === n + 1)).toBe(true);
    },
  );

  it(
    'keeps secrets out of the store, also where a later start does not repeat the list',
    { tags: 'daily' },
    async () => {
      const { write, entries, capture, another, store } = await startCapture(kind, {
        before: [
          'CREATE TABLE account (id int PRIMARY KEY, password_hash text, iban text, token_count int, seen int, "apiKey" text)',
        ],
        redact: ['account.iban'],
        reveal: ['token_count'],
        ignore: ['seen'],
      });
      await capture.stop();
      await another({ redact: [], reveal: undefined, ignore: undefined }).start();
      await write(
        `INSERT INTO account VALUES (1, 'hush1', 'hush2', 5, 1, 'hush3')`,
        'UPDATE account SET seen = 2',
        `UPDATE account SET password_hash = 'hush4'`,
        'DELETE FROM account',
      );
      const [created, updated] = await entries(3);
      const hidden = { redacted: true };
      expect(created.changes).toEqual({
        id: { from: null, to: 1 },
        password_hash: hidden,
        iban: hidden,
        apiKey: hidden,
        token_count: { from: null, to: 5 },
      });
      expect(updated.changes).toEqual({ password_hash: hidden });
      for (const table of ['audit_entry', 'audit_entry_follower', 'audit_entry_manifest'])
        expect(JSON.stringify(await store.outside(`SELECT * FROM ${table}`))).not.toContain('hush');
    },
  );

  it('takes the actor from a stamp that the write has set, and from no other', async () => {
    const { write, entries } = await startCapture(kind, { before: [STAMPED], actorType: 'Staff' });
    await write(
      `INSERT INTO doc (id, body, created_by) VALUES (1, 'created', 'ann')`,
      `UPDATE doc SET body = 'stamped', updated_by = 'bob'`,
      `UPDATE doc SET body = 'left over'`,
      `UPDATE doc SET body = 'same again', updated_by = 'bob'`,
      `UPDATE doc SET body = 'kept', updated_by = updated_by WHERE updated_by = 'bob'`,
      `UPDATE doc SET updated_by = 'cy', updated_at = now()`,
      `UPDATE doc SET deleted_at = now(), deleted_by = 'dee'`,
      `UPDATE doc SET deleted_at = NULL, updated_by = 'eve'`,
      'DELETE FROM doc',
      `INSERT INTO doc (id) VALUES (2)`,
      ...['BEGIN', `UPDATE doc SET deleted_by = 'fay'`, 'DELETE FROM doc', 'COMMIT'],
    );
    const rows = await entries(10);
    expect(rows.map((row) => `${row.action} ${row.actor_id}`)).toEqual([
      'create ann',
      'update bob',
      'update null',
      // Only the binlog has the statement.
      `update ${kind === 'mariadb' ? 'bob' : null}`,
      'update null',
      'softDelete dee',
      'restore eve',
      'delete null',
      'create null',
      'delete fay',
    ]);
    expect(rows[0].actor_type).toBe('Staff');
    expect(rows[1].changes).toEqual({ body: { from: 'created', to: 'stamped' } });
  });

  it('follows only the chosen tables, and a second setup changes the choice', async () => {
    const names = ['shop_a', 'shop_b', 'shop_log', 'other'];
    const { write, entries, result, another, logged } = await startCapture(kind, {
      before: names.map((name) => `CREATE TABLE ${name} (id int PRIMARY KEY)`),
    });
    expect(result.tables).toHaveLength(4);
    const narrower = another({ tables: ['shop_*', 'othr'], excludeTables: ['*_log'] });
    const planned = await narrower.setup({ dryRun: true });
    expect(planned.changed.map((one) => one.replace(/\w+\./, ''))).toEqual([
      'stopped following other',
      'stopped following shop_log',
    ]);
    expect((await another().setup()).tables).toHaveLength(4);
    const second = await narrower.setup();
    expect(second.tables).toEqual(planned.tables);
    expect(second.tables.map((name) => name.split('.')[1])).toEqual(['shop_a', 'shop_b']);
    expect(second.warnings).toContain('"tables" has "othr", which matches no table. Did you mean "other"?');
    await write(...names.toReversed().map((name) => `INSERT INTO ${name} VALUES (1)`));
    expect((await entries(2)).map(({ type }) => type)).toEqual(['shop_b', 'shop_a']);
    expect(logged.join()).not.toContain('tries again');
  });

  it('warns of each name that matches nothing, with the nearest one', async () => {
    const { result, capture, logged } = await startCapture(kind, {
      before: [NOTE, 'CREATE TABLE sessions (id int PRIMARY KEY)', 'CREATE TABLE job (id int PRIMARY KEY)'],
      excludeTables: ['session', 'job'],
      excludeSchemas: ['nowhere'],
      redact: ['note.bdy'],
      ignore: ['bod'],
    });
    const warnings = [
      '"excludeTables" has "session", which matches no table. Did you mean "sessions"?',
      expect.stringContaining('"excludeSchemas" has "nowhere"'),
    ];
    const problems = [
      '"ignore" has "bod", which is no column of a followed table. Did you mean "body"?',
      '"redact" has "note.bdy", which is no column of a followed table. Did you mean "note.body"?',
    ];
    for (const said of [result.warnings, logged])
      expect(said).toEqual(expect.arrayContaining([...problems, ...warnings]));
    expect(await capture.status()).toMatchObject({ problems, warnings });
  });

  it('names a table of another schema with that schema', async () => {
    const { source, write, entries, another, capture } = await startCapture(kind);
    const [sales, hidden] = [`${source.name}_sales`, `${source.name}_hidden`];
    for (const schema of [sales, hidden])
      await write(`CREATE SCHEMA ${schema}`, NOTE.replace('note', `${schema}.note`));
    await capture.stop();
    const wider = another(
      kind === 'postgres' ? { excludeSchemas: [hidden] } : { schemas: [source.name, sales] },
    );
    await wider.setup();
    await wider.start();
    await write(
      `INSERT INTO ${hidden}.note (id) VALUES (1)`,
      `INSERT INTO ${sales}.note (id) VALUES (1)`,
      'INSERT INTO note (id) VALUES (1)',
    );
    expect(lines(await entries(2))).toEqual([`create ${sales}.note 1 v1`, 'create note 1 v1']);
  });

  it('does not record its own writes where the store is the source', async () => {
    const { source } = await startCapture(kind, { slot: `own_${process.pid}` });
    const { write, entries } = await startCapture(source, { before: [], store: source });
    await write('INSERT INTO note (id) VALUES (1)');
    await entries(1);
    await write('INSERT INTO note (id) VALUES (2)');
    expect(lines(await entries(2))).toEqual(['create note 1 v1', 'create note 2 v1']);
  });

  it('stores a row whose id is too long for the store, apart from its neighbour', async () => {
    const { write, entries } = await startCapture(kind, {
      store: 'mariadb',
      before: ['CREATE TABLE page (url varchar(700) PRIMARY KEY)'],
    });
    await write(...['a', 'b'].map((end) => `INSERT INTO page VALUES ('${'x'.repeat(690)}${end}')`));
    const [first, second] = await entries(2);
    expect(first.record_id).not.toBe(second.record_id);
    expect(second.changes.url.to).toHaveLength(691);
  });
});
