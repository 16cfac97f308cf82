import { AuditModule } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { startApp, type TestApp } from '../../support/app.js';
import { describeOn, describeOnEach, type Kind, viaLog } from '../../support/databases.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';

const OLD = '2001-02-03 04:05:06';
const time = (kind: Kind, more = {}) => ({
  type: kind === 'postgres' ? 'timestamp' : 'datetime',
  nullable: true,
  ...more,
});

/** Has the database set `column` to `value` whenever a row is updated and `when` holds. */
async function keep(
  { query, database }: TestApp,
  table: string,
  column: string,
  value: string,
  when = '1 = 1',
  isAfter = false,
) {
  const name = `keep_${table}_${column}`;
  const update = `UPDATE ${table} SET ${column} = ${value} WHERE id = NEW.id`;
  if (database.kind === 'sqlite')
    return query(`CREATE TRIGGER ${name} AFTER UPDATE ON ${table} WHEN ${when} BEGIN ${update}; END`);
  if (database.kind === 'mariadb')
    return query(
      `CREATE TRIGGER ${name} BEFORE UPDATE ON ${table} FOR EACH ROW SET NEW.${column} = IF(${when}, ${value}, NEW.${column})`,
    );
  const body = isAfter ? `IF pg_trigger_depth() = 1 THEN ${update}; END IF` : `NEW.${column} := ${value}`;
  await query(
    `CREATE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN ${body}; RETURN NEW; END$$`,
  );
  await query(
    `CREATE TRIGGER ${name} ${isAfter ? 'AFTER' : 'BEFORE'} UPDATE ON ${table} FOR EACH ROW WHEN (${when}) EXECUTE FUNCTION ${name}()`,
  );
}

const conflictsOf = (promise: Promise<unknown>) =>
  promise.then(
    () => [],
    (error) => error.conflicts?.map(({ cause, field }) => `${cause} ${field}`) ?? error,
  );

describeOnEach('a column that the database keeps', (kind) => {
  const now = kind === 'postgres' ? 'clock_timestamp()' : 'CURRENT_TIMESTAMP';
  const columns = { id, name: text, club: text, touched: time(kind) };
  const Forced = schema('Forced', columns);
  const Lenient = schema('Lenient', {
    ...columns,
    touched: time(kind, kind === 'mariadb' ? { onUpdate: 'CURRENT_TIMESTAMP' } : {}),
  });
  const Counted = schema('Counted', { ...columns, edits: { type: 'int', default: 0 } });
  const Reviewed = schema('Reviewed', { id, name: text, status: text });
  const Post = schema('Post', { id, replies: integer });
  const Reply = schema('Reply', { id });

  it('lets requests be undone one after another, and hides no real change', async () => {
    const app = await startApp(kind, auditing([Forced, Lenient, Counted, Reviewed, Post, Reply]));
    const { audit, manager, query } = app;
    await keep(app, 'forced', 'touched', now);
    if (kind !== 'mariadb') await keep(app, 'lenient', 'touched', now, 'NEW.touched = OLD.touched', true);
    await keep(app, 'counted', 'edits', 'NEW.edits + 1');
    await keep(app, 'reviewed', 'status', `'draft'`, 'NEW.name <> OLD.name');
    const as = (requestId: string, sql: string) => audit.with({ requestId }, () => query(sql));

    for (const table of ['forced', 'lenient', 'counted']) {
      await as(`${table} 0`, `INSERT INTO ${table} (id, name, touched) VALUES (1, 'a', '${OLD}')`);
      for (const [n, change] of [`name = 'b'`, `name = 'c'`, `club = 'x'`].entries())
        await as(`${table} ${n + 1}`, `UPDATE ${table} SET ${change}`);
      expect(await conflictsOf(audit.undo(`${table} 1`))).toEqual(['changed name']);
      for (const n of [2, 1]) {
        const { records, skipped } = await audit.undo(`${table} ${n}`);
        expect([Object.keys(records[0].changes), skipped], table).toEqual([['name'], []]);
      }
      expect(await query(`SELECT name, club FROM ${table}`)).toEqual([{ name: 'a', club: 'x' }]);
      await audit.undo(`${table} 3`);
      expect((await audit.revertTo(table, 1, 1)).records, table).toEqual([]);
      if (table === 'counted') expect(await query('SELECT edits FROM counted')).toEqual([{ edits: 6 }]);
      else expect(await query(`SELECT id FROM ${table} WHERE touched > '2002-01-01'`)).toHaveLength(1);
      await audit.undo(`${table} 0`);
      expect(await query(`SELECT id FROM ${table}`)).toEqual([]);
    }

    await query(`INSERT INTO lenient (id, name, touched) VALUES (2, 'a', '${OLD}')`);
    await as('renamed', `UPDATE lenient SET name = 'b'`);
    await as('backdated', `UPDATE lenient SET club = 'x', touched = '2005-01-01 00:00:00'`);
    expect(await conflictsOf(audit.undo('renamed'))).toEqual(['changed touched']);

    await manager.insert(Reviewed, { id: 1, name: 'a', status: 'live' });
    await as('edited', `UPDATE reviewed SET name = 'b'`);
    await as('archived', `UPDATE reviewed SET status = 'archived'`);
    expect(await conflictsOf(audit.undo('edited'))).toEqual(['changed status']);
    await audit.undo('archived');
    expect((await audit.undo('edited')).skipped).toEqual([
      { type: 'Reviewed', recordId: '1', field: 'status' },
    ]);

    for (const [event, sign] of [
      ['INSERT', '+'],
      ['DELETE', '-'],
    ]) {
      const update = `UPDATE post SET replies = replies ${sign} 1;`;
      if (kind === 'postgres')
        await query(
          `CREATE FUNCTION on_${event}() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN ${update} RETURN NULL; END$$`,
        );
      const body = kind === 'postgres' ? `EXECUTE FUNCTION on_${event}()` : `BEGIN ${update} END`;
      await query(`CREATE TRIGGER on_${event} AFTER ${event} ON reply FOR EACH ROW ${body}`);
    }
    await manager.insert(Post, { id: 1, replies: 0 });
    for (const n of [1, 2]) await as(`reply ${n}`, `INSERT INTO reply VALUES (${n})`);
    for (const n of [2, 1]) {
      expect((await audit.undo(`reply ${n}`)).skipped).toEqual([]);
      expect(await manager.find(Post)).toEqual([{ id: 1, replies: n - 1 }]);
    }
  });

  // Before version 18, PostgreSQL's log has no old values for a table with a generated column.
  it.skipIf(viaLog && kind === 'postgres')(
    'is not written where it is generated, although the entity does not say so',
    async () => {
      const Timed = schema('Timed', { ...columns, day: { type: 'date', insert: false, update: false } });
      const first = await startApp(kind, { entities: [] });
      const day = kind === 'postgres' ? 'touched::date' : 'date(touched)';
      await first.query(
        `CREATE TABLE timed (id int PRIMARY KEY, name varchar(9), club varchar(9), touched ${time(kind).type}, day date GENERATED ALWAYS AS (${day}) STORED)`,
      );
      await keep(first, 'timed', 'touched', now);
      await first.close();
      const { audit, query } = await startApp(first.database, {
        ...auditing([Timed]),
        orm: { synchronize: false },
      });
      await query(`INSERT INTO timed (id, name, touched) VALUES (1, 'a', '${OLD}')`);
      const writes = [`UPDATE timed SET name = 'b'`, `UPDATE timed SET name = 'c'`, 'DELETE FROM timed'];
      for (const sql of writes) await audit.with({ requestId: sql }, () => query(sql));
      for (const sql of writes.toReversed()) expect((await audit.undo(sql)).skipped).toEqual([]);
      expect(await query('SELECT name FROM timed')).toEqual([{ name: 'a' }]);
    },
  );
});

describeOn('sqlite', 'the option "bookkeeping"', (kind) => {
  const Player = schema('Player', {
    id,
    name: text,
    seen: integer,
    synced: { ...integer, name: 'synced_at' },
  });
  const start = (own: string[], options = {}) =>
    startApp(kind, {
      entities: [Player],
      imports: [AuditModule.forFeature([{ entity: Player, bookkeeping: own }])],
      options,
    });

  it('keeps columns out of changes and conflicts, and gives them back to a deleted row', async () => {
    const { audit, manager, entries } = await start(['seen'], { bookkeeping: ['synced_at'] });
    await manager.insert(Player, { id: 1, name: 'a', seen: 0, synced: 0 });
    await audit.with({ requestId: 'rename' }, () =>
      manager.update(Player, 1, { name: 'b', seen: 1, synced: 1 }),
    );
    await manager.update(Player, 1, { seen: 2, synced: 2 });
    await audit.with({ requestId: 'delete' }, () => manager.delete(Player, 1));
    expect((await entries({ action: 'update' })).map(({ changes }) => changes)).toEqual([
      { name: { from: 'a', to: 'b' } },
    ]);
    for (const requestId of ['delete', 'rename']) expect((await audit.undo(requestId)).skipped).toEqual([]);
    expect(await manager.find(Player)).toEqual([{ id: 1, name: 'a', seen: 2, synced: 2 }]);
  });

  it('refuses a name that is no property', async () => {
    await expect(start(['sen'])).rejects.toThrow(/"bookkeeping" names "sen".*Did you mean "seen"/);
    await expect(start([], { bookkeeping: ['sen'] })).rejects.toThrow(
      /"bookkeeping" of AuditModule names "sen"/,
    );
  });
});

describeOn('sqlite', 'a trigger that completes a new row', (kind) => {
  it('does not keep its create from being undone', async () => {
    const Ticket = schema('Ticket', { id, name: text, code: text });
    const { audit, manager, query } = await startApp(kind, auditing([Ticket]));
    await query(
      `CREATE TRIGGER number AFTER INSERT ON ticket BEGIN UPDATE ticket SET code = 'T' || id WHERE id = NEW.id; END`,
    );
    await audit.with({ requestId: 'open' }, () => manager.insert(Ticket, { id: 1, name: 'a' }));
    expect(await audit.undo('open')).toMatchObject({ records: [{ action: 'delete' }], skipped: [] });
    expect(await manager.count(Ticket)).toBe(0);
  });

  it('has its write recorded after the one that set it off, whoever created it and when', async () => {
    const Ticket = schema('Ticket', { id, name: text, code: text });
    const first = await startApp(kind, auditing([Ticket]));
    await first.close();
    await first.database.outside(
      `CREATE TRIGGER number AFTER INSERT ON ticket BEGIN UPDATE ticket SET code = 'T' || id WHERE id = NEW.id; END`,
    );
    const { audit, manager, query } = await startApp(first.database, auditing([Ticket]));
    await manager.insert(Ticket, { id: 1, name: 'a' });
    await query(
      `CREATE TRIGGER tidy AFTER UPDATE OF name ON ticket BEGIN UPDATE ticket SET name = trim(name) WHERE id = NEW.id; END`,
    );
    await audit.with({ requestId: 'rename' }, () => manager.update(Ticket, 1, { name: ' b ' }));
    const past = await Promise.all([1, 2, 3, 4].map((version) => audit.at(Ticket, 1, { version })));
    expect(past.map(({ name, code }) => `${name}/${code}`)).toEqual(['a/null', 'a/T1', ' b /T1', 'b/T1']);
    await audit.undo('rename');
    expect(await manager.findOneBy(Ticket, { id: 1 })).toMatchObject({ name: 'a' });
  });
});

describeOn('mariadb', 'a column with ON UPDATE', (kind) => {
  it('has no entry for an update that changes nothing, and one where only the time is set', async () => {
    const touched = time(kind, { onUpdate: 'CURRENT_TIMESTAMP' });
    const { query, audit } = await startApp(kind, auditing([schema('Film', { id, name: text, touched })]));
    await query(`INSERT INTO film VALUES (1, 'a', '${OLD}')`);
    for (const change of [`name = 'a'`, 'touched = CURRENT_TIMESTAMP'])
      await query(`UPDATE film SET ${change}`);
    const { items } = await audit.history('Film', 1);
    expect(items.map(({ action }) => action)).toEqual(['update', 'create']);
  });
});

describeOn('postgres', 'a table with a search vector and a checking trigger', (kind) => {
  it('has its requests undone in any order', async () => {
    const words = { type: 'tsvector', nullable: true };
    const Film = schema('Film', { id, title: text, plot: text, words, opens: integer, closes: integer });
    const { audit, query } = await startApp(kind, auditing([Film]));
    await query(`CREATE TRIGGER words BEFORE INSERT OR UPDATE ON film FOR EACH ROW
      EXECUTE FUNCTION tsvector_update_trigger(words, 'pg_catalog.simple', title, plot)`);
    await query(
      `CREATE FUNCTION object() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN RAISE SQLSTATE 'U0001'; END$$`,
    );
    await query(
      `CREATE TRIGGER span BEFORE UPDATE ON film FOR EACH ROW WHEN (NEW.opens > NEW.closes) EXECUTE FUNCTION object()`,
    );
    await query(`INSERT INTO film (id, title, plot, opens, closes) VALUES (1, 'sea', 'calm', 1, 2)`);
    const changes = [`title = 'lake'`, `plot = 'storm'`, 'opens = 5, closes = 6'];
    for (const set of changes) await audit.with({ requestId: set }, () => query(`UPDATE film SET ${set}`));

    expect((await audit.undo(changes[0])).skipped).toEqual([]);
    expect(await query('SELECT words FROM film')).toEqual([{ words: `'sea':1 'storm':2` }]);
    for (const set of changes.slice(1)) expect((await audit.undo(set)).skipped).toEqual([]);
    expect(await query('SELECT words, opens FROM film')).toEqual([{ words: `'calm':2 'sea':1`, opens: 1 }]);
  });
});

describeOn('sqlite', 'a trigger that rolls the whole transaction back', (kind) => {
  it.each([
    ['a trial', 'UPDATE', `UPDATE step SET name = 'b' WHERE id = 2`],
    ['a write', 'INSERT', 'DELETE FROM step WHERE id = 2'],
  ])('ends the revert at %s, before anything is written outside it', async (_, event, sql) => {
    const { audit, query } = await startApp(kind, auditing([schema('Step', { id, name: text })]));
    await query(`INSERT INTO step VALUES (1, 'a'), (2, 'a'), (3, 'a')`);
    await audit.with({ requestId: 'tidy' }, async () => {
      for (const one of ['DELETE FROM step WHERE id = 1', sql, 'DELETE FROM step WHERE id = 3'])
        await query(one);
    });
    await query(
      `CREATE TRIGGER veto BEFORE ${event} ON step WHEN NEW.id = 2 BEGIN SELECT RAISE(ROLLBACK, 'No'); END`,
    );
    const before = await query('SELECT * FROM step');
    for (const dryRun of [true, false]) {
      await expect(audit.undo('tidy', { dryRun })).rejects.toMatchObject({
        conflicts: [{ cause: 'constraint' }],
      });
      expect(await query('SELECT * FROM step')).toEqual(before);
    }
  });
});
