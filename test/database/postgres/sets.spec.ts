// PostgreSQL writes the entries of a large statement as a set. Each test runs its SQL on two databases, one of which
// has only the row triggers, and compares the trails.
import fc from 'fast-check';
import { AuditModule } from 'nestjs-audit-trail';
import { ChildEntity, Column, Entity, PrimaryColumn, Raw, TableInheritance } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp, type TestApp } from '../../support/app.js';
import { describeOn, freshDatabase } from '../../support/databases.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';

const to = (target: string, onDelete: string) => ({
  type: 'many-to-one',
  target,
  onDelete,
  onUpdate: 'CASCADE',
});
const Person = schema('Person', { id });
const Blog = schema('Blog', { id }, { relations: { keeper: to('Person', 'CASCADE') } });
const Post = schema(
  'Post',
  {
    id,
    title: text,
    views: integer,
    password: text,
    settings: { type: 'jsonb', nullable: true },
    due: { type: 'timestamptz', nullable: true },
    createdAt: { type: 'timestamptz', createDate: true, default: '2020-01-01Z' },
    deletedAt: { type: 'timestamptz', deleteDate: true },
  },
  {
    relations: {
      blog: to('Blog', 'CASCADE'),
      parent: to('Post', 'CASCADE'),
      author: to('Person', 'SET NULL'),
      editor: to('Person', 'SET NULL'),
    },
  },
);
const Page = schema('Page', { id }, { relations: { blog: to('Blog', 'CASCADE') } });
const blog = (options = {}) => ({
  entities: [Person, Blog, Post, Page],
  imports: [
    AuditModule.forFeature([Blog, { entity: Post, owner: 'author', tenant: 'blog', ...options }, Page]),
  ],
});

const rows = (first: number, last: number) => `generate_series(${first}, ${last}) n`;
const posts = (first: number, last: number) =>
  `INSERT INTO post (id, title, views) SELECT n, 'Post "' || n || '" é', n FROM ${rows(first, last)}`;
const BLOGS = [
  `INSERT INTO person SELECT n FROM ${rows(1, 3)}`,
  `INSERT INTO blog SELECT n, n FROM ${rows(1, 3)}`,
];
const trigger = (table: string, when: string, code: string) => [
  `CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${code}; RETURN coalesce(NEW, OLD); END $$`,
  `CREATE TRIGGER meddle ${when} ON ${table} FOR EACH ROW EXECUTE FUNCTION meddle()`,
];

const anyOf = (table: string, n: string) =>
  `(SELECT id FROM ${table} ORDER BY md5(concat(id, ${n})) LIMIT 1)`;
const STATEMENTS = [
  (a) => `INSERT INTO person SELECT n FROM ${rows(1, 3 + (a % 30))} ON CONFLICT DO NOTHING`,
  (a, b) =>
    `INSERT INTO blog SELECT n, ${anyOf('person', `n, ${b}`)} FROM ${rows(1, 2 + (a % 30))} ON CONFLICT DO NOTHING`,
  (a, b) => `INSERT INTO page SELECT n, ${anyOf('blog', 'n')} FROM ${rows(a, a + b)} ON CONFLICT DO NOTHING`,
  ...Array(3).fill(
    (a, b) => `INSERT INTO post (id, views, "blogId", "authorId", "editorId", "parentId")
      SELECT n, ${b}, ${anyOf('blog', 'n')}, ${anyOf('person', `n, ${a}`)}, ${anyOf('person', `n, ${b}`)}, CASE n % 4 WHEN 0 THEN ${anyOf('post', 'n')} END
      FROM ${rows(a, a + b)} ON CONFLICT (id) DO UPDATE SET views = excluded.views, "authorId" = excluded."authorId"`,
  ),
  (a, b) => `UPDATE post SET views = ${a} WHERE id > ${b}`,
  (a, b) => `UPDATE post SET title = '${b}', id = CASE WHEN id % 50 = ${a % 50} THEN id + 1000 ELSE id END`,
  (a) => `UPDATE person SET id = id + 100 WHERE id % 3 = ${a % 3}`,
  (a) => `DELETE FROM person WHERE id % 3 = ${a % 3}`,
  (a) => `DELETE FROM blog WHERE id % 4 = ${a % 4}`,
  (a, b) =>
    `WITH gone AS (DELETE FROM post WHERE id > ${a} RETURNING id) INSERT INTO post (id) SELECT id FROM gone ${b % 2 ? 'ORDER BY 1' : ''} LIMIT ${b}`,
  (a, b) =>
    `WITH changed AS (UPDATE post SET views = -views WHERE id > ${a} RETURNING id) INSERT INTO post (id) SELECT id + ${2000 + b} FROM changed LIMIT ${b}`,
  (a, b) =>
    `WITH changed AS (UPDATE post SET views = ${b} WHERE id < ${a}) DELETE FROM person WHERE id % 4 = ${b % 4}`,
];
const drawnStatement = fc
  .tuple(fc.constantFrom(...STATEMENTS), fc.noBias(fc.nat(100)), fc.noBias(fc.nat(100)))
  .map(([statement, a, b]) => statement(a, b));

const TRAIL = `SELECT type, record_id, version, action, changes::text, bookkeeping::text, owner, tenant, actor_type,
  actor_id, reason, request_id, meta, transaction_id IS NOT NULL AS has_transaction,
  (id, at) > lag((id, at)) OVER (PARTITION BY type, record_id ORDER BY version) AS is_in_order
  FROM audit_entry ORDER BY type, record_id, version`;
const SETS = `SELECT coalesce(sum(calls), 0)::int AS sets FROM pg_stat_xact_user_functions WHERE funcname = 'audit_entry_write_all'`;

interface Scenario {
  setup?: object;
  /** Whether rows are handed over after 64, as installed. Otherwise that is after 16, so that small tables suffice. */
  asInstalled?: boolean;
  /** Runs outside the application, and is recorded without an actor. */
  before?: string[];
  /** Runs in one transaction, unless it has a COMMIT AND CHAIN. */
  sql: string[];
  around?(audit: TestApp['audit'], work: () => Promise<void>): Promise<unknown>;
}

async function run(
  { setup = blog(), asInstalled, before = [], sql, around }: Scenario,
  hasOnlyRowTriggers: boolean,
) {
  const database = await freshDatabase('postgres');
  await database.outside(`ALTER DATABASE ${database.name} SET track_functions = 'pl'`);
  const { audit, dataSource, query } = await startApp(database, {
    ...setup,
    options: { watch: false },
  } as never);
  const ours = await query(
    `SELECT tgname, tgrelid::regclass::text FROM pg_trigger WHERE tgname LIKE '00_audit_entry after %'`,
  );
  for (const { tgname, tgrelid } of hasOnlyRowTriggers ? ours : [])
    await query(`DROP TRIGGER "${tgname}" ON ${tgrelid}`);
  const functions = await query(
    `SELECT pg_get_functiondef(oid) AS code FROM pg_proc WHERE prosrc LIKE '%streak%> 64%'`,
  );
  for (const { code } of asInstalled ? [] : functions) await query(code.replace('> 64', '> 16'));
  await database.outside(...before);
  let seen;
  const work = () =>
    dataSource.transaction(async (manager) => {
      for (const statement of sql) await manager.query(statement);
      [seen] = await manager.query(
        `SELECT *, (SELECT count(*)::int FROM audit_entry_deferred) AS deferred FROM (${SETS}) s`,
      );
    });
  const details = { reason: 'Import', requestId: 'r1', meta: { file: 'a.csv' } };
  await audit.as('ann', () => audit.with(details, () => (around ? around(audit, work) : work())));
  return {
    ...seen,
    trail: await query(TRAIL),
    counters: await query('SELECT * FROM audit_entry_version ORDER BY 1, 2'),
  };
}

/** Resolves to the number of entries that the transaction left and deferred, and of the sets that it wrote. */
async function compared(scenario: Scenario) {
  const [{ trail, counters, sets, deferred }, byRow] = await Promise.all([
    run(scenario, false),
    run(scenario, true),
  ]);
  expect(byRow.sets).toBe(0);
  expect(trail).toEqual(byRow.trail);
  expect(counters).toEqual(byRow.counters);
  expect(trail.filter(({ is_in_order }) => is_in_order === false)).toEqual([]);
  return { entries: trail.filter(({ actor_id }) => actor_id === 'ann').length, sets, deferred };
}

describeOn('postgres', 'the entries of a large statement', () => {
  it(
    'are those of the row trigger for inserts, updates, soft deletes and deletes',
    { tags: 'daily' },
    async () => {
      const sql = [
        ...BLOGS,
        `INSERT INTO post (id, title, views, password, settings, due, "blogId", "authorId")
       SELECT n, repeat('"\\', n % 5) || chr(1 + n % 300), nullif(n % 4, 0), 'hunter2',
         CASE n % 3 WHEN 0 THEN '{"apiKey": "k"}' WHEN 1 THEN 'null'::jsonb END, '2021-02-03 04:05:06.789+02', 1 + n % 3, nullif(n % 4, 0)
       FROM ${rows(1, 1200)}`,
        `UPDATE post SET views = 1, password = CASE WHEN id % 2 = 0 THEN 'other' ELSE password END`,
        `UPDATE post SET "deletedAt" = '2022-01-01Z' WHERE id <= 100`,
        `UPDATE post SET "deletedAt" = NULL WHERE id <= 50`,
        'DELETE FROM post',
      ];
      // A quarter of the rows has views = 1 already, and an odd id.
      expect(await compared({ sql, asInstalled: true })).toEqual({
        entries: 3 + 1200 + 900 + 100 + 50 + 1200,
        sets: 4,
        deferred: 0,
      });
    },
  );

  it('are written one by one for 64 rows, also in many statements', async () => {
    const loop = `DO $$ BEGIN FOR n IN 200..299 LOOP INSERT INTO post (id) VALUES (n); END LOOP; END $$`;
    expect(await compared({ sql: [posts(1, 64), posts(65, 128), loop], asInstalled: true })).toMatchObject({
      entries: 228,
      sets: 0,
    });
    expect(await compared({ sql: [posts(1, 65)], asInstalled: true })).toMatchObject({
      entries: 65,
      sets: 1,
    });
  });

  it('keep the index of a long history', async () => {
    const edits = Array.from({ length: 55 }, (_, n) =>
      n % 2
        ? `UPDATE post SET views = views + 1`
        : `UPDATE post SET title = '${n}', due = CASE WHEN id % 2 = 0 THEN to_timestamp(${n}) END`,
    );
    expect(await compared({ sql: [posts(1, 20), ...edits, 'DELETE FROM post'] })).toMatchObject({
      entries: 20 * 57,
      sets: 57,
    });
  });

  it('are whole when the values are large', async () => {
    const sql = [
      `INSERT INTO post (id, title) SELECT n, repeat('x', 600000 + n) FROM ${rows(1, 26)}`,
      `UPDATE post SET title = 'Short' WHERE id > 2`,
      'DELETE FROM post',
    ];
    expect(await compared({ sql })).toMatchObject({ entries: 26 + 24 + 26, sets: 3 });
  });

  it('are written as two sets for an upsert that mixes inserts and updates', async () => {
    const before = [`INSERT INTO post (id) SELECT n FROM ${rows(1, 300)} WHERE n % 3 = 0`];
    const sql = [`${posts(1, 300)} ON CONFLICT (id) DO UPDATE SET title = excluded.title`];
    expect(await compared({ before, sql })).toEqual({ entries: 300, sets: 2, deferred: 0 });
  });

  it('are written as sets where cascades take turns between tables, and go down a tree', async () => {
    const before = [
      ...BLOGS,
      `INSERT INTO post (id, "blogId") SELECT n, 1 + n % 3 FROM ${rows(1, 90)}`,
      `INSERT INTO post (id, "parentId") SELECT n, n - 90 FROM ${rows(91, 270)}`,
      `INSERT INTO page SELECT n, 1 + n % 3 FROM ${rows(1, 90)}`,
    ];
    expect(await compared({ before, sql: ['DELETE FROM person'] })).toEqual({
      entries: 363,
      sets: 2,
      deferred: 0,
    });
  });

  it('keep their order where two cascades change each row', async () => {
    const before = [
      ...BLOGS,
      `INSERT INTO post (id, "authorId", "editorId") SELECT n, 1, 1 FROM ${rows(1, 40)}`,
    ];
    expect(await compared({ before, sql: ['DELETE FROM person WHERE id = 1'] })).toEqual({
      entries: 81,
      sets: 1,
      deferred: 0,
    });
  });

  for (const first of ['SELECT', 'SET CONSTRAINTS ALL IMMEDIATE'])
    it(`keep their order where a row is deleted and its key is used again, after ${first}`, async () => {
      const sql = [
        first,
        `WITH gone AS (DELETE FROM post RETURNING id) INSERT INTO post (id, title) SELECT id, 'Again' FROM gone`,
      ];
      // The 17th row trigger hands its row over, and the next is of the other kind.
      expect(await compared({ before: [posts(1, 40)], sql })).toEqual({ entries: 80, sets: 1, deferred: 63 });
    });

  it('keep their order where one cascade changes a row and another deletes it', async () => {
    const before = [
      ...BLOGS,
      `INSERT INTO post (id, "authorId", "blogId") SELECT n, 1, 1 + n % 2 FROM ${rows(1, 60)}`,
    ];
    expect(await compared({ before, sql: ['DELETE FROM person WHERE id = 1'] })).toMatchObject({
      entries: 1 + 60 + 30,
      sets: 2,
    });
  });

  it('keep their order where keys change in the middle of the statement', async () => {
    const sql = [
      `UPDATE post SET views = 0, id = CASE WHEN id = 30 THEN 1000 WHEN id = 31 THEN 30 ELSE id END`,
    ];
    expect(await compared({ before: [posts(1, 60)], sql })).toEqual({ entries: 62, sets: 1, deferred: 33 });
    expect(await compared({ before: [posts(1, 60)], sql: ['UPDATE post SET id = id - 1'] })).toEqual({
      entries: 120,
      sets: 0,
      deferred: 0,
    });
  });

  it("keep their order where a cascade's trigger writes to rows that wait", async () => {
    const before = [
      `INSERT INTO person SELECT n FROM ${rows(1, 3)}`,
      `INSERT INTO blog SELECT n, 1 FROM ${rows(1, 40)}`,
      `INSERT INTO page VALUES (1, 30)`,
      ...trigger('page', 'BEFORE DELETE', `INSERT INTO blog SELECT n, 2 FROM ${rows(11, 29)}`),
    ];
    expect(await compared({ before, sql: ['DELETE FROM blog'] })).toEqual({
      entries: 40 + 19 + 1,
      sets: 1,
      deferred: 19 + 10 + 1,
    });
  });

  it('are taken back with a savepoint, and leave the next statement alone', async () => {
    const failing = `DO $$ BEGIN ${posts(1, 40).replace('views)', 'views, "blogId")').replace(' FROM', ', CASE n WHEN 30 THEN 9 END FROM')};
      EXCEPTION WHEN foreign_key_violation THEN NULL; END $$`;
    const sql = [failing, 'SAVEPOINT one', posts(1, 40), 'ROLLBACK TO one', posts(1, 3), posts(4, 40)];
    expect(await compared({ sql })).toEqual({ entries: 40, sets: 2, deferred: 0 });
  });

  // SETS_SEEDS=7,8 draws other statements.
  for (const seed of (process.env.SETS_SEEDS ?? '1').split(',').map(Number))
    it(`are those of the row trigger for drawn statements (seed ${seed})`, async () => {
      const sql = fc
        .sample(drawnStatement, { seed, numRuns: 120 })
        .flatMap((one) => [
          `DO $$ BEGIN ${one}; EXCEPTION WHEN integrity_constraint_violation OR cardinality_violation THEN NULL; END $$`,
          'COMMIT AND CHAIN',
        ]);
      // Some statements depend on the order of the rows. An old snapshot keeps the server from reusing their places.
      const before = [
        ...['person', 'blog', 'post', 'page'].map(
          (table) => `ALTER TABLE ${table} SET (autovacuum_enabled = false)`,
        ),
        'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT',
      ];
      expect((await compared({ before, sql })).entries).toBeGreaterThan(1000);
    });

  const BY_ROW = {
    'has another AFTER ROW trigger': {
      before: trigger(
        'post',
        'AFTER INSERT',
        'IF NEW.id = 30 THEN UPDATE post SET views = 0 WHERE id = 30; END IF',
      ),
      sql: [posts(1, 40)],
      entries: 41,
    },
    'has become a partition': {
      before: [
        'CREATE TABLE every (LIKE post) PARTITION BY RANGE (id)',
        'ALTER TABLE every ATTACH PARTITION post DEFAULT',
      ],
      sql: [`INSERT INTO every (id, "createdAt") SELECT n, '2020-01-01Z' FROM ${rows(1, 40)}`],
    },
    'has got an heir': {
      before: [
        posts(1, 40),
        'CREATE TABLE draft () INHERITS (post)',
        `INSERT INTO draft (id) SELECT n FROM ${rows(41, 60)}`,
      ],
      sql: ['UPDATE post SET views = 0'],
    },
    'has a statement trigger switched off': {
      before: [
        `DO $$ BEGIN ALTER TABLE post DISABLE TRIGGER "00_audit_entry after insert"; EXCEPTION WHEN undefined_object THEN NULL; END $$`,
      ],
      sql: [posts(1, 40)],
    },
    'is written in the role of a replica': {
      before: ['ALTER TABLE post ENABLE ALWAYS TRIGGER "00_audit_entry"'],
      sql: ['SET LOCAL session_replication_role = replica', posts(1, 40)],
    },
    'is written by MERGE': {
      sql: [`MERGE INTO post USING ${rows(1, 40)} ON id = n WHEN NOT MATCHED THEN INSERT (id) VALUES (n)`],
    },
    'is written above READ COMMITTED': {
      sql: ['SET TRANSACTION ISOLATION LEVEL REPEATABLE READ', posts(1, 40)],
    },
  };
  for (const [title, { entries = 40, ...scenario }] of Object.entries<Scenario & { entries?: number }>(
    BY_ROW,
  ))
    it(`are written one by one where the table ${title}`, async () => {
      expect(await compared(scenario)).toMatchObject({ entries, sets: 0 });
    });

  it('have what is left of a table that a migration has changed', async () => {
    const all = (first: number) => [
      `INSERT INTO post (id, views) SELECT n, n FROM ${rows(first, first + 39)}`,
      'UPDATE post SET views = views * 2',
      'DELETE FROM post',
    ];
    const sql = [
      ...all(1),
      'ALTER TABLE post RENAME title TO headline',
      'ALTER TABLE post DROP due',
      ...all(101),
    ];
    expect(await compared({ sql })).toEqual({ entries: 240, sets: 6, deferred: 0 });
  });

  it('are complete where a condition fails for some rows', async () => {
    const setup = blog({ if: { views: Raw((views) => `100 / (${views} - 30) > 2`) } });
    // The condition holds from 31 to 63, and the row for which it fails is let through.
    expect(await compared({ setup, sql: [posts(1, 80)] })).toMatchObject({ entries: 34, sets: 1 });
    expect(await compared({ setup, sql: [posts(31, 80)] })).toMatchObject({ entries: 33, sets: 1 });
  });

  it('follow `without` and `track`', async () => {
    const sql = [...BLOGS, posts(1, 40), `INSERT INTO page SELECT n FROM ${rows(1, 30)}`];
    const [explicit, withoutPosts] = [blog({ explicit: true }), (audit, work) => audit.without([Post], work)];
    expect(await compared({ sql, around: withoutPosts })).toMatchObject({ entries: 33, sets: 1 });
    expect(await compared({ sql, setup: explicit })).toMatchObject({ entries: 33, sets: 1 });
    expect(
      await compared({ sql, setup: explicit, around: (audit, work) => audit.track(work) }),
    ).toMatchObject({ entries: 73, sets: 2 });
  });

  it('name the class of each row in a table with several', async () => {
    @Entity('animal')
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    class Animal {
      @PrimaryColumn('int') id: number;
    }
    @ChildEntity()
    class Dog extends Animal {
      @Column('int', { nullable: true }) tricks: number;
    }
    const setup = { entities: [Animal, Dog], imports: [AuditModule.forFeature([Animal])] };
    const sql = [
      `INSERT INTO animal (id, kind, tricks) SELECT n, CASE n % 2 WHEN 0 THEN 'Dog' ELSE 'Animal' END, n FROM ${rows(1, 60)}`,
      'UPDATE animal SET tricks = 0',
      'ALTER TABLE animal DROP tricks',
      'DELETE FROM animal',
    ];
    expect(await compared({ setup, sql })).toEqual({ entries: 180, sets: 6, deferred: 0 });
  });

  it('are refused where only a late row needs a reason', async () => {
    const { query, entries } = await startApp('postgres', blog({ requireReason: ['softDelete'] }));
    await query(posts(1, 100));
    await expect(
      query(`UPDATE post SET views = 0, "deletedAt" = CASE id WHEN 85 THEN now() END`),
    ).rejects.toMatchObject({
      code: 'REASON_REQUIRED',
    });
    expect(await entries()).toHaveLength(100);
  });

  it('leave no gap while a statement trigger is gone, and the next start puts it back', async () => {
    const first = await startApp('postgres', blog());
    await first.query('DROP TRIGGER "00_audit_entry after insert" ON post');
    await first.query('ALTER TABLE post DISABLE TRIGGER "00_audit_entry after delete"');
    await first.close();
    const { audit, query, warnings } = await startApp(first.database, {
      ...blog(),
      orm: { synchronize: false },
    });
    expect([warnings, (await audit.status()).gaps]).toEqual([[], []]);
    const working = `SELECT FROM pg_trigger WHERE tgrelid = 'post'::regclass AND tgname LIKE '% after %' AND tgenabled = 'O'`;
    expect(await query(working)).toHaveLength(3);
  });

  it('lose their statement triggers without a warning when the entity gets recorded links', async () => {
    const tags = { type: 'many-to-many', target: 'Person', joinTable: true };
    const Note = schema('Note', { id }, { relations: { tags } });
    const notes = (relations) => ({ ...auditing([Note], { relations }), entities: [Note, Person] });
    const ours = `SELECT FROM pg_trigger WHERE tgname LIKE '00_audit_entry after %'`;
    const first = await startApp('postgres', notes([]));
    expect(await first.query(ours)).toHaveLength(3);
    await first.close();
    const { query, warnings } = await startApp(first.database, notes(true));
    expect([await query(ours), warnings]).toEqual([[], []]);
  });
});
