import { AuditModule } from 'nestjs-audit-trail';
import { expect, it, vi } from 'vitest';
import { type AppSetup, startApp } from '../../support/app.js';
import { describeOn, freshDatabase, type Kind, onMySql } from '../../support/databases.js';
import { createRole } from '../../support/roles.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';
import { wrapWire } from '../../support/wrappers.js';

const [Note, Visit] = [schema('Note', { id, text }), schema('Visit', { id, text })];
const setup = { ...auditing([Note]), entities: [Note, Visit] };
const COPY_TO_NOTE =
  'CREATE TRIGGER copy AFTER INSERT ON visit FOR EACH ROW INSERT INTO note (id) VALUES (NEW.id)';

/** An application that audits notes and not visits. `before` runs between the making of the tables and its start. */
async function start(kind: Kind, before: string[] = [], more: Partial<AppSetup> = {}) {
  const sent: string[] = [];
  wrapWire(kind, (sql) => (sent.push(sql), sql));
  const database = await freshDatabase(kind);
  const tables = ['note', 'visit'].map(
    (name) => `CREATE TABLE ${name} (id int PRIMARY KEY, text varchar(255))`,
  );
  await database.outside(...tables, ...before);
  const app = await startApp(database, { ...setup, ...more, orm: { synchronize: false, ...more.orm } });
  /** What the server gets for a write of Ann's. */
  const wireOf = async (write: string | (() => Promise<unknown>)) => {
    sent.length = 0;
    await app.audit.as('ann', typeof write === 'string' ? () => app.query(write) : write);
    return sent.join('\n');
  };
  return {
    ...app,
    wireOf,
    /** Whether the write goes with its context at the first try. */
    async hasContext(write: Parameters<typeof wireOf>[0]) {
      const wire = await wireOf(write);
      return wire.includes('@audit_trail_actor_id') && !/SET_VAR|=99\.96875/.test(wire);
    },
    actors: async () => (await app.entries()).map(({ recordId, actor }) => `${recordId} ${actor?.id}`),
  };
}

describeOn('mariadb', 'writes to tables that are not audited', (kind) => {
  it('go without the context, and defer nothing', async () => {
    const { manager, wireOf, dataSource } = await start(kind);
    const logged = vi.spyOn(dataSource.logger, 'logQuery');
    const wire = await wireOf(async () => {
      await manager.save(Visit, [{ id: 1 }, { id: 2 }]);
      await manager.save(Visit, { id: 1, text: 'f(x); -- @' });
      await manager.upsert(Visit, { id: 2, text: 'b' }, ['id']);
      await manager.transaction((inner) => inner.update(Visit, [1, 2], { text: 'c' }));
      await manager.delete(Visit, 1);
    });
    expect(wire).not.toMatch(/audit_/);
    expect(logged.mock.calls.join()).not.toMatch(/SET_VAR|SET STATEMENT/);
    expect(await manager.find(Visit)).toEqual([{ id: 2, text: 'c' }]);
  });

  it('go with it where a trigger or a cascade leads on', async () => {
    const Child = schema('Child', { id, parent: integer });
    const { hasContext, query, actors } = await start(
      kind,
      [
        COPY_TO_NOTE,
        'CREATE TABLE top (id int PRIMARY KEY)',
        'CREATE TABLE middle (id int PRIMARY KEY, FOREIGN KEY (id) REFERENCES top (id) ON DELETE CASCADE)',
        'CREATE TABLE child (id int PRIMARY KEY, parent int, FOREIGN KEY (parent) REFERENCES middle (id) ON DELETE CASCADE)',
        ...['top VALUES (7)', 'middle VALUES (7)', 'child VALUES (2, 7)'].map(
          (rows) => `INSERT INTO ${rows}`,
        ),
      ],
      auditing([Note, Child]),
    );
    expect(await hasContext('INSERT INTO visit (id) VALUES (1)')).toBe(true);
    expect(await hasContext('DELETE FROM top WHERE id = 7')).toBe(true);
    expect(await actors()).toEqual(['1 ann', '2 ann']);
    expect(await query('SELECT id FROM child')).toEqual([]);
  });

  it('go with it wherever their reach cannot be told', async () => {
    const other = await freshDatabase(kind);
    await other.outside('CREATE TABLE visit (id int)');
    const { hasContext, database, actors } = await start(
      kind,
      [
        'CREATE FUNCTION noting(n int) RETURNS int DETERMINISTIC BEGIN INSERT INTO note (id) VALUES (n); RETURN n; END',
        'CREATE PROCEDURE note_it(n int) INSERT INTO note (id) VALUES (n)',
        'CREATE VIEW notes AS SELECT * FROM note',
        'CREATE VIEW five AS SELECT noting(5) AS n',
        'CREATE TABLE heap (id int) ENGINE = MyISAM',
      ],
      { orm: { multipleStatements: true } },
    );
    await database.outside('CREATE TABLE later (id int)', 'CREATE TABLE VISIT (id int)');
    const writes = [
      'INSERT INTO visit (id) VALUES (noting(1))',
      'UPDATE visit SET text = "noting" /* , */ (2) WHERE id = 1',
      'INSERT INTO notes (id) VALUES (3)',
      'CALL note_it(4)',
      'UPDATE visit SET text = (SELECT n FROM five) WHERE id = 1',
      'INSERT INTO visit (id) VALUES (6); INSERT INTO note (id) VALUES (6)',
      `UPDATE visit, note SET note.text = 'a' WHERE note.id = 1 AND visit.id = 1`,
      'DELETE FROM visit, note USING visit JOIN note ON note.id = visit.id WHERE note.id = 6',
      ...['heap', 'later', 'VISIT', `${other.name}.visit`].map(
        (table) => `INSERT INTO ${table} (id) VALUES (1)`,
      ),
    ];
    for (const write of writes) expect(await hasContext(write), write).toBe(true);
    expect(await actors()).toEqual([1, 2, 3, 4, 5, 6, 1, 6].map((n) => `${n} ann`));
  });

  it.each(['the application', 'another program'])(
    'are sent again with it once %s has created a trigger',
    async (creator) => {
      const { audit, manager, query, database, hasContext, actors } = await start(kind, [], {
        orm: { poolSize: 1 },
      });
      await audit.as('bob', () => manager.insert(Note, { id: 9 }));
      await (creator === 'the application' ? query(COPY_TO_NOTE) : database.outside(COPY_TO_NOTE));
      await audit.as('ann', () =>
        manager.transaction(async (inner) => {
          await inner.delete(Visit, 1);
          await inner.insert(Visit, [{ id: 1 }, { id: 2 }]);
        }),
      );
      expect(await hasContext('INSERT INTO visit (id) VALUES (3)')).toBe(true);
      expect(await actors()).toEqual(['9 bob', '1 ann', '2 ann', '3 ann']);
      expect(await manager.count(Visit)).toBe(3);
    },
  );

  it('keep to `without`, `requireReason` and their own actor behind a new trigger', async () => {
    const names = ['quiet', 'bare', 'mixed'];
    const { audit, manager, query, database, actors } = await start(
      kind,
      names.map((name) => `CREATE TABLE ${name} (id int)`),
      auditing([Note], { requireReason: true }),
    );
    await database.outside(...names.map((name) => COPY_TO_NOTE.replace(/copy|visit/g, name)));
    await audit.without(() => query('INSERT IGNORE INTO quiet (id) VALUES (1)'));
    await expect(query('INSERT INTO bare (id) VALUES (2)')).rejects.toMatchObject({
      code: 'REASON_REQUIRED',
    });
    await audit.with({ reason: 'why' }, () =>
      manager.transaction(async (inner) => {
        await audit.as('bob', () => inner.insert(Note, { id: 3 }));
        await audit.as('ann', () => inner.query('INSERT INTO mixed (id) VALUES (4)'));
      }),
    );
    expect(await actors()).toEqual(['3 bob', '4 ann']);
    expect(await manager.count(Note)).toBe(3);
  });

  it('keep their actor once another application audits the table, or one that it cascades to', async () => {
    const Child = schema('Child', { id, parent: integer });
    const { wireOf, database, actors } = await start(kind, [
      'CREATE TABLE parent (id int PRIMARY KEY)',
      'INSERT INTO parent VALUES (1)',
    ]);
    await database.outside(
      'CREATE TABLE child (id int PRIMARY KEY, parent int, FOREIGN KEY (parent) REFERENCES parent (id) ON DELETE CASCADE)',
      'INSERT INTO child VALUES (2, 1)',
    );
    const other = await startApp(database, {
      entities: [Visit, Child],
      imports: [AuditModule.forFeature([Visit, Child])],
      options: { table: 'other_entry' },
      orm: { synchronize: false },
    });
    await wireOf('INSERT INTO visit (id) VALUES (1)');
    await wireOf('DELETE FROM parent WHERE id = 1');
    expect((await other.entries()).map(({ type, actor }) => `${type} ${actor?.id}`)).toEqual([
      'Visit ann',
      'Child ann',
    ]);
    expect(await actors()).toEqual([]);
  });

  it('keep their actor behind a trigger that the user may not see', async () => {
    const { database, actors } = await start(kind, [COPY_TO_NOTE]);
    const { name, url } = await createRole(database);
    await database.outside(
      `GRANT SELECT, INSERT ON ${database.name}.* TO ${name}`,
      ...(onMySql ? ['note', 'audit_entry', 'audit_entry_writer'] : []).map(
        (table) => `GRANT TRIGGER ON ${table} TO ${name}`,
      ),
    );
    const { audit, manager } = await startApp(database, {
      ...setup,
      options: { schema: 'verify' },
      orm: { synchronize: false, url },
    });
    await audit.as('ann', () => manager.insert(Visit, { id: 1 }));
    expect(await actors()).toEqual(['1 ann']);
  });

  it('go with it while there is a trigger of the first release, which would not ask for it', async () => {
    const { hasContext, database } = await start(kind, ['CREATE TABLE old (id int)'], {
      options: { watch: { interval: 10 } },
    });
    const write = 'DELETE FROM visit WHERE id = 1';
    expect(await hasContext(write)).toBe(false);
    await database.outside(
      'CREATE TRIGGER first AFTER INSERT ON old FOR EACH ROW audit_0123456789_0123456789_row_0123456789: BEGIN END',
    );
    await expect.poll(() => hasContext(write), { timeout: 10_000 }).toBe(true);
  });

  it('go with it where a proxy strips the mark by which a trigger would know to ask', async () => {
    const { wireOf, database, actors } = await start(kind);
    wrapWire(kind, (sql) => sql.replace(/\/\*\+.*?\*\/|^SET STATEMENT \S+=99\.96875 FOR /, ''));
    await database.outside(COPY_TO_NOTE);
    await wireOf('INSERT INTO visit (id) VALUES (1)');
    expect(await actors()).toEqual(['1 ann']);
  });

  it('lose no entry to a new trigger that swallows errors', async () => {
    const { wireOf, database, entries } = await start(kind);
    await database.outside(`CREATE TRIGGER copy AFTER INSERT ON visit FOR EACH ROW BEGIN
      DECLARE CONTINUE HANDLER FOR SQLEXCEPTION BEGIN END;
      INSERT INTO note (id) VALUES (NEW.id);
    END`);
    await wireOf('INSERT INTO visit (id) VALUES (1)');
    expect(await entries()).toHaveLength((await database.outside('SELECT id FROM note')).length);
  });
});
