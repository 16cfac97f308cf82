import { DataSource, Raw } from 'typeorm';
import { expect, it } from 'vitest';
import { MysqlDialect } from '../../../libs/audit/src/database/dialects/mysql/dialect.js';
import { headlines, startApp } from '../../support/app.js';
import { describeOn, freshDatabase, onMySql, type TestDatabase } from '../../support/databases.js';
import { COPY } from '../../support/dumps.js';
import { createRole, grantReading } from '../../support/roles.js';
import { auditing, id, schema, text } from '../../support/schema.js';

// A JSON column gives the triggers a comment.
const Post = schema('Post', {
  id,
  title: { ...text, name: "l'été" },
  settings: { type: 'json', nullable: true },
});

const unless = (literal: string) => ({
  if: { title: Raw((column) => `NOT HEX(${column}) <=> HEX(${literal})`) },
});

const start = (database, entity = {}, { options = {}, orm = {} } = {}) =>
  startApp(database, { ...auditing([Post], entity), options, orm });

const verify = (database: TestDatabase, entity = {}, orm = {}) =>
  start(database, entity, { options: { schema: 'verify' }, orm: { synchronize: false, ...orm } }).then(
    ({ close }) => close().then(() => 'current'),
    ({ code, message }) => code ?? message,
  );

/** Creates a trigger again, with its label and one other change. */
async function edit({ outside, options }: TestDatabase, from: string | RegExp, to: string, table = 'post') {
  const event = table === 'post' ? 'INSERT' : 'UPDATE';
  const [{ Trigger }] = await outside(`SHOW TRIGGERS WHERE \`Table\` = '${table}' AND Event = '${event}'`);
  const [{ 'SQL Original Statement': sql }] = await outside(`SHOW CREATE TRIGGER ${Trigger}`);
  expect(sql.replace(from, to)).not.toBe(sql);
  await outside(`DROP TRIGGER ${Trigger}`);
  // `outside` would also change the double quotes.
  const editor = await new DataSource(options).initialize();
  await editor.query(sql.replace(from, to)).finally(() => editor.destroy());
}

describeOn('mariadb', 'a trigger that is edited and keeps its label', (kind) => {
  it('is stale, is refused by verify, and is mended by a start', async () => {
    const first = await start(kind);
    const { database } = first;
    await edit(database, 'CREATE ', 'create ');
    expect((await first.audit.status()).ok).toBe(true);
    await edit(database, /'Post'/g, `'Past'`);
    expect(await first.audit.status()).toMatchObject({ ok: false, triggers: [{ state: 'stale' }] });
    await first.close();
    expect(await verify(database)).toBe('SCHEMA_OUT_OF_DATE');

    const app = await start(database, {}, { orm: { synchronize: false } });
    await app.manager.insert(Post, { id: 1 });
    expect([headlines(await app.entries()), (await app.audit.status()).ok]).toEqual([
      ['create Post 1'],
      true,
    ]);
  });

  it.each([
    ['its time', 'AFTER INSERT', 'BEFORE INSERT', 'post'],
    ['a letter that is not ASCII', /'ж'/g, `'д'`, 'post'],
    ['the code of a guard', 'IF (', 'IF (0 AND ', 'audit_entry'],
  ])('is noticed by %s', async (_, from, to, table) => {
    const { database, close } = await start(kind, unless(`'ж'`));
    await close();
    await edit(database, from, to, table);
    expect(await verify(database, unless(`'ж'`))).toBe('SCHEMA_OUT_OF_DATE');
  });

  it('makes the watch review the triggers', async () => {
    const { database, dataSource } = await start(kind);
    const dialect = new MysqlDialect(dataSource, { entry: 'audit_entry' } as never);
    const before = await dialect.triggerMarks([]);
    await edit(database, /'Post'/g, `'Past'`);
    expect(await dialect.triggerMarks([])).not.toEqual(before);
  });

  it('is noticed by a user who may only read, who does with the label if there is only the older view', async () => {
    const { database, close } = await start(kind);
    await close();
    const { name, url } = await createRole(database);
    await database.outside(grantReading(database, name));
    expect(await verify(database, {}, { url })).toBe('current');
    await edit(database, /'Post'/g, `'Past'`);
    expect(await verify(database, {}, { url })).toBe('SCHEMA_OUT_OF_DATE');
    await database.outside('DROP VIEW audit_entry_digest');
    expect(await verify(database, {}, { url })).toBe(onMySql ? 'SCHEMA_OUT_OF_DATE' : 'current');
  });

  it('is told from one that the catalog spells differently, also after a restore', async () => {
    const entity = unless(
      String.raw`JSON_ARRAY('it''s \'é😀\' \\d\n\t\%\q -- #', "a""b'c", _utf8mb4 'x', '_utf8mb4', '')`,
    );
    const { database, close } = await start(kind, entity);
    await close();
    expect(await verify(database, entity)).toBe('current');
    const restored = await freshDatabase(kind);
    COPY[kind](database, restored);
    expect(await verify(restored, entity)).toBe('current');
    await edit(restored, /'Post'/g, `'Past'`);
    expect(await verify(restored, entity)).toBe('SCHEMA_OUT_OF_DATE');
  });

  it.each([
    ['latin1', `'éж'`],
    ['utf8mb4', `'a' /* why */ /*!50000 'b' */`],
  ])('is not suspected on a connection in %s with the condition %s', async (charset, literal) => {
    const { database, close } = await start(kind, unless(literal), { orm: { charset } });
    await close();
    expect(await verify(database, unless(literal))).toBe('current');
  });
});
