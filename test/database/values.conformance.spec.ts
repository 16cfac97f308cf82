import { clearAuditTrail } from 'nestjs-audit-trail/testing';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach, freshDatabase, onMySql, onOlderTypeOrm } from '../support/databases.js';
import { auditing, id, schema, text } from '../support/schema.js';

type Case = [column: object, first: unknown, second: unknown];

const [winter, summer] = [new Date('2026-01-15T01:02:03.456Z'), new Date('2026-07-01T23:59:59.001Z')];
const bytes = [Buffer.from([0, 255, 39, 92]), Buffer.alloc(0)] as const;
const documents = [{ a: [1, null, { b: 'é"\\😀' }] }, [true, 1.5]] as const;
const cents = { to: (value) => value && value.cents, from: (value) => value && { cents: value } };

const everywhere: Record<string, Case> = {
  emoji: [{ type: 'varchar' }, '👩‍👩‍👧 é 漢', 'line\nbreak\t"\\\'\u0001\u001f\u2028'],
  looksLikeJson: [{ type: 'text' }, '{"a": 1}', 'null'],
  emptyToNull: [{ type: 'varchar' }, '', null],
  nullToEmpty: [{ type: 'varchar' }, null, ''],
  letterCase: [{ type: 'varchar' }, 'ann', 'Ann'],
  trailingSpace: [{ type: 'varchar' }, 'ann', 'ann '],
  integer: [{ type: Number }, 0, -2147483648],
  flag: [{ type: Boolean }, false, true],
  double: [{ type: 'double precision' }, 0.1 + 0.2, 1e-300],
  day: [{ type: 'date' }, '2026-01-01', '1999-12-31'],
  clock: [{ type: 'time' }, '00:00:00', '23:59:59'],
  choice: [{ type: 'simple-enum', enum: ['a', 'b c'] }, 'a', 'b c'],
  numbered: [{ type: 'simple-enum', enum: [1, 2] }, 1, 2],
  list: [{ type: 'simple-array' }, ['a', 'b'], []],
  simpleJson: [{ type: 'simple-json' }, ...documents],
  json: [{ type: 'json' }, ...documents],
  money: [{ type: 'int', transformer: cents }, { cents: 5 }, { cents: 7 }],
};

const exactNumbers: Record<string, Case> = {
  bigint: [{ type: 'bigint' }, '9007199254740993', '-9223372036854775808'],
  decimal: [
    { type: 'decimal', precision: 40, scale: 10 },
    '123456789012345678901234567890.0123456789',
    '0.1000000000',
  ],
  uuid: [{ type: 'uuid' }, '0b9f1a52-6d0e-4c56-9a0b-0123456789ab', '1b9f1a52-6d0e-4c56-9a0b-0123456789ab'],
};

const only: Record<string, Record<string, Case>> = {
  sqlite: {
    moment: [{ type: 'datetime' }, winter, summer],
    bytes: [{ type: 'blob' }, ...bytes],
    bigint: [{ type: 'bigint' }, 9007199254740991, -1],
    decimal: [{ type: 'decimal' }, 10.25, 3],
    // TypeORM 0.3 refuses this type on SQLite.
    ...(!onOlderTypeOrm && { jsonb: [{ type: 'jsonb' }, ...documents] }),
    nul: [{ type: 'text' }, 'a\0b', 'a\0c'],
    noCase: [{ type: 'varchar', collation: 'NOCASE' }, 'ann', 'ANN'],
    padded: [{ type: 'varchar', collation: 'RTRIM' }, 'ann', 'ann '],
  },
  postgres: {
    ...exactNumbers,
    local: [{ type: 'timestamp' }, winter, summer],
    zoned: [{ type: 'timestamptz' }, winter, summer],
    zonedClock: [{ type: 'timetz' }, '01:02:03+05:30', '01:02:03-02'],
    bytes: [{ type: 'bytea' }, ...bytes],
    scale: [{ type: 'numeric' }, '1.0', '1.00'],
    real: [{ type: 'real' }, 1.1, Number.POSITIVE_INFINITY],
    fixed: [{ type: 'char', length: 4 }, 'ab  ', 'abc '],
    jsonb: [{ type: 'jsonb' }, ...documents],
    jsonWithNul: [{ type: 'json' }, { a: '\0' }, 'text'],
    texts: [{ type: 'text', array: true }, ['a,b', null, 'NULL', '"{\\'], []],
    grid: [
      { type: 'int', array: true },
      [
        [1, 2],
        [3, 4],
      ],
      [5],
    ],
    bigints: [{ type: 'bigint', array: true }, ['9007199254740993'], ['1']],
    moments: [{ type: 'timestamptz', array: true }, [winter], [winter, summer]],
    choices: [{ type: 'enum', enum: ['a', 'b c'], array: true }, ['a'], ['b c', 'a']],
    address: [{ type: 'inet' }, '192.0.2.1', '192.0.2.0/24'],
    point: [{ type: 'point' }, { x: 0.1 + 0.2, y: 2 }, { x: 3, y: 4 }],
    range: [{ type: 'int4range' }, '[1,3)', '[1,4)'],
    noCase: [{ type: 'citext' }, 'ann', 'ANN'],
    pairs: [{ type: 'hstore', hstoreType: 'object' }, { a: 'b' }, { a: null }],
  },
  mariadb: {
    ...exactNumbers,
    unsigned: [{ type: 'bigint', unsigned: true }, '18446744073709551615', '18446744073709551614'],
    local: [{ type: 'datetime', precision: 3 }, winter, summer],
    zoned: [{ type: 'timestamp', precision: 3 }, winter, summer],
    bytes: [{ type: 'blob' }, ...bytes],
    float: [{ type: 'float' }, 1.1, -2.5],
    bits: [{ type: 'bit', precision: 12 }, Buffer.from([0, 5]), Buffer.from([15, 255])],
    year: [{ type: 'year' }, 1999, 2026],
    set: [{ type: 'set', enum: ['a', 'b'] }, ['a'], ['a', 'b']],
    latin: [{ type: 'varchar', charset: 'latin1' }, 'é', 'É'],
    place: [{ type: 'point' }, 'POINT(1 2)', 'POINT(3 4)'],
    nul: [{ type: 'text' }, 'a\0b', 'a\0c'],
  },
};

/** TypeORM 0.3 reads a point of PostgreSQL as an object, but writes it only from text. */
const writable = (row) =>
  onOlderTypeOrm && row.point ? { ...row, point: `(${row.point.x},${row.point.y})` } : { ...row };

describeOnEach('exact values', (kind) => {
  it('gives back what was written as the entity holds it, in entries, in the past and by a revert', async () => {
    const cases = Object.entries({ ...everywhere, ...only[kind] });
    const each = (pick: (one: Case) => unknown) =>
      Object.fromEntries(cases.map(([name, one]) => [name, pick(one)]));
    const Sample = schema('Sample', { id, ...each(([column]) => ({ ...column, nullable: true })) });
    const { app, audit, manager, entries } = await startApp(kind, auditing([Sample], { ignore: ['id'] }));
    const [first, second] = [1, 2].map((side) => ({ id: 1, ...each((one) => one[side]) }));
    await manager.insert(Sample, writable(first));
    await manager.update(Sample, 1, writable(each(([, , second]) => second)));
    expect(await manager.findOneBy(Sample, { id: 1 })).toEqual(second);
    await manager.delete(Sample, 1);

    const [created, updated, deleted] = await entries();
    expect(created.changes).toEqual(each(([, to]) => (to === null ? undefined : { from: null, to })));
    expect(updated.changes).toEqual(each(([, from, to]) => ({ from, to })));
    expect(deleted.changes).toEqual(each(([, , from]) => (from === null ? undefined : { from, to: null })));

    expect(await audit.at(Sample, 1, { version: 1 })).toEqual(first);
    expect(await audit.diff(Sample, 1, 1, 2)).toEqual(updated.changes);
    await audit.revert(deleted);
    expect(await manager.findOneBy(Sample, { id: 1 })).toEqual(second);
    await audit.revert(updated);
    expect(await manager.findOneBy(Sample, { id: 1 })).toEqual(first);
    await clearAuditTrail(app);
    expect(await audit.at(Sample, 1, { version: 0 })).toEqual(first);
  });

  it('does not round a bigint, even where the driver does', async () => {
    const Counter = schema('Counter', { id, count: { type: 'bigint' } });
    const { query, entries } = await startApp(kind, auditing([Counter]));
    await query('INSERT INTO counter (id, count) VALUES (1, 9007199254740993)');
    await query('UPDATE counter SET count = count + 2');
    expect((await entries())[1].changes).toEqual({
      count: { from: '9007199254740993', to: '9007199254740995' },
    });
  });

  it.skipIf(kind === 'sqlite')("is not swayed by the settings of another program's session", async () => {
    const columns = {
      postgres: {
        zoned: { type: 'timestamptz' },
        day: { type: 'date' },
        span: { type: 'interval' },
        bytes: { type: 'bytea' },
        double: { type: 'float8' },
      },
      mariadb: { zoned: { type: 'timestamp', precision: 3 }, day: { type: 'date' }, text },
    }[kind];
    const Sample = schema('Sample', { id, ...columns });
    const { manager, entries, database } = await startApp(kind, auditing([Sample]));
    await database.outside(
      ...{
        postgres: [
          `SET DateStyle = 'SQL, DMY'; SET TimeZone = 'America/Lima'; SET IntervalStyle = 'sql_standard'; SET bytea_output = 'escape'; SET extra_float_digits = -5`,
          `INSERT INTO sample VALUES (1, '2026-03-04 05:06:07.891', '2026-03-04', '1 month 2 days 03:00', '\\x00ff', 0.30000000000000004)`,
        ],
        mariadb: [
          `SET time_zone = '-05:00', sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI', NAMES latin1`,
          `INSERT INTO sample (id, zoned, day, text) VALUES (1, '2026-03-04 05:06:07.891', '2026-03-04', _utf8mb4 X'f09f9880')`,
        ],
      }[kind],
    );
    const row = await manager.findOneBy(Sample, { id: 1 });
    const [{ changes }] = await entries();
    expect(Object.fromEntries(Object.entries(changes).map(([name, { to }]) => [name, to]))).toEqual(row);
    expect(row.day).toBe('2026-03-04');
  });

  it
    .runIf(kind === 'mariadb')
    .each([{ timezone: 'Z' }, { timezone: '+05:30' }, { dateStrings: true }, { bigNumberStrings: false }])(
    'follows the driver option %o',
    async (orm) => {
      const Sample = schema('Sample', {
        id,
        local: { type: 'datetime' },
        zoned: { type: 'timestamp' },
        day: { type: 'date' },
        big: { type: 'bigint' },
      });
      const { manager, entries } = await startApp(kind, { ...auditing([Sample]), orm });
      await manager.insert(Sample, { id: 1, local: winter, zoned: summer, day: '2026-03-04', big: 5 });
      const [{ changes }] = await entries();
      expect(Object.fromEntries(Object.entries(changes).map(([name, { to }]) => [name, to]))).toEqual(
        await manager.findOneBy(Sample, { id: 1 }),
      );
    },
  );

  it.runIf(kind === 'mariadb' && !onMySql)(
    'tells the zero TIMESTAMP from null, and puts it back',
    async () => {
      const Sample = schema('Sample', { id, zoned: { type: 'timestamp', nullable: true } });
      const { audit, query, entries } = await startApp(kind, {
        ...auditing([Sample]),
        orm: { dateStrings: true },
      });
      await query('INSERT INTO sample (id) VALUES (1)');
      await query(`UPDATE sample SET zoned = '0000-00-00'`);
      await query('UPDATE sample SET zoned = NULL');
      const [, zeroed, nulled] = await entries();
      expect(zeroed.changes).toEqual({ zoned: { from: null, to: '0000-00-00 00:00:00' } });
      await audit.revert(nulled);
      expect(await query('SELECT zoned FROM sample')).toEqual([{ zoned: '0000-00-00 00:00:00' }]);
    },
  );

  it('keeps an entry readable after its column has another type or is gone', async () => {
    const database = await freshDatabase(kind);
    const before = await startApp(database, auditing([schema('Note', { id, text, gone: text })]));
    await before.query(`INSERT INTO note (id, text, gone) VALUES (1, 'not json', 'x')`);
    await before.audit.without(() => before.query('DELETE FROM note'));
    await before.close();
    const after = await startApp(
      database,
      auditing([schema('Note', { id, text: { type: 'simple-json', nullable: true } })]),
    );
    expect((await after.entries())[0].changes).toMatchObject({ text: { to: 'not json' }, gone: { to: 'x' } });
  });
});
