import { AuditModule } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../../support/app.js';
import { describeOn } from '../../support/databases.js';
import { id, integer, schema } from '../../support/schema.js';

const to = (target: string, onDelete: string) => ({
  type: 'many-to-one',
  target,
  onDelete,
  onUpdate: 'CASCADE',
});

const Tag = schema('Tag', { id });
const Post = schema(
  'Post',
  { id, n: integer },
  { relations: { tags: { type: 'many-to-many', target: 'Tag', joinTable: { name: 'post_tag' } } } },
);
const Reply = schema('Reply', { id, n: integer }, { relations: { post: to('Post', 'CASCADE') } });
const Vote = schema('Vote', { id }, { relations: { reply: to('Reply', 'CASCADE') } });
const Pin = schema('Pin', { id, n: integer }, { relations: { post: to('Post', 'SET NULL') } });
const Node = schema('Node', { id }, { relations: { parent: to('Node', 'CASCADE') } });

const FILL = [
  ...['vote', 'reply', 'pin', 'post', 'tag', 'node'].map((table) => `DELETE FROM ${table}`),
  'INSERT INTO post VALUES (1, 0), (2, 0)',
  'INSERT INTO tag VALUES (1)',
  'INSERT INTO post_tag VALUES (1, 1)',
  'INSERT INTO reply VALUES (1, 0, 1), (2, 0, 1), (3, 0, 2)',
  'INSERT INTO vote VALUES (1, 1), (2, 3)',
  'INSERT INTO pin VALUES (1, 0, 1), (2, 0, 2)',
  'INSERT INTO node VALUES (1, NULL), (2, 1), (3, 2), (4, 1)',
];

const JOINS = {
  r: 'reply r ON r.postId = p.id',
  v: 'reply r ON r.postId = p.id STRAIGHT_JOIN vote v ON v.replyId = r.id',
  i: 'pin i ON i.postId = p.id',
  t: 'post_tag t ON t.postId = p.id',
};
const REVERSED = {
  r: 'reply r STRAIGHT_JOIN post p ON r.postId = p.id',
  v: 'vote v STRAIGHT_JOIN reply r ON v.replyId = r.id STRAIGHT_JOIN post p ON r.postId = p.id',
  i: 'pin i STRAIGHT_JOIN post p ON i.postId = p.id',
  t: 'post_tag t STRAIGHT_JOIN post p ON t.postId = p.id',
};

const STATEMENTS = [
  ...['p, r', 'p, v', 'p, r, v', 'p, i', 'p, t'].flatMap((targets) =>
    [`post p STRAIGHT_JOIN ${JOINS[targets.at(-1)]}`, REVERSED[targets.at(-1)]].flatMap((tables) =>
      ['p.id = 1', 'p.n = 0'].map((where) => `DELETE ${targets} FROM ${tables} WHERE ${where}`),
    ),
  ),
  `DELETE p, r, v FROM post p JOIN ${JOINS.v} WHERE p.id = 1 AND r.id = 1 AND v.id = 1`,
  `DELETE p, v FROM post p JOIN ${JOINS.v} WHERE p.id = 1 AND r.id = 1`,
  'DELETE a, b FROM node a JOIN node b ON b.parentId = a.id WHERE a.id = 1',
  'DELETE r, p FROM post p LEFT JOIN reply r ON r.postId = p.id',
  'DELETE IGNORE p, r FROM post p JOIN reply r ON r.postId = p.id',
  'DELETE p FROM post p JOIN reply r ON r.postId = p.id',
  'DELETE a, b FROM node a STRAIGHT_JOIN node b ON b.parentId = a.id',
  'DELETE a, b FROM node b STRAIGHT_JOIN node a ON b.parentId = a.id',
  'DELETE b FROM node a JOIN node b ON b.parentId = a.id',
  'DELETE FROM node',
  ...[`post p STRAIGHT_JOIN ${JOINS.r}`, REVERSED.r].flatMap((tables) => [
    `UPDATE ${tables} SET p.id = p.id + 10, r.n = 1`,
    `UPDATE ${tables} SET p.id = p.id + 10 WHERE p.id = 1`,
    `UPDATE ${tables} SET p.id = p.id + 10, r.n = 1 WHERE p.id = 1`,
    `UPDATE ${tables} SET p.id = p.id + 10, r.n = 1 WHERE p.id = 1 AND r.id = 1`,
  ]),
  'REPLACE INTO post VALUES (1, 5)',
  'REPLACE INTO post SELECT postId, 5 FROM reply',
  'REPLACE INTO node VALUES (2, 1), (3, 2)',
];

describeOn('mariadb', 'statements that change several tables', (kind) => {
  it('leave entries that lead from the rows before to the rows after, each change once', async () => {
    const { audit, query, entries } = await startApp(kind, {
      entities: [Tag, Post, Reply, Vote, Pin, Node],
      imports: [AuditModule.forFeature([{ entity: Post, relations: ['tags'] }, Reply, Vote, Pin, Node])],
    });
    const state = async () => {
      const rows = {};
      for (const type of ['Post', 'Reply', 'Vote', 'Pin', 'Node'])
        for (const row of await query(`SELECT * FROM ${type.toLowerCase()}`))
          rows[`${type} ${row.id}`] = Object.fromEntries(
            Object.entries(row).flatMap(([name, value]) =>
              value === null ? [] : [[name.replace(/Id$/, ''), value]],
            ),
          );
      for (const { postId } of await query('SELECT postId FROM post_tag')) rows[`link ${postId}`] = {};
      return rows;
    };

    let seen = 0;
    for (const sql of STATEMENTS) {
      await audit.without(async () => {
        for (const fill of FILL) await query(fill);
      });
      const rows = await state();
      await query(sql);
      const own = (await entries()).slice(seen);
      seen += own.length;
      const faults = [];
      for (const { type, recordId, action, changes } of own) {
        const { tags } = changes;
        const key = `${tags ? 'link' : type} ${recordId}`;
        const isBirth = tags ? tags.added.length > 0 : action === 'create';
        if (isBirth === key in rows) faults.push(`${action} ${key}`);
        const row = (rows[key] ??= {});
        for (const [name, { from, to }] of Object.entries(tags ? {} : changes)) {
          if ((row[name] ?? null) !== from) faults.push(`${key} had no ${name} ${from}`);
          if (to === null) delete row[name];
          else row[name] = to;
        }
        if (tags ? !isBirth : action === 'delete') delete rows[key];
      }
      expect.soft({ faults, rows }, `${sql}: ${headlines(own)}`).toEqual({ faults: [], rows: await state() });
    }
    expect(await query('SELECT * FROM audit_entry_pending')).toEqual([]);
  });
});
