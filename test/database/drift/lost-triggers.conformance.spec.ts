import { installAuditTriggers } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../../support/app.js';
import { describeOn, describeOnEach } from '../../support/databases.js';
import { Book, library, Shelf, Tag } from '../../support/library.js';
import { until } from '../../support/processors.js';
import { createRole, grantReading } from '../../support/roles.js';
import { auditing, id, schema, text } from '../../support/schema.js';

const Post = schema('Post', { id, title: text });
const posts = (watch: object | false, more = {}) => ({ ...auditing([Post]), options: { watch, ...more } });
const LOST = { type: 'Post', fields: null, cause: 'a trigger was missing or switched off' };
const logged = (app, code: string) => until(() => expect(app.warnings.join()).toContain(`[${code}]`));
const codes = async ({ audit }) => (await audit.status()).warnings.map(({ code }) => code);

/** The statements of an online schema change, which keeps the old table for a while. */
const swap = (kind) => [
  'CREATE TABLE post_new (id int PRIMARY KEY, title varchar(255))',
  'INSERT INTO post_new SELECT * FROM post',
  ...(kind === 'mariadb'
    ? ['RENAME TABLE post TO post_old, post_new TO post']
    : ['BEGIN', 'ALTER TABLE post RENAME TO post_old', 'ALTER TABLE post_new RENAME TO post', 'COMMIT']),
];

describeOnEach('a table that is swapped with a copy', (kind) => {
  it('has a gap at the next start, after which the old table leaves no entries', async () => {
    const first = await startApp(kind, posts(false));
    await first.manager.insert(Post, { id: 1, title: 'a' });
    await first.database.outside(...swap(kind), `UPDATE post SET title = 'b'`);
    await first.close();

    const app = await startApp(first.database, { ...posts(false), orm: { synchronize: false } });
    expect(app.warnings).toEqual([expect.stringContaining('[RECORDING_GAP]')]);
    expect(await app.audit.status()).toMatchObject({
      ok: true,
      gaps: [{ ...LOST, until: expect.any(Date) }],
    });
    await app.database.outside('DELETE FROM post_old', `UPDATE post SET title = 'c'`);
    expect(headlines(await app.entries())).toEqual(['create Post 1', 'update Post 1']);
  });

  it('is noticed by the running application, and its gap outlasts a migration that mends it', async () => {
    const app = await startApp(kind, posts({ interval: 20 }));
    const before = new Date();
    await app.database.outside(...swap(kind));
    await logged(app, 'TRIGGERS_LOST');
    expect(await app.audit.status()).toMatchObject({ ok: false, gaps: [{ ...LOST, until: null }] });

    await app.dataSource.transaction(({ queryRunner }) => installAuditTriggers(queryRunner!, {}, [Post]));
    const { ok, gaps } = await app.audit.status();
    expect([ok, gaps]).toMatchObject([true, [{ ...LOST, until: expect.any(Date) }]]);
    expect(gaps[0].since.getTime()).toBeLessThanOrEqual(gaps[0].until!.getTime());
    expect(gaps[0].until!.getTime()).toBeGreaterThan(before.getTime());
    await until(async () => expect(await codes(app)).toEqual(['RECORDING_GAP']));
  });

  it('gets its triggers back with watch.repair', async () => {
    const app = await startApp(kind, posts({ interval: 20, repair: true }));
    await app.database.outside(...swap(kind));
    await logged(app, 'RECORDING_GAP');
    await app.audit.as('ann', () => app.manager.insert(Post, { id: 1 }));
    expect(await app.entries()).toMatchObject([{ action: 'create', actor: { id: 'ann' } }]);
    expect(await app.audit.status()).toMatchObject({
      ok: true,
      gaps: [LOST],
      warnings: [{ code: 'RECORDING_GAP' }],
    });
  });
});

describeOn('sqlite', 'the watch on the triggers', (kind) => {
  it('leaves alone those that another release has replaced with fewer', async () => {
    const options = { watch: { interval: 10, repair: true } };
    const older = await startApp(kind, { ...auditing([Post, schema('Mark', { id })]), options });
    const newer = await startApp(older.database, auditing([Post], { on: ['create'] }));
    const [{ name }] = await older.query(
      `SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'mark'`,
    );
    await older.database.outside(`DROP TRIGGER "${name}"`);
    await until(async () =>
      expect((await older.audit.status()).warnings).toContainEqual({
        code: 'TRIGGERS_LOST',
        message: expect.stringContaining('switched off: Mark. Run'),
      }),
    );
    expect((await newer.audit.status()).triggers).toContainEqual(
      expect.objectContaining({ table: 'post', state: 'ok' }),
    );
  });

  it('tells of a table without any, whichever release installed last', async () => {
    const app = await startApp(kind, posts({ interval: 10 }));
    await (await startApp(app.database, auditing([Post], { ignore: ['title'] }))).close();
    await app.database.outside(...swap(kind));
    await until(async () => expect(await codes(app)).toContain('TRIGGERS_LOST'));
  });

  it('seldom reads them while the schema stays as it is, and notices a loss after that', async () => {
    const statements: string[] = [];
    const verbose = (sql: string) => statements.push(sql);
    const app = await startApp(kind, { ...posts({ interval: 10 }), orm: { verbose } });
    const count = (text: string) => statements.filter((sql) => sql.includes(text)).length;
    statements.length = 0;
    await until(() => expect(count('pragma_schema_version')).toBeGreaterThan(20));
    expect(count('sqlite_master')).toBeLessThan(count('pragma_schema_version') / 4);
    expect(count('sqlite_master')).toBeGreaterThan(1);
    await app.database.outside(...swap(kind));
    await logged(app, 'TRIGGERS_LOST');
  });

  it("refuses to repair under schema: 'verify'", async () => {
    await expect(startApp(kind, posts({ repair: true }, { schema: 'verify' }))).rejects.toThrow(
      /"watch.repair"/,
    );
  });
});

describeOn('postgres', 'a trigger that is switched off', (kind) => {
  const [OFF, ON] = ['DISABLE', 'ENABLE'].map((word) => `ALTER TABLE post ${word} TRIGGER ALL`);

  it('has a gap although it was switched on again between two checks', async () => {
    const app = await startApp(kind, posts({ interval: 20 }));
    await app.database.outside('BEGIN', OFF, 'INSERT INTO post VALUES (1)', ON, 'COMMIT');
    await logged(app, 'RECORDING_GAP');
    expect(await app.audit.status()).toMatchObject({
      ok: true,
      gaps: [{ ...LOST, until: expect.any(Date) }],
    });
  });

  it('has a gap although it was switched on again while no application ran', async () => {
    const first = await startApp(kind, posts({ interval: 20 }));
    await first.database.outside(OFF);
    await logged(first, 'TRIGGERS_LOST');
    await first.close();
    await first.database.outside(ON);
    const { audit } = await startApp(first.database, posts(false));
    expect((await audit.status()).gaps).toMatchObject([{ ...LOST, until: expect.any(Date) }]);
  });

  it('is told of by an application that may not write to our tables', async () => {
    const { database, close } = await startApp(kind, posts(false));
    await close();
    const { name, url } = await createRole(database);
    await database.outside(grantReading(database, name));
    const app = await startApp(database, {
      ...posts({ interval: 20 }, { schema: 'verify' }),
      orm: { url, synchronize: false },
    });
    await database.outside(OFF);
    await logged(app, 'TRIGGERS_LOST');
    await database.outside(ON);
    await logged(app, 'RECORDING_GAP');
    expect(await codes(app)).toEqual(['RECORDING_GAP']);
  });

  it('gives up the entries that it has left deferred, when it is put back', async () => {
    const first = await startApp(kind, { ...library, options: { watch: false } });
    await first.manager.insert(Shelf, { id: 1, name: 'a' });
    await first.manager.insert(Tag, { id: 1, label: 'a' });
    await first.manager.insert(Book, { id: 1, shelfId: 1 });
    await first.database.outside(
      'ALTER TABLE audit_entry_deferred DISABLE TRIGGER ALL',
      'INSERT INTO book_tag VALUES (1, 1)',
    );
    await first.close();
    const { audit } = await startApp(first.database, library);
    expect((await audit.history(Book, 1)).items[0]).toMatchObject({
      version: 2,
      changes: { tags: { added: [1] } },
    });
    expect((await audit.status()).gaps).toContainEqual(expect.objectContaining({ ...LOST, type: 'Book' }));
  });
});

describeOn('mariadb', 'a trigger that an install is replacing', (kind) => {
  it('is not taken for lost', async () => {
    const app = await startApp(kind, posts({ interval: 10 }));
    const installing = app.dataSource.createQueryRunner();
    const [{ name }] = await app.query(
      `SELECT TRIGGER_NAME AS name FROM information_schema.TRIGGERS
       WHERE EVENT_OBJECT_SCHEMA = DATABASE() AND EVENT_OBJECT_TABLE = 'post' AND EVENT_MANIPULATION = 'INSERT'`,
    );
    const [trigger] = await app.query(`SHOW CREATE TRIGGER ${name}`);
    const waiting = `SELECT ID FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND STATE = 'User lock'`;
    await installing.query(`DO GET_LOCK('nestjs-audit-trail', 60)`);
    await installing.query(`DROP TRIGGER ${name}`);
    await until(async () => expect(await app.query(waiting)).toHaveLength(1));
    await installing.query(`SET SESSION sql_mode = '${trigger.sql_mode}'`);
    await installing.query(trigger['SQL Original Statement']);
    await installing.query(`DO RELEASE_LOCK('nestjs-audit-trail')`).finally(() => installing.release());
    await until(async () => expect(await app.query(waiting)).toEqual([]));
    expect(await app.audit.status()).toMatchObject({ ok: true, gaps: [], warnings: [] });
  });
});

describeOn('mariadb', 'a table that cascades into an audited one', (kind) => {
  it('leaves a gap when it is swapped', async () => {
    const Blog = schema('Blog', { id });
    const Child = schema(
      'Post',
      { id },
      { relations: { blog: { type: 'many-to-one', target: 'Blog', onDelete: 'CASCADE' } } },
    );
    const setup = { ...auditing([Child]), entities: [Blog, Child] };
    const { database, close, dataSource } = await startApp(kind, setup);
    const [{ name }] = dataSource.getMetadata(Child).foreignKeys;
    await close();
    await database.outside(
      'CREATE TABLE blog_new LIKE blog',
      'RENAME TABLE blog TO blog_old, blog_new TO blog',
      `ALTER TABLE post DROP FOREIGN KEY ${name}`,
      `ALTER TABLE post ADD CONSTRAINT ${name} FOREIGN KEY (blogId) REFERENCES blog (id) ON DELETE CASCADE`,
    );
    expect((await (await startApp(database, setup)).audit.status()).gaps).toMatchObject([LOST]);
  });
});
