import { execFileSync } from 'node:child_process';
import { expect, it, vi } from 'vitest';
import { findProgram } from '../../servers/process.js';
import { headlines, startApp } from '../../support/app.js';
import { describeOn, freshDatabase } from '../../support/databases.js';
import { auditing, id, schema, text } from '../../support/schema.js';

const Note = schema('Note', { id, text, slug: { ...text, unique: true } });

describeOn('sqlite', 'particulars', (kind) => {
  it.each(['OFF', 'ON'])('records each kind of conflict once with recursive_triggers %s', async (setting) => {
    const { audit, query, entries } = await startApp(kind, auditing([Note]));
    await query(`PRAGMA recursive_triggers = ${setting}`);
    const step = async (sql: string) =>
      audit.as(sql, () => query(sql)).then(async () => headlines(await entries({ actor: sql })));
    await query(`INSERT INTO note (id, slug) VALUES (-1, NULL), (1, 'a'), (2, 'b'), (3, 'c')`);
    expect(await step(`INSERT OR IGNORE INTO note (id) VALUES (1)`)).toEqual([]);
    expect(await step(`INSERT INTO note (slug) VALUES ('d')`)).toEqual(['create Note 4']);
    expect(await step(`INSERT OR REPLACE INTO note (id) VALUES (1)`)).toEqual([
      'delete Note 1',
      'create Note 1',
    ]);
    expect((await step(`UPDATE OR REPLACE note SET slug = 'b' WHERE id = 3`)).sort()).toEqual([
      'delete Note 2',
      'update Note 3',
    ]);
    expect(await step(`UPDATE OR REPLACE note SET rowid = 3 WHERE id = 4`)).toEqual([
      'delete Note 3',
      'delete Note 4',
      'create Note 3',
    ]);
  });

  it('ends a replaced row first, in whatever order a tool has copied the triggers', async () => {
    const first = await startApp(kind, auditing([Note]));
    const triggers = await first.query(
      `SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'note' ORDER BY rowid DESC`,
    );
    await first.database.outside(...triggers.flatMap(({ name, sql }) => [`DROP TRIGGER "${name}"`, sql]));
    const { query, entries } = await startApp(first.database, auditing([Note]));
    await query('INSERT OR REPLACE INTO note (id) VALUES (1), (1)');
    expect(headlines(await entries())).toEqual(['create Note 1', 'delete Note 1', 'create Note 1']);
  });

  it('builds no temporary table for the entry of an update or delete', async () => {
    const { query } = await startApp(kind, auditing([Note]));
    const opcodesOf = async (sql: string) => (await query(`EXPLAIN ${sql}`)).map(({ opcode }) => opcode);
    for (const sql of [`UPDATE note SET text = 'a' WHERE id = 1`, 'DELETE FROM note WHERE id = 1'])
      expect(await opcodesOf(sql)).not.toContain('OpenEphemeral');
  });

  it('records whatever kind of value a column was given', async () => {
    const { query, entries } = await startApp(
      kind,
      auditing([schema('Loose', { id, text, number: { type: 'real' } })]),
    );
    await query(
      `INSERT INTO loose (id, text, number) VALUES (1, X'00ff', 'words'), (2, json('{"a":1}'), 9e999)`,
    );
    expect((await entries()).map(({ changes }) => [changes.text.to, changes.number.to])).toEqual([
      [Buffer.from([0, 255]), 'words'],
      ['{"a":1}', Infinity],
    ]);
  });

  it('works in memory, and adds no statement to a write', async () => {
    const { audit, manager, dataSource, entries } = await startApp(kind, {
      ...auditing([Note]),
      orm: { database: ':memory:' },
    });
    await manager.insert(Note, { id: 1 });
    const logged = vi.spyOn(dataSource.logger, 'logQuery');
    await audit.as('ann', () => manager.update(Note, 1, { text: 'a' }));
    expect(logged).toHaveBeenCalledTimes(1);
    expect(await entries({ actor: 'ann' })).toHaveLength(1);
  });

  it.runIf(findProgram('sqlite3'))('records a write from the sqlite3 shell', async () => {
    const { database, entries } = await startApp(kind, auditing([Note]));
    execFileSync('sqlite3', [
      database.options.database,
      `INSERT INTO note (id, text) VALUES (1, 'é'); DELETE FROM note`,
    ]);
    expect(await entries()).toMatchObject([
      { changes: { text: { to: 'é' } }, actor: null },
      { action: 'delete' },
    ]);
  });

  it.runIf(findProgram('sqlite3'))(
    'hides secrets in JSON from the shell too, whose parser may be shallower',
    async () => {
      const Doc = schema('Doc', { id, text, body: { type: 'json', nullable: true } });
      const options = { redact: ['body.bank1.iban'], reveal: ['body.page2.token'] };
      const { database, entries } = await startApp(kind, auditing([Doc], options));
      const body = (secret: string) => ({ bank1: { iban: secret }, page2: { token: 't' }, password: secret });
      execFileSync('sqlite3', [
        database.options.database,
        `INSERT INTO doc (id) VALUES (1); ALTER TABLE doc DROP text; ALTER TABLE doc RENAME TO other;
       UPDATE other SET body = '${JSON.stringify(body('hunter2'))}'; REPLACE INTO other (id) VALUES (1)`,
      ]);
      expect(await entries()).toMatchObject([
        { action: 'create' },
        { changes: { body: { to: body('[redacted]') } } },
        { changes: { body: { from: body('[redacted]') } } },
        { action: 'create' },
      ]);
    },
  );

  it('takes text in a jsonb column that SQLite cannot parse', async () => {
    const app = await startApp(kind, auditing([schema('Doc', { id, body: { type: 'jsonb' } })]));
    const bodies = ['['.repeat(3000) + ']'.repeat(3000), 'no JSON'];
    for (const [n, body] of bodies.entries())
      await app.dataSource.query('INSERT INTO doc VALUES (?, ?)', [n, body]);
    const rows = await app.query('SELECT changes FROM audit_entry ORDER BY id');
    expect(rows.map(({ changes }) => JSON.parse(changes).body.to)).toEqual(bodies);
    expect(await app.entries()).toHaveLength(2);
  });

  it('says what to change when the file is read-only', async () => {
    const database = await freshDatabase(kind);
    await database.outside('CREATE TABLE note (id int PRIMARY KEY, text varchar, slug varchar)');
    await expect(
      startApp(database, { ...auditing([Note]), orm: { readonly: true, synchronize: false } }),
    ).rejects.toThrow(/readonly: false/);
  });
});
