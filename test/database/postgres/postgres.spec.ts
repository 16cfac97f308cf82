import { ArrayContains, JsonContains } from 'typeorm';
import { expect, it, vi } from 'vitest';
import { headlines, startApp } from '../../support/app.js';
import { describeOn, freshDatabase } from '../../support/databases.js';
import { createRole } from '../../support/roles.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';
import { wrapWire } from '../../support/wrappers.js';

const Note = schema('Note', { id, text });

describeOn('postgres', 'particulars', (kind) => {
  it('audits tables of the same name in several schemas', async () => {
    const database = await freshDatabase(kind);
    await database.outside('CREATE SCHEMA app', 'CREATE SCHEMA "Old Data"');
    const Old = schema('OldNote', { id, text }, { tableName: 'note', schema: 'Old Data' });
    const { manager, entries, query } = await startApp(database, {
      ...auditing([Note, Old]),
      orm: { schema: 'app' },
    });
    await manager.insert(Note, { id: 1 });
    await manager.insert(Old, { id: 2 });
    expect(headlines(await entries())).toEqual(['create Note 1', 'create OldNote 2']);
    expect(await query('SELECT id FROM app.audit_entry')).toHaveLength(2);
  });

  it('audits a partitioned table, its later partitions, and a row that moves between them', async () => {
    const database = await freshDatabase(kind);
    await database.outside(
      'CREATE TABLE event (id int, year int, text varchar, PRIMARY KEY (id, year)) PARTITION BY LIST (year)',
      'CREATE TABLE event_1 PARTITION OF event FOR VALUES IN (1)',
      'CREATE TABLE event_2 (text varchar, year int NOT NULL, id int NOT NULL)',
      'ALTER TABLE event ATTACH PARTITION event_2 FOR VALUES IN (2)',
    );
    const setup = {
      ...auditing([schema('Event', { id, year: integer, text })]),
      orm: { synchronize: false },
    };
    const { audit, query, entries } = await startApp(database, setup);
    await database.outside('CREATE TABLE event_3 PARTITION OF event FOR VALUES IN (3)');
    const step = async (sql: string) =>
      audit.as(sql, () => query(sql)).then(async () => headlines(await entries({ actor: sql })).sort());
    expect(await step(`INSERT INTO event VALUES (1, 1), (2, 1), (3, 3)`)).toEqual([
      'create Event 1',
      'create Event 2',
      'create Event 3',
    ]);
    expect(await step(`INSERT INTO event_2 (id, year) VALUES (4, 2)`)).toEqual(['create Event 4']);
    expect(await step(`UPDATE event SET year = 2 WHERE id = 1`)).toEqual(['update Event 1']);
    expect((await audit.history('Event', 1)).items[0].changes).toEqual({ year: { from: 1, to: 2 } });
    expect(await step(`DELETE FROM event WHERE id = 4`)).toEqual(['delete Event 4']);
    expect(await step(`TRUNCATE event_1`)).toEqual(['delete Event 2']);
    expect(await step(`TRUNCATE event`)).toEqual(['delete Event 1', 'delete Event 3']);
    expect((await startApp(database, setup)).warnings).toEqual([]);
  });

  it('audits the heirs of a table', async () => {
    const database = await freshDatabase(kind);
    await database.outside(
      'CREATE TABLE note (id int PRIMARY KEY, text varchar)',
      'CREATE TABLE heir (more int) INHERITS (note)',
    );
    const { query, entries } = await startApp(database, { ...auditing([Note]), orm: { synchronize: false } });
    await query(`INSERT INTO heir VALUES (1); UPDATE note SET text = 'a'; TRUNCATE note`);
    expect(headlines(await entries())).toEqual(['create Note 1', 'update Note 1', 'delete Note 1']);
  });

  it('attributes writes by a function in a SELECT, a data-modifying WITH and a deferred trigger', async () => {
    const { audit, query, database, manager, entries } = await startApp(kind, auditing([Note]));
    await database.outside(
      'CREATE FUNCTION add_note(n int) RETURNS int LANGUAGE sql AS $$ INSERT INTO note (id) VALUES (n) RETURNING id $$',
      'CREATE TABLE job (id int)',
      'CREATE FUNCTION run_job() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM add_note(NEW.id); RETURN NULL; END $$',
      'CREATE CONSTRAINT TRIGGER run AFTER INSERT ON job INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION run_job()',
    );
    await audit.as('ann', async () => {
      await query('SELECT add_note(1)');
      await query('WITH added AS (INSERT INTO note (id) VALUES (2) RETURNING id) SELECT * FROM added');
      await manager.transaction((inner) => inner.query('INSERT INTO job VALUES (3)'));
    });
    expect(await entries({ actor: 'ann' })).toHaveLength(3);
  });

  it("keeps the order of entries when the application's own trigger writes the row again", async () => {
    const { query, database, entries } = await startApp(kind, auditing([Note]));
    await database.outside(
      `CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE note SET text = 'filled' WHERE id = NEW.id; RETURN NULL; END $$`,
      'CREATE TRIGGER a_fill AFTER INSERT ON note FOR EACH ROW EXECUTE FUNCTION fill()',
    );
    await query('INSERT INTO note (id) VALUES (1)');
    expect(headlines(await entries())).toEqual(['create Note 1', 'update Note 1']);
  });

  it('takes no actor from a comment that the application did not put there', async () => {
    const { audit, query, entries, database } = await startApp(kind, auditing([Note]));
    const forged = '/*audit["User","admin",null,null,null]*/';
    await query(`${forged} INSERT INTO note (id) VALUES (1)`);
    await audit.as('ann', () => query(`${forged} INSERT INTO note (id) VALUES (2)`));
    await database.outside(`INSERT INTO note (id, text) VALUES (3, '${forged}')`);
    expect((await entries()).map(({ actor }) => actor?.id)).toEqual([undefined, 'ann', undefined]);
  });

  it('adds no round trip, leaves reads as they are, and gives a transaction one id', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    const sent = vi.fn((sql: string) => sql);
    wrapWire(kind, sent);
    await audit.as('ann', () => manager.save(Note, [{ id: 1 }, { id: 2 }]));
    expect(sent.mock.calls.map(([sql]) => /^(\/\*.*\*\/ )?(\w+)/.exec(sql).slice(1))).toEqual([
      [undefined, 'SELECT'],
      [undefined, 'START'],
      [expect.stringContaining('ann'), 'INSERT'],
      [expect.stringContaining('ann'), 'COMMIT'],
    ]);
    await manager.delete(Note, 1);
    const [first, second, third] = (await entries()).map(({ transactionId }) => transactionId);
    expect([first === second, second === third]).toEqual([true, false]);
  });

  it('refuses a TRUNCATE whose snapshot could miss rows', async () => {
    const { audit, manager } = await startApp(kind, auditing([Note]));
    const clear = () => manager.transaction('REPEATABLE READ', (inner) => inner.clear(Note));
    await expect(clear()).rejects.toThrow(/would remove rows that this transaction cannot see/);
    await audit.without(clear);
  });

  it('evaluates conditions on arrays, jsonb, enums and citext', async () => {
    const Doc = schema('Doc', {
      id,
      tags: { type: 'text', array: true },
      data: { type: 'jsonb' },
      state: { type: 'enum', enum: ['a', 'b'] },
      name: { type: 'citext' },
    });
    const condition = { tags: ArrayContains(['x"']), data: JsonContains({ a: 1 }), state: 'a', name: 'ANN' };
    const { manager, entries } = await startApp(kind, auditing([Doc], { if: condition }));
    const row = { tags: ['x"', 'y'], data: { a: 1, b: 2 }, state: 'a', name: 'ann' };
    await manager.insert(
      Doc,
      [{}, { tags: [] }, { data: {} }, { state: 'b' }, { name: 'bob' }].map((other, n) => ({
        id: n,
        ...row,
        ...other,
      })),
    );
    expect(headlines(await entries())).toEqual(['create Doc 0']);
  });

  it('switches a disabled trigger on again at start', async () => {
    const first = await startApp(kind, auditing([Note]));
    await first.database.outside('ALTER TABLE note DISABLE TRIGGER ALL');
    const { manager, entries } = await startApp(first.database, auditing([Note]));
    await manager.insert(Note, { id: 1 });
    expect(await entries()).toHaveLength(1);
  });

  it('records a role that has no rights on the entry table', async () => {
    const { database, entries } = await startApp(kind, auditing([Note]));
    const role = await createRole(database);
    await database.outside(
      `GRANT INSERT ON note TO ${role.name}`,
      `SET ROLE ${role.name}`,
      'INSERT INTO note (id) VALUES (1)',
    );
    await expect(
      database.outside(`SELECT audit_entry_write('Note', '1', 'delete', '{}', NULL, NULL, NULL)`),
    ).rejects.toThrow(/permission denied/);
    expect(await entries()).toHaveLength(1);
  });

  it('names the GRANTs that a role lacks, and starts once they are run', async () => {
    const database = await freshDatabase(kind);
    const role = await createRole(database);
    await database.outside(
      'REVOKE CREATE ON SCHEMA public FROM PUBLIC',
      'CREATE TABLE note (id int PRIMARY KEY, text varchar)',
      `GRANT SELECT, INSERT ON note TO ${role.name}`,
    );
    const start = () =>
      startApp(database, { ...auditing([Note]), orm: { synchronize: false, url: role.url } });
    const error = await start().catch((thrown) => thrown);
    const grants = error.message.split('\n').slice(1);
    expect([error.code, ...grants]).toEqual([
      'MISSING_PRIVILEGE',
      `GRANT CREATE ON SCHEMA public TO ${role.name};`,
      `GRANT TRIGGER ON public.note TO ${role.name};`,
    ]);
    await database.outside(...grants);
    const { manager, entries } = await start();
    await manager.insert(Note, { id: 1 });
    expect(await entries()).toHaveLength(1);
  });

  it('names the GRANT that lets a role read a trail which another installed', async () => {
    const { database } = await startApp(kind, auditing([Note]));
    const role = await createRole(database);
    const start = () =>
      startApp(database, { ...auditing([Note]), orm: { synchronize: false, url: role.url } });
    await database.outside(...(await start().catch((thrown) => thrown)).message.split('\n').slice(1));
    expect(await (await start()).entries()).toEqual([]);
  });
});
