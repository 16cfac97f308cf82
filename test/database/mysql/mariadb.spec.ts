import { expect, it, onTestFinished } from 'vitest';
import { createDatabase } from '../../servers/databases.js';
import { startMariaDb } from '../../servers/mariadb.js';
import { findProgram } from '../../servers/process.js';
import { headlines, startApp } from '../../support/app.js';
import { describeOn, freshDatabase, onMySql } from '../../support/databases.js';
import { Article, Comment, newsroom } from '../../support/newsroom.js';
import { createRole } from '../../support/roles.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';

const Note = schema('Note', { id, text });
const CREATE_NOTE = 'CREATE TABLE note (id int PRIMARY KEY, text varchar(255))';

describeOn('mariadb', 'particulars', (kind) => {
  it('leaves no context on a connection that goes back to the pool', async () => {
    const { audit, manager, dataSource, entries } = await startApp(kind, {
      ...auditing([Note]),
      orm: { poolSize: 1 },
    });
    const pool = (dataSource.driver as never as { pool }).pool.promise();
    await audit.as('ann', () => manager.insert(Note, { id: 1 }));
    await pool.query('INSERT INTO note (id) VALUES (2)');
    await expect(audit.without(() => manager.insert(Note, { id: 1 }))).rejects.toThrow(/Duplicate/);
    await pool.query('INSERT INTO note (id) VALUES (3)');
    expect((await entries()).map(({ actor }) => actor?.id)).toEqual(['ann', undefined, undefined]);
  });

  it('sends the context with the write, and none of it reaches a later statement', async () => {
    const { audit, manager, dataSource, query, entries } = await startApp(kind, {
      ...newsroom,
      orm: { poolSize: 1 },
    });
    const pool = (dataSource.driver as never as { pool }).pool.promise();
    const sent = async () => Number((await query(`SHOW SESSION STATUS LIKE 'Questions'`))[0].Value);
    await audit.as('ann', () => manager.insert(Article, [{ title: 'a' }, { title: 'b' }]));
    await manager.insert(
      Comment,
      [1, 2].map((n) => ({ body: 'x', article: { id: n } })),
    );
    const before = await sent();
    await audit.as('bob', () => manager.update(Article, 1, { title: 'c' }));
    // MySQL takes a statement to set the context, and one to clear it.
    expect((await sent()) - before).toBe(onMySql ? 4 : 2);
    await audit.log('seen');
    expect(await entries({ action: 'seen' })).toMatchObject([{ actor: null }]);
    await pool.query('DELETE FROM article WHERE id = 1');
    await audit.without(() => manager.update(Article, 2, { title: 'd' }));
    await manager.delete(Article, 2);
    const deletes = await entries({ action: 'delete' });
    expect(headlines(deletes).sort()).toEqual(
      ['Article 1', 'Article 2', 'Comment 1', 'Comment 2'].map((one) => `delete ${one}`),
    );
    expect(deletes.map(({ actor }) => actor)).toEqual([null, null, null, null]);
  });

  it('keeps actors apart whose statements of every form share one connection', async () => {
    const { audit, manager, entries } = await startApp(kind, {
      ...auditing([Note]),
      orm: { multipleStatements: true, extra: { stringifyObjects: false } },
    });
    const forms = [
      (on, n) => on.insert(Note, { id: n }),
      (on, n) => on.query('INSERT INTO note SET ?', [{ id: n }]),
      (on, n) => on.query(`SELECT 1; INSERT INTO note (id) VALUES (${n})`),
      (on, n) => on.query(`/* by hand */ INSERT INTO note (id) VALUES (${n})`),
    ];
    const actorOf = (n: number) => (n % 3 === 0 ? undefined : `user? :${n}`);
    const numbers = Array.from({ length: 60 }, (_, n) => n + 1);
    await manager.transaction((inner) =>
      Promise.all(
        numbers.map((n) => {
          const write = () => forms[Math.floor(n / 2) % forms.length](inner, n);
          return actorOf(n) ? audit.as(actorOf(n), write) : write();
        }),
      ),
    );
    const found = new Map((await entries()).map(({ recordId, actor }) => [Number(recordId), actor?.id]));
    expect(found).toEqual(new Map(numbers.map((n) => [n, actorOf(n)])));
  });

  it('works under the driver type "mysql" and with NO_BACKSLASH_ESCAPES', async () => {
    const { audit, manager, query, entries } = await startApp(kind, {
      ...auditing([Note]),
      orm: { type: 'mysql', poolSize: 1 },
    });
    await query(`SET SESSION sql_mode = 'NO_BACKSLASH_ESCAPES'`);
    await audit.as(`a\\' OR 1 -- `, () => manager.insert(Note, { id: 1 }));
    await manager.insert(Note, { id: 2 });
    expect(headlines(await entries({ actor: `a\\' OR 1 -- ` }))).toEqual(['create Note 1']);
  });

  it('attributes the writes of a procedure and of a function in a SELECT', async () => {
    const { audit, query, database, entries } = await startApp(kind, auditing([Note]));
    await database.outside(
      'CREATE PROCEDURE add_one() INSERT INTO note (id) VALUES (1)',
      'CREATE FUNCTION add_two() RETURNS int DETERMINISTIC BEGIN INSERT INTO note (id) VALUES (2); RETURN 1; END',
    );
    await audit.as('ann', () => query('CALL add_one()').then(() => query('SELECT add_two()')));
    expect(await entries({ actor: 'ann' })).toHaveLength(2);
  });

  it('refuses TRUNCATE however it is spelled, and nothing else', async () => {
    const { query, database, manager } = await startApp(kind, {
      ...auditing([Note]),
      orm: { multipleStatements: true },
    });
    await database.outside('CREATE TABLE note2 (id int)');
    const spellings = [
      'truncate note',
      ` /* x */ TRUNCATE\n TABLE "${database.name}" . "note";`,
      '-- x\nTRUNCATE"note"',
      'SELECT 1; TRUNCATE note',
      '/*!TRUNCATE note*/',
      'ALTER TABLE note TRUNCATE PARTITION p0',
    ];
    for (const sql of spellings)
      await expect(query(sql), sql).rejects.toMatchObject({ code: 'TRUNCATE_REFUSED' });
    await query(
      `TRUNCATE note2; SELECT TRUNCATE(1.5, 0); INSERT INTO note (id, text) VALUES (1, '; TRUNCATE note')`,
    );
    expect(await manager.count(Note)).toBe(1);
  });

  it('records no cascade that did not happen', async () => {
    const { audit, manager, query, database, entries } = await startApp(kind, newsroom);
    await audit.without(async () => {
      await manager.insert(Article, [{ title: 'held' }, { title: 'free' }, { title: 'unchecked' }]);
      await manager.insert(
        Comment,
        [1, 2, 3].map((n) => ({ body: 'x', article: { id: n } })),
      );
    });
    await database.outside(
      'CREATE TABLE hold (id int, FOREIGN KEY (id) REFERENCES article (id))',
      'INSERT INTO hold VALUES (1)',
    );
    await query('DELETE IGNORE FROM article WHERE id < 3');
    await database.outside('SET foreign_key_checks = 0', 'DELETE FROM article WHERE id = 3');
    expect(headlines(await entries()).sort()).toEqual([
      'delete Article 2',
      'delete Article 3',
      'delete Comment 2',
    ]);
  });

  it('records a DELETE of parents and children together once', async () => {
    const { audit, manager, query, entries } = await startApp(kind, newsroom);
    await audit.without(() =>
      manager.save(manager.create(Article, { title: 'a', comments: [{ body: 'x' }, { body: 'y' }] })),
    );
    await query('DELETE a, c FROM article a JOIN comment c ON c."articleId" = a.id');
    expect(headlines(await entries()).sort()).toEqual([
      'delete Article 1',
      'delete Comment 1',
      'delete Comment 2',
    ]);
  });

  it('records a cascade from another database', async () => {
    const [other, database] = [await freshDatabase(kind), await freshDatabase(kind)];
    await other.outside('CREATE TABLE parent (id int PRIMARY KEY)', 'INSERT INTO parent VALUES (1)');
    await database.outside(
      `CREATE TABLE child (id int PRIMARY KEY, parent int, FOREIGN KEY (parent) REFERENCES ${other.name}.parent (id) ON DELETE CASCADE)`,
      'INSERT INTO child VALUES (1, 1)',
    );
    const { entries } = await startApp(database, {
      ...auditing([schema('Child', { id, parent: integer })]),
      orm: { synchronize: false },
    });
    await other.outside('DELETE FROM parent');
    expect(headlines(await entries())).toEqual(['delete Child 1']);
  });

  it('fails a write whose entry is too large for the server, rather than dropping a value', async () => {
    const Big = schema('Big', { id, text: { type: 'longtext' } });
    const { query, manager, database } = await startApp(kind, auditing([Big]));
    await database.outside(`SET sql_mode = ''`);
    const write = `INSERT IGNORE INTO big (id, text) VALUES (1, REPEAT('\\\\', @@max_allowed_packet * 0.6))`;
    await expect(query(write)).rejects.toThrow(/max_allowed_packet/);
    await expect(database.outside(write)).rejects.toThrow(/max_allowed_packet/);
    expect(await manager.count(Big)).toBe(0);
  });

  it('refuses a table without transactions', async () => {
    const database = await freshDatabase(kind);
    await database.outside(`${CREATE_NOTE} ENGINE = MyISAM`);
    await expect(startApp(database, { ...auditing([Note]), orm: { synchronize: false } })).rejects.toThrow(
      /ENGINE = InnoDB/,
    );
  });

  it.each(['SELECT, INSERT, UPDATE, DELETE', 'SELECT, INSERT, CREATE, TRIGGER'])(
    'names the GRANT that a user with %s lacks',
    async (rights) => {
      const database = await freshDatabase(kind);
      const { name, url } = await createRole(database);
      await database.outside(CREATE_NOTE, `GRANT ${rights} ON ${database.name}.* TO ${name}`);
      const start = () => startApp(database, { ...auditing([Note]), orm: { synchronize: false, url } });
      const error = await start().catch((thrown) => thrown);
      expect(error.code).toBe('MISSING_PRIVILEGE');
      await database.outside(error.message.split('\n').at(-1));
      const { manager, entries } = await start();
      await manager.insert(Note, { id: 1 });
      expect(await entries()).toHaveLength(1);
    },
  );

  it.runIf(findProgram('mariadbd') && !onMySql)(
    'names the setting that triggers need where there is a binary log',
    async () => {
      const server = await startMariaDb(['--log-bin=binlog', '--server-id=1']);
      onTestFinished(server.stop);
      const { options } = await createDatabase(kind, server.url);
      const root = await startApp(kind, { entities: [Note], orm: options });
      for (const sql of ['CREATE USER app', `GRANT ALL ON ${root.dataSource.driver.database}.* TO app`])
        await root.query(sql);
      const start = () =>
        startApp(kind, { ...auditing([Note]), orm: { url: options.url.replace('root', 'app') } });
      const remedy = (await start().catch((thrown) => thrown)).message.split('\n').at(-1);
      expect(remedy).toBe('SET GLOBAL log_bin_trust_function_creators = 1;');
      await root.query(remedy);
      const { manager, entries } = await start();
      await manager.insert(Note, { id: 1 });
      expect(await entries()).toHaveLength(1);
    },
  );
});
