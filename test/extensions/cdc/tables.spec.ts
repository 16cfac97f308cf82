import { expect, it } from 'vitest';
import {
  describeOnSource,
  describeOnSources,
  lines,
  NOTE,
  numbers,
  prepareCapture,
  startCapture,
} from '../../support/capture.js';
import { until } from '../../support/processors.js';

const LONG = `(SELECT string_agg(md5(seq::text), '') FROM ${numbers('postgres', 2000)})`;

describeOnSources('tables that change', (kind) => {
  it.each(['running', 'far behind'])('reads each row by the columns of its time, when %s', async (when) => {
    const { write, entries, capture } = await prepareCapture(kind);
    await capture.setup();
    if (when === 'running') await capture.start();
    await write(
      `INSERT INTO note VALUES (1, 'a')`,
      `ALTER TABLE note ADD COLUMN extra int${kind === 'mariadb' ? ' FIRST' : ''}`,
      `UPDATE note SET extra = 5, body = 'b'`,
      'ALTER TABLE note DROP COLUMN body',
      'UPDATE note SET extra = 6',
      'DELETE FROM note',
      'DROP TABLE note',
    );
    if (when !== 'running') await capture.start();
    expect((await entries(4)).map(({ changes }) => changes)).toEqual([
      { id: { from: null, to: 1 }, body: { from: null, to: 'a' } },
      { body: { from: 'a', to: 'b' }, extra: { from: null, to: 5 } },
      { extra: { from: 5, to: 6 } },
      { id: { from: 1, to: null }, extra: { from: 6, to: null } },
    ]);
  });

  it('records the first write to a table that was created while it was down', async () => {
    const { write, entries, capture, gaps } = await prepareCapture(kind);
    await capture.setup();
    await write(
      'BEGIN',
      NOTE.replace('note', 'later'),
      `INSERT INTO later VALUES (1, 'a')`,
      'COMMIT',
      `UPDATE later SET body = 'b'`,
    );
    await capture.start();
    expect((await entries(2))[1]).toMatchObject({ type: 'later', changes: { body: { from: 'a', to: 'b' } } });
    expect(await gaps()).toEqual([]);
  });

  it('reports a table without a key, leaves its writes working, and follows it once it has one', async () => {
    const { write, entries, result, capture } = await startCapture(kind, {
      before: ['CREATE TABLE loose (id int NOT NULL, n int)'],
    });
    const problem = expect.stringMatching(/\.loose has no primary key/);
    expect(result.warnings).toContainEqual(problem);
    expect((await capture.status()).problems).toEqual([problem]);
    await write(
      'INSERT INTO loose VALUES (1, 1)',
      'UPDATE loose SET n = 2',
      'ALTER TABLE loose ADD PRIMARY KEY (id)',
      'UPDATE loose SET n = 3',
    );
    expect((await entries(1))[0].changes).toEqual({ n: { from: 2, to: 3 } });
    await until(async () => expect((await capture.status()).problems).toEqual([]));
  });

  it('gives a TRUNCATE an entry, a delete for each record that the trail knows, and a gap', async () => {
    const { write, entries, gaps } = await startCapture(kind, {
      before: [NOTE, `INSERT INTO note VALUES (9, 'older')`],
    });
    await write(
      `INSERT INTO note VALUES (1, 'a'), (2, 'b')`,
      'DELETE FROM note WHERE id = 2',
      'TRUNCATE TABLE note',
      `INSERT INTO note VALUES (1, 'c')`,
    );
    expect(lines(await entries(6)).slice(3)).toEqual([
      'delete note 1 v2',
      'truncate note  v1',
      'create note 1 v3',
    ]);
    expect(await gaps()).toEqual(['note: the table was truncated, and the log does not list its rows']);
  });

  it('records partitions as their table, and a move between two as an update', async () => {
    const before =
      kind === 'postgres'
        ? [
            'CREATE TABLE sale (id int, year int, n int, PRIMARY KEY (id, year)) PARTITION BY LIST (year)',
            'CREATE TABLE sale_1 PARTITION OF sale FOR VALUES IN (1)',
          ]
        : [
            'CREATE TABLE sale (id int, year int, n int, PRIMARY KEY (id, year)) PARTITION BY LIST (year) (PARTITION sale_1 VALUES IN (1))',
          ];
    const { write, entries, result, gaps } = await startCapture(kind, { before });
    expect(result.tables).toHaveLength(1);
    await write(
      kind === 'postgres'
        ? 'CREATE TABLE sale_2 PARTITION OF sale FOR VALUES IN (2)'
        : 'ALTER TABLE sale ADD PARTITION (PARTITION sale_2 VALUES IN (2))',
      'INSERT INTO sale VALUES (1, 1, 0), (2, 2, 0)',
      'UPDATE sale SET n = 1 WHERE id = 2',
      'UPDATE sale SET year = 2 WHERE id = 1',
      kind === 'postgres' ? 'TRUNCATE sale_2' : 'ALTER TABLE sale TRUNCATE PARTITION sale_2',
    );
    const rows = await entries(6);
    expect(lines(rows)).toEqual([
      'create sale ["1","1"] v1',
      'create sale ["2","2"] v1',
      'update sale ["2","2"] v2',
      'delete sale ["1","1"] v2',
      'create sale ["1","2"] v1',
      'truncate sale  v1',
    ]);
    expect(rows[2]).toMatchObject({
      table_name: kind === 'postgres' ? 'sale_2' : 'sale',
      changes: { n: { from: 0, to: 1 } },
    });
    expect(await gaps()).toEqual([expect.stringContaining('a partition was truncated')]);
  });

  it('goes on under the new name of a renamed table', async () => {
    const { write, entries } = await startCapture(kind);
    await write(
      `INSERT INTO note VALUES (1, 'a')`,
      'ALTER TABLE note RENAME TO memo',
      `UPDATE memo SET body = 'b'`,
    );
    expect(lines(await entries(2))).toEqual(['create note 1 v1', 'update memo 1 v1']);
  });
});

describeOnSource('postgres', 'what only its log has', (kind) => {
  it('takes an unchanged TOASTed value for no change, and never for null', async () => {
    const { write, entries } = await startCapture(kind, {
      before: ['CREATE TABLE doc (id int PRIMARY KEY, body text, n int)'],
    });
    await write(
      `INSERT INTO doc VALUES (1, ${LONG}, 0)`,
      'UPDATE doc SET n = 1',
      'UPDATE doc SET id = 2',
      'DELETE FROM doc',
    );
    const [created, updated, , rekeyed, deleted] = await entries(5);
    expect(created.changes.body.to).toHaveLength(64_000);
    expect(updated.changes).toEqual({ n: { from: 0, to: 1 } });
    expect([rekeyed.changes.body.to, deleted.changes.body.from]).toEqual([
      created.changes.body.to,
      created.changes.body.to,
    ]);
  });

  it('says what it does not know where the replica identity was taken away', async () => {
    const { write, entries, gaps, capture } = await prepareCapture(kind, {
      eventTrigger: false,
      before: ['CREATE TABLE doc (id int PRIMARY KEY, body text, n int)'],
    });
    await capture.setup();
    await write(
      `INSERT INTO doc VALUES (1, ${LONG}, 0)`,
      'ALTER TABLE doc REPLICA IDENTITY DEFAULT',
      'UPDATE doc SET n = 1',
    );
    await capture.start();
    await write('UPDATE doc SET n = 2');
    expect((await entries(3)).slice(1).map(({ changes }) => changes)).toEqual([
      { n: { unknown: true, to: 1 } },
      { n: { from: 1, to: 2 } },
    ]);
    expect(await gaps()).toEqual(['doc: the log lacked old values']);
  });

  it('without an event trigger, adopts a new table and records the gap', async () => {
    const { write, entries, gaps, result } = await startCapture(kind, { eventTrigger: false });
    expect(result.warnings).toContainEqual(expect.stringContaining('Without an event trigger'));
    await write('BEGIN', NOTE.replace('note', 'later'), `INSERT INTO later VALUES (1, 'a')`, 'COMMIT');
    await until(async () => expect(await gaps()).toEqual(['later: the table was not in the publication']));
    await write(`UPDATE later SET body = 'b'`);
    expect(lines(await entries(1))).toEqual(['update later 1 v1']);
  });

  it('reports an unlogged table and a generated column', async () => {
    const { result, write } = await startCapture(kind, {
      before: [
        'CREATE UNLOGGED TABLE fast (id int PRIMARY KEY)',
        'CREATE TABLE sum (id int PRIMARY KEY, twice int GENERATED ALWAYS AS (id * 2) STORED)',
      ],
    });
    const [{ server_version_num: version }] = await write('SHOW server_version_num');
    expect(result.tables).toEqual(['public.sum']);
    expect(result.warnings).toContain('public.fast is UNLOGGED, so its changes are not in the log.');
    expect(result.warnings.some((warning) => warning.includes('public.sum.twice is generated'))).toBe(
      version < 180_000,
    );
    await write('INSERT INTO sum VALUES (1)', 'UPDATE sum SET id = 2');
  });

  it('passes over messages that no application can have sent', async () => {
    const { write, entries } = await startCapture(kind);
    const emit = (prefix: string, content: string) =>
      `SELECT pg_logical_emit_message(true, 'audit_trail.${prefix}', '${content}')`;
    await write(emit('event', '{"type":"note","action":"delete","record_id":"1"}'), emit('event', 'null'));
    await write(
      'BEGIN',
      emit('context', '[{"a":'),
      'INSERT INTO note (id) VALUES (1)',
      emit('context', '[1,[],{},4,5,6,7]'),
      'INSERT INTO note (id) VALUES (2)',
      'COMMIT',
    );
    expect((await entries(2)).map((row) => [row.action, row.actor_id, row.reason])).toEqual([
      ['create', null, null],
      ['create', null, null],
    ]);
  });
});

describeOnSource('mariadb', 'what only its log has', (kind) => {
  it('warns of each foreign key whose cascades it will not see', async () => {
    const child = (name: string, rule: string) =>
      `CREATE TABLE ${name} (id int PRIMARY KEY, note_id int, FOREIGN KEY (note_id) REFERENCES note (id) ${rule})`;
    const { result } = await startCapture(kind, {
      before: [
        NOTE,
        child('a', 'ON DELETE CASCADE'),
        child('b', 'ON DELETE SET NULL ON UPDATE CASCADE'),
        child('c', ''),
      ],
    });
    expect(result.warnings.toSorted()).toEqual([
      expect.stringMatching(
        /\.a \(note_id\) refers to \w+\.note ON DELETE CASCADE\. The binlog does not show/,
      ),
      expect.stringMatching(/\.b \(note_id\) refers to \w+\.note ON DELETE SET NULL ON UPDATE CASCADE\./),
    ]);
  });

  it('records an XA transaction when it commits, also across a restart, and never one that is rolled back', async () => {
    const { write, entries, capture, source } = await startCapture(kind);
    const [lost, kept] = ['lost', 'kept'].map((name) => `'${source.name}${name}'`);
    const prepare = (xid: string, id: number) => [
      `XA START ${xid}`,
      `INSERT INTO note (id) VALUES (${id})`,
      `XA END ${xid}`,
      `XA PREPARE ${xid}`,
    ];
    await write(...prepare(lost, 1), `XA ROLLBACK ${lost}`, ...prepare(kept, 2));
    await until(async () => expect((await capture.status()).lag.bytes).toBe(0));
    await capture.stop();
    await entries(0);
    await write(`XA COMMIT ${kept}`);
    await capture.start();
    expect(lines(await entries(1))).toEqual(['create note 2 v1']);
  });

  it('leaves out rows that the binlog has before their rollback', async () => {
    const { write, entries } = await startCapture(kind, {
      tables: ['note'],
      batchSize: 2,
      before: [NOTE, 'CREATE TABLE plain (id int) ENGINE = MyISAM'],
    });
    // A write that cannot be taken back makes the server log the savepoint, and keep what came after it.
    for (const id of [10, 20])
      await write(
        'BEGIN',
        `INSERT INTO note (id) VALUES (${id})`,
        'SAVEPOINT s',
        `INSERT INTO note (id) VALUES (1), (2), (3)`,
        'INSERT INTO plain VALUES (1)',
        'ROLLBACK TO s',
        `INSERT INTO note (id) VALUES (${id + 1})`,
        'COMMIT',
      );
    expect((await entries(4)).map((row) => row.record_id)).toEqual(['10', '11', '20', '21']);
  });

  it('records a gap for a session that logs statements or only parts of rows', async () => {
    const { write, entries, gaps } = await startCapture(kind);
    await write(
      `SET binlog_format = 'STATEMENT'`,
      `INSERT INTO note VALUES (1, 'a')`,
      `SET binlog_format = 'ROW', binlog_row_image = 'MINIMAL'`,
      `UPDATE note SET body = 'b'`,
    );
    expect((await entries(1))[0]).toMatchObject({
      record_id: '1',
      changes: { body: { unknown: true, to: 'b' } },
    });
    expect(await gaps()).toEqual([
      'note: a session logged a statement, not its rows',
      'note: the log lacked old values',
    ]);
  });

  it('reads text after a spatial column, in the first event too', async () => {
    const { write, entries } = await startCapture(kind, {
      before: [
        'CREATE TABLE spot (id int PRIMARY KEY, place point, name text, old text CHARACTER SET latin1, raw blob)',
      ],
    });
    await write(`INSERT INTO spot VALUES (1, POINT(1, 2), '漢', 'é', 'a')`);
    expect((await entries(1))[0].changes).toMatchObject({ name: { to: '漢' }, old: { to: 'é' } });
  });
});
