import { execFileSync } from 'node:child_process';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { requireProgram } from '../../servers/process.js';
import { describeOnSource, lines, prepareCapture, urlOf } from '../../support/capture.js';
import { freshDatabase, serverUrls, type TestDatabase } from '../../support/databases.js';
import { until } from '../../support/processors.js';
import { createRole } from '../../support/roles.js';
import { tierOn } from '../../support/tiers.js';

const table = (name: string, more = '') =>
  `CREATE TABLE ${name} (id int PRIMARY KEY, code int NOT NULL, n int${more && `, ${more}`})`;
const STORED = 'twice int GENERATED ALWAYS AS (id * 2) STORED';
const VIRTUAL = 'twice int GENERATED ALWAYS AS (id * 2) VIRTUAL';
const byCode = (name: string) =>
  `CREATE UNIQUE INDEX ${name}_code ON ${name} (code); ALTER TABLE ${name} REPLICA IDENTITY USING INDEX ${name}_code`;
const partitioned = (name: string, more = '') =>
  `${table(name, more)} PARTITION BY LIST (id); CREATE TABLE ${name}_rest PARTITION OF ${name} DEFAULT`;

/** Each table's replica identity as a letter. The statement fails if a table refuses UPDATE or DELETE. */
async function identities({ outside }: TestDatabase): Promise<Record<string, string>> {
  const tables = await outside(
    `SELECT oid::regclass::text AS name, relreplident FROM pg_class WHERE relkind IN ('r', 'p') AND oid >= 16384`,
  );
  for (const { name } of tables)
    await outside(`UPDATE ${name} SET n = n WHERE n < 0; DELETE FROM ${name} WHERE n < 0`);
  return Object.fromEntries(tables.map(({ name, relreplident }) => [name, relreplident]));
}

/** Runs the DDL before `setup` or after it, and checks that `teardown` leaves what the DDL alone would have. */
async function expectWritable(url: string, when: string, ddl: string[], expected: Record<string, string>) {
  const [source, twin] = [await freshDatabase('postgres', url), await freshDatabase('postgres', url)];
  const prepared = await prepareCapture(source, { before: when === 'before' ? ddl : [] });
  const { capture, write } = prepared;
  await capture.setup();
  if (when === 'after') await write(...ddl);
  expect(await identities(source)).toEqual(expected);
  const { changed, warnings } = await capture.setup();
  expect(changed).toEqual([]);
  await twin.outside(...ddl);
  return {
    ...prepared,
    obstacles: warnings.filter((warning) => warning.includes('are not recorded')),
    async expectRestored(kept = {}) {
      await capture.stop();
      const result = await capture.teardown();
      expect(await identities(source)).toEqual({ ...(await identities(twin)), ...kept });
      return result.changed;
    },
  };
}

async function openSession(source: TestDatabase) {
  const client = new pg.Client(urlOf(source)).on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

describeOnSource('postgres', 'the tables stay writable', (kind) => {
  const url = serverUrls.postgres_log;

  it.each(['before', 'after'])('beside column lists that come %s setup', async (when) => {
    const { obstacles, capture, write, entries, gaps, expectRestored } = await expectWritable(
      url,
      when,
      [
        ...['listed', 'added', 'indexed', 'inserts', 'bare'].map((name) => table(name)),
        ...['by_root', 'by_leaf', 'gone'].map((name) => partitioned(name)),
        'ALTER TABLE gone DETACH PARTITION public.gone_rest',
        byCode('indexed'),
        'ALTER TABLE bare REPLICA IDENTITY NOTHING',
        'CREATE PUBLICATION etl FOR TABLE listed (id, n), indexed (code), by_leaf_rest (id), gone_rest (id)',
        'ALTER PUBLICATION etl ADD TABLE added (id, code, n)',
        'CREATE PUBLICATION roots FOR TABLE by_root (id) WITH (publish_via_partition_root)',
        `CREATE PUBLICATION news FOR TABLE inserts (n) WITH (publish = 'insert')`,
      ],
      {
        ...{ listed: 'd', added: 'd', indexed: 'i', inserts: 'f', bare: 'f' },
        ...{ by_root: 'd', by_root_rest: 'd', by_leaf: 'f', by_leaf_rest: 'd', gone: 'f', gone_rest: 'd' },
      },
    );
    expect(obstacles).toHaveLength(6);
    expect(obstacles.at(-1)).toMatch(
      /^The old values of public\.listed .* the publication etl lists its columns/,
    );
    await capture.start();
    expect((await capture.status()).problems).toEqual(obstacles);
    await write('INSERT INTO listed VALUES (1, 1, 1)', 'UPDATE listed SET n = 2', 'DELETE FROM listed');
    expect((await entries(3))[1].changes.n).toEqual({ unknown: true, to: 2 });
    expect(await gaps()).toContain('listed: the log lacked old values');

    await write('ALTER PUBLICATION etl DROP TABLE listed');
    await until(async () => expect((await capture.status()).problems).toHaveLength(5));
    await write('INSERT INTO listed VALUES (1, 1, 1)', 'UPDATE listed SET n = 2');
    expect((await entries(5))[4].changes).toEqual({ n: { from: 1, to: 2 } });
    await expectRestored();
  });

  it('when one that lacks FULL loses its own identity, which leaves a gap', async () => {
    const { source, capture, write, gaps } = await prepareCapture(kind, {
      before: [table('keyed', STORED), table('indexed', STORED), byCode('indexed')],
    });
    await capture.setup();
    await write('ALTER TABLE keyed DROP CONSTRAINT keyed_pkey', 'DROP INDEX indexed_code');
    await identities(source);
    await write('INSERT INTO keyed VALUES (1, 1, 1)', 'ALTER TABLE keyed ADD PRIMARY KEY (id)');
    await capture.start();
    await until(async () => expect(await gaps()).toContain('keyed: the table was not in the publication'));
    expect((await capture.status()).problems[0]).toMatch(/^The changes of public\.indexed are not recorded/);
  });

  it.each(['before', 'after'])('and get back the identities that they were given %s setup', async (when) => {
    const odd = `"it's ""100%"" $audit$"`;
    const { write, expectRestored } = await expectWritable(
      url,
      when,
      [
        'CREATE PUBLICATION etl',
        ...['plain', 'indexed', 'shared', 'whole'].map((name) => table(name)),
        'ALTER TABLE plain ADD more int; alter table only public.Whole replica identity full',
        byCode('indexed'),
        `CREATE TABLE ${odd} (id int, n int); ALTER TABLE ${odd} REPLICA IDENTITY FULL`,
        `ALTER TABLE ${odd} ADD PRIMARY KEY (id)`,
        'ALTER TABLE indexed RENAME TO renamed',
        partitioned('split'),
        ...(when === 'before' ? ['ALTER PUBLICATION etl ADD TABLE shared'] : []),
      ],
      { plain: 'f', whole: 'f', renamed: 'f', shared: 'f', [odd]: 'f', split: 'f', split_rest: 'f' },
    );
    if (when === 'before')
      await write(
        'ALTER TABLE split DETACH PARTITION split_rest',
        'DROP PUBLICATION etl',
        'CREATE PUBLICATION etl',
      );
    await expectRestored();
  });

  it('after a teardown, where a later publication relies on FULL or the publication was dropped', async () => {
    const { source, capture, write } = await prepareCapture(kind, {
      publication: 'ours',
      before: [
        ...['filtered', 'later', 'earlier', 'keyless'].map((name) => table(name)),
        'CREATE PUBLICATION etl FOR TABLE earlier, keyless',
      ],
    });
    await capture.setup();
    await write(
      'ALTER PUBLICATION etl ADD TABLE filtered WHERE (n > 0), later',
      'ALTER TABLE keyless DROP CONSTRAINT keyless_pkey',
    );
    const { changed } = await capture.teardown();
    expect(await identities(source)).toEqual({ filtered: 'f', later: 'f', earlier: 'd', keyless: 'f' });
    expect(changed).toContain(
      'released public.later, but left it REPLICA IDENTITY FULL, on which the publication "etl" may rely',
    );

    await capture.setup();
    await write('DROP PUBLICATION ours');
    await capture.teardown();
    expect(await identities(source)).toEqual({ filtered: 'f', later: 'f', earlier: 'd', keyless: 'f' });
  });

  it('while the DDL that takes FULL away waits for a reader', async () => {
    const { source, capture, write } = await prepareCapture(kind, { before: [table('also'), table('busy')] });
    await capture.setup();
    const [reader, migration] = [await openSession(source), await openSession(source)];
    await reader.query('BEGIN; SELECT FROM busy');
    const published = migration.query('CREATE PUBLICATION etl FOR TABLE also (id), busy (id)');
    await until(async () =>
      expect(
        await write(`SELECT FROM pg_locks WHERE relation = 'busy'::regclass AND NOT granted`),
      ).toHaveLength(1),
    );
    await write('INSERT INTO busy VALUES (1, 1, 1)', 'UPDATE busy SET n = 2', 'UPDATE also SET n = 2');
    await reader.query('COMMIT');
    await published;
    expect(await identities(source)).toEqual({ also: 'd', busy: 'd' });
  });

  it('because DDL is refused that would leave one unwritable', async () => {
    const { source, capture, write } = await prepareCapture(kind, { before: [table('busy')] });
    await capture.setup();
    await write('BEGIN', 'DECLARE rows CURSOR FOR SELECT FROM busy');
    await expect(write('CREATE PUBLICATION etl FOR TABLE busy (id)')).rejects.toThrow(
      'public.busy unwritable',
    );
    await write('ROLLBACK');
    expect(await identities(source)).toEqual({ busy: 'f' });
  });

  it('without an event trigger, once the follower or the owner has acted', async () => {
    const { source, capture, another, write } = await prepareCapture(kind, {
      eventTrigger: false,
      before: [table('listed')],
    });
    await capture.setup();
    const role = await createRole(source);
    await write(`ALTER ROLE ${role.name} REPLICATION`, 'CREATE PUBLICATION etl FOR TABLE listed (id)');
    const powerless = another({ source: role.url });
    await powerless.start();
    expect((await capture.status()).problems).toContain(
      `Writes to public.listed can fail until a table's owner runs: ALTER TABLE public.listed REPLICA IDENTITY DEFAULT;`,
    );
    await powerless.stop();
    await capture.start();
    expect(await identities(source)).toEqual({ listed: 'd' });
  });

  it('once setup has repaired what an earlier release made, which keeps its old values', async () => {
    const { source, store, capture, write } = await prepareCapture(kind, {
      eventTrigger: false,
      upgradeGuard: false,
      publication: 'ours',
      before: [table('indexed'), byCode('indexed'), table('summed', STORED)],
    });
    await capture.setup();
    const [{ oid }] = await write(
      'COMMENT ON PUBLICATION ours IS NULL',
      'CREATE PUBLICATION etl FOR TABLE indexed (code)',
      `SELECT 'indexed'::regclass::oid`,
    );
    const known = JSON.stringify({ identities: { [oid]: 'USING INDEX "indexed_code"' } });
    await store.outside(
      `UPDATE audit_entry_follower SET settings = json_remove(settings, '$.upgradeGuard'), known_tables = '${known}'`,
    );
    expect((await capture.setup()).warnings).toContainEqual(
      expect.stringMatching(/^After an upgrade .* ALTER PUBLICATION "ours" SET/),
    );
    expect(await identities(source)).toEqual({ indexed: 'i', summed: 'f' });
    await capture.teardown();
    expect(await identities(source)).toEqual({ indexed: 'i', summed: 'd' });
  });
});

describe.skipIf(!serverUrls.postgres_newest)(
  'on PostgreSQL 18 the tables stay writable',
  tierOn('postgres'),
  () => {
    const url = serverUrls.postgres_newest;

    it.each(['before', 'after'])('with generated columns that come %s setup', async (when) => {
      const { obstacles, capture, write, entries, expectRestored } = await expectWritable(
        url,
        when,
        [
          'CREATE SCHEMA shop; CREATE PUBLICATION etl FOR TABLES IN SCHEMA shop',
          ...[table('stored', STORED), table('shop.stored', STORED), table('virtual', VIRTUAL)],
          ...[table('moved', STORED), 'ALTER TABLE moved SET SCHEMA shop'],
          ...[partitioned('split'), `ALTER TABLE split ADD ${VIRTUAL}`],
          `${table('parent')}; CREATE TABLE child (PRIMARY KEY (id)) INHERITS (parent)`,
          `ALTER TABLE parent ADD ${VIRTUAL}`,
          `${table('bare', VIRTUAL)}; ALTER TABLE bare REPLICA IDENTITY NOTHING`,
          `CREATE TABLE deferred (id int PRIMARY KEY DEFERRABLE, n int, ${VIRTUAL})`,
        ],
        {
          ...{
            stored: 'f',
            'shop.stored': 'd',
            'shop.moved': 'd',
            virtual: 'd',
            split: 'd',
            split_rest: 'd',
          },
          ...{ parent: 'd', child: 'd', bare: 'n', deferred: 'd' },
        },
      );
      expect(obstacles).toHaveLength(8);
      expect(obstacles[0]).toMatch(/^The changes of public\.bare are not recorded.* twice is virtual/);
      await write(/ALTER PUBLICATION.*/.exec(obstacles.at(-1))[0]);
      await capture.start();
      for (const name of ['shop.stored', 'virtual'])
        await write(`INSERT INTO ${name} VALUES (1, 1, 1)`, `UPDATE ${name} SET n = 2`);
      const rows = await entries(4);
      expect(rows.map(({ changes }) => changes.twice)).toEqual([{ from: null, to: 2 }, ...Array(3)]);
      expect([rows[1].changes.n, rows[3].changes.n]).toEqual([
        { from: 1, to: 2 },
        { unknown: true, to: 2 },
      ]);
      expect(lines(rows)[3]).toBe('update virtual 1 v2');
      await expectRestored();
    });

    it('when they come from an older server, whose event trigger goes on working', async () => {
      const { source, capture, write } = await prepareCapture('postgres', {
        before: [
          ...[table('plain'), table('stored', STORED), table('later'), table('indexed'), byCode('indexed')],
          `${table('whole', STORED)}; ALTER TABLE whole REPLICA IDENTITY FULL`,
          `CREATE TABLE keyed (id int, n int, ${STORED} PRIMARY KEY)`,
        ],
      });
      const { tables, warnings } = await capture.setup();
      expect(tables).toEqual(['indexed', 'later', 'plain', 'stored'].map((name) => `public.${name}`));
      expect(warnings.filter((warning) => warning.includes('--no-upgrade-guard'))).toHaveLength(3);
      await write(`ALTER TABLE later ADD ${STORED}`);

      const upgraded = await freshDatabase('postgres', url);
      const input = execFileSync(requireProgram('pg_dump'), [urlOf(source)]);
      execFileSync(requireProgram('psql'), ['-v', 'ON_ERROR_STOP=1', urlOf(upgraded)], {
        input,
        stdio: 'pipe',
      });
      const expected = { plain: 'f', stored: 'd', later: 'd', indexed: 'f', whole: 'f', keyed: 'd' };
      expect(await identities(upgraded)).toEqual(expected);
      await upgraded.outside(`ALTER TABLE indexed ADD ${VIRTUAL}`);
      expect(await identities(upgraded)).toEqual({ ...expected, indexed: 'i' });
    });

    it('when the publication is from an older server, and then have their old values', async () => {
      const source = await freshDatabase('postgres', url);
      const { capture, write } = await prepareCapture(source, {
        publication: 'ours',
        before: [table('stored', STORED)],
      });
      await capture.setup();
      await write('ALTER PUBLICATION ours SET (publish_generated_columns = none)');
      expect(await identities(source)).toEqual({ stored: 'd' });
      await capture.start();
      expect(await identities(source)).toEqual({ stored: 'f' });
    });
  },
);
