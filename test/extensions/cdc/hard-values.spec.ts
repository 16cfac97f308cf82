import { createHash } from 'node:crypto';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import {
  describeOnSource,
  freshSource,
  lines,
  NOTE,
  ownSourceServer,
  startCapture,
} from '../../support/capture.js';
import { freshDatabase, onMySql, onNewest, type TestDatabase } from '../../support/databases.js';
import { until } from '../../support/processors.js';
import { auditing, id, schema, text } from '../../support/schema.js';

const digest = (value: string) => createHash('sha256').update(value).digest('hex');

describeOnSource('mariadb', 'a value that is hard to read or to store', (kind) => {
  it.runIf(onMySql && onNewest)('is recorded where it is a VECTOR, with the columns after it', async () => {
    const { write, entries, gaps } = await startCapture(kind, {
      before: [
        'CREATE TABLE doc (id int PRIMARY KEY, v VECTOR(2), a varchar(300) CHARSET latin1, b varbinary(9), c text)',
      ],
    });
    await write(
      `INSERT INTO doc VALUES (1, STRING_TO_VECTOR('[1,2]'), 'é', 'A', '😀')`,
      `UPDATE doc SET v = STRING_TO_VECTOR('[2,2]')`,
    );
    const [created, updated] = await entries(2);
    expect(created.changes).toMatchObject({ a: { to: 'é' }, b: { to: '41' }, c: { to: '😀' } });
    expect(updated.changes).toEqual({ v: { from: '0000803f00000040', to: '0000004000000040' } });
    expect(await gaps()).toEqual([]);
  });

  it.runIf(onMySql)('is unknown where it is JSON that holds a BIT, and only there', async () => {
    const { write, entries } = await startCapture(kind, {
      before: [
        `CREATE TABLE doc (id int PRIMARY KEY, b bit(8), j json, KEY tags ((CAST(j->'$.tags' AS UNSIGNED ARRAY))))`,
      ],
    });
    await write(
      `INSERT INTO doc VALUES (1, 'x', JSON_OBJECT('tags', JSON_ARRAY(1))), (2, 'y', NULL)`,
      `UPDATE doc SET j = IF(id = 1, JSON_OBJECT('b', b), JSON_ARRAY(2))`,
    );
    expect((await entries(4)).slice(2).map(({ changes }) => changes)).toEqual([
      { j: { unknown: true, from: '{"tags": [1]}' } },
      { j: { from: null, to: '[2]' } },
    ]);
  });

  it('is unknown in a character set that cannot be decoded, and its changes still show', async () => {
    const { write, entries, gaps, capture } = await startCapture(kind, {
      before: ['CREATE TABLE doc (id int PRIMARY KEY, n int, body varchar(9) CHARSET dec8)'],
    });
    await write(`INSERT INTO doc VALUES (1, 1, 'a')`, 'UPDATE doc SET n = 2', `UPDATE doc SET body = 'b'`);
    expect((await entries(3)).map(({ changes }) => changes.body)).toEqual([
      { unknown: true, from: null },
      undefined,
      { unknown: true },
    ]);
    expect(await gaps()).toEqual(['doc: a value in the log could not be decoded, so its entry lacks it']);
    await until(async () =>
      expect(await capture.status()).toMatchObject({
        state: 'running',
        retries: 0,
        warnings: [expect.stringMatching(/^doc\.body: .*could not be decoded/)],
      }),
    );
  });

  it.skipIf(onMySql)('keeps a NUL and half a surrogate pair in a PostgreSQL store', async () => {
    const { write, entries } = await startCapture(kind, {
      store: 'postgres',
      before: ['CREATE TABLE doc (id varchar(9) PRIMARY KEY, a text, b text CHARSET ucs2)'],
    });
    await write(`INSERT INTO doc VALUES (x'6100', x'620063', _ucs2 x'D800')`);
    expect((await entries(1))[0].changes).toMatchObject({ a: { to: 'b\0c' }, b: { to: '\ud800' } });
  });

  it.skipIf(onMySql)(
    'is unknown past the packet size, to time travel and revert too',
    { tags: 'extended' },
    async () => {
      const store = await freshDatabase(kind, (await ownSourceServer(kind, ['--max-allowed-packet=1M'])).url);
      const Doc = schema('Doc', { id, title: text, body: { type: 'longtext', nullable: true } });
      const { audit, query, entries, database } = await startApp(await freshSource(kind), {
        ...auditing([Doc]),
        store,
      });
      const large = (letter: string) => `repeat('${letter}', 2000000)`;
      await query(`INSERT INTO doc VALUES (1, 'a', 'small')`);
      await query(`UPDATE doc SET title = 'b', body = ${large('x')}`);
      await query(`UPDATE doc SET title = 'c', body = 'small again'`);
      await database.outside(
        ...[
          `XA START 'x'`,
          `INSERT INTO doc VALUES (2, 'held', ${large('y')})`,
          `XA END 'x'`,
          `XA PREPARE 'x'`,
        ],
      );
      await audit.catchUp();
      await database.outside(
        `XA COMMIT 'x'`,
        `INSERT INTO doc SELECT seq, 'many', repeat('é', 9000) FROM seq_3_to_99`,
      );
      const all = await entries();
      expect(all.slice(1, 4).map(({ changes }) => changes)).toMatchObject([
        { title: { from: 'a', to: 'b' }, body: { unknown: true, from: 'small' } },
        { title: { from: 'b', to: 'c' }, body: { unknown: true, to: 'small again' } },
        { title: { to: 'held' }, body: { unknown: true } },
      ]);
      expect(all.slice(4).filter(({ changes }) => changes.body.to)).toHaveLength(97);

      expect(await audit.at(Doc, 1, { version: 1 })).toMatchObject({ body: 'small' });
      const unknown = await audit.at(Doc, 1, { version: 2 });
      expect(unknown).toMatchObject({ title: 'b', $unknown: ['body'] });
      expect(unknown).not.toHaveProperty('body');
      await expect(audit.revert(all[2])).rejects.toThrow('"body" of Doc 1 is redacted or unknown');
      expect(await audit.revertTo(Doc, 1, 2)).toMatchObject({ skipped: [{ field: 'body' }] });
      expect(await query('SELECT title, body FROM doc WHERE id = 1')).toEqual([
        { title: 'b', body: 'small again' },
      ]);
      expect((await audit.status()).gaps[0]).toMatchObject({
        type: 'Doc',
        fields: ['body'],
        cause: expect.stringContaining('too large'),
      });
      await until(async () =>
        expect((await audit.status()).warnings).toContainEqual({
          code: 'FOLLOWER_WARNING',
          message: expect.stringContaining('Doc.body'),
        }),
      );
    },
  );

  it('is whole at 5 MB', { tags: 'extended' }, async () => {
    const { write, entries, gaps } = await startCapture(kind, {
      store: kind,
      before: ['CREATE TABLE doc (id int PRIMARY KEY, body longtext)'],
    });
    await write(`INSERT INTO doc VALUES (1, repeat('abé\\n', 1000000))`, `UPDATE doc SET body = upper(body)`);
    const { from, to } = (await entries(2))[1].changes.body;
    expect([from, to].map(digest)).toEqual(['abé\n', 'ABÉ\n'].map((part) => digest(part.repeat(1e6))));
    expect(await gaps()).toEqual([]);
  });
});

describeOnSource('postgres', 'a value that the store refuses', (kind) => {
  async function latin1Store(): Promise<TestDatabase> {
    const [admin, store] = [await freshDatabase(kind), await freshDatabase(kind)];
    await admin.outside(
      `DROP DATABASE ${store.name}`,
      `CREATE DATABASE ${store.name} ENCODING LATIN1 LOCALE 'C' TEMPLATE template0`,
    );
    return store;
  }

  it('is unknown, and the rest of its row and of its transaction is recorded', async () => {
    const { write, entries, gaps, capture } = await startCapture(kind, {
      store: await latin1Store(),
      before: [NOTE, 'CREATE TABLE doc (id text PRIMARY KEY, a text, b text)'],
    });
    await write(
      `INSERT INTO note VALUES (1, 'é'); INSERT INTO doc VALUES ('中', '😀', 'ü'); INSERT INTO note VALUES (2, 'b')`,
      `UPDATE doc SET a = 'plain'`,
    );
    const rows = await entries(4);
    expect(lines(rows)).toEqual([
      'create note 1 v1',
      'create doc \\u{4e2d} v1',
      'create note 2 v1',
      'update doc \\u{4e2d} v2',
    ]);
    const unknown = { unknown: true, from: null };
    expect(rows[1].changes).toEqual({ id: unknown, a: unknown, b: { from: null, to: 'ü' } });
    expect(rows[3].changes).toEqual({ a: { unknown: true, to: 'plain' } });
    expect(await gaps()).toContain('doc: the store refused a value, so its entry lacks it');
    expect((await capture.status()).retries).toBe(0);
  });

  it('is whole at 6 MB, and as JSON of 5,000 levels', { tags: 'extended' }, async () => {
    const { write, entries, gaps } = await startCapture(kind, {
      store: kind,
      before: ['CREATE TABLE doc (id int PRIMARY KEY, body text, tree json)'],
    });
    await write(
      `INSERT INTO doc VALUES (1, repeat('ab"é', 1200000), (repeat('[', 5000) || repeat(']', 5000))::json)`,
    );
    const { body, tree } = (await entries(1))[0].changes;
    expect(digest(body.to)).toBe(digest('ab"é'.repeat(1_200_000)));
    expect(tree.to).toHaveLength(10_000);
    expect(await gaps()).toEqual([]);
  });
});
