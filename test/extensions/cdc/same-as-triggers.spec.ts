// One table, watched by triggers and through the log at once. The stored changes must be the same.
import { LogCapture } from 'nestjs-audit-trail/cdc';
import { expect, it, onTestFinished } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOnSources, freshSource, urlOf } from '../../support/capture.js';
import { freshDatabase } from '../../support/databases.js';
import { until } from '../../support/processors.js';
import { auditing, id, schema } from '../../support/schema.js';

/** A type, and literals of it. */
const CASES: Record<string, string[][]> = {
  postgres: [
    ['float8', `'NaN'`, `'-Infinity'`, '1e21', `'-0'`, '5e-324'],
    ['float4', '0.1', '3.4e38', '16777216'],
    ['numeric', `'NaN'`, '1.50', '1.5', '-0.000001'],
    ['money', '1234.5', '-1'],
    ['timestamp', `'infinity'`, `'0044-03-15 12:00 BC'`, `'2026-01-01 00:00:00.000001'`, `'12026-01-01'`],
    ['timestamptz', `'-infinity'`, `'1880-01-01 00:00+01'`, `'2026-06-01 00:00:00.5+09'`],
    ['date', `'infinity'`, `'0001-01-01 BC'`, `'2026-02-28'`],
    ['interval', `'-1 year 2 days -3 seconds'`, `'0'`],
    ['char(4)', `'a'`, `''`],
    ['text', `U&'\\FEFFa'`, `E'\\\\u0000'`, `E'\\x7f\\b'`],
    ['json', `'{"a":  1, "a": 2}'`, `'null'`, `'"\\u0000"'`],
    ['jsonb', `'{"n": 1.10}'`, `'12345678901234567890'`, `'null'`],
    ['bytea', `'\\x'`, `'\\x00ff'`],
    ['bit(3)', `B'010'`, `B'111'`],
    ['int[]', `'{{1,2},{3,NULL}}'`, `'[0:1]={1,2}'`, `'{}'`],
    ['timestamptz[]', `'{2026-01-01 00:00+09}'`, `'{NULL}'`],
    ['inet', `'10.0.0.1'`, `'::1/64'`],
    ['tstzrange', `'[2026-01-01,)'`, `'empty'`],
    ['point', `'(1,2.5)'`, `'(0,0)'`],
    ['xml', `'<a>é</a>'`, `'b'`],
    ['tsvector', `'a b:1'`, `''`],
    ['oid', '4294967295', '0'],
  ],
  mariadb: [
    ['float', '0.1', '3.4e38', '16777217', '-1e-30'],
    ['float(7,3)', '1.5', '-1234.567'],
    ['double', '1e21', '5e-324', '123456789012345680', '0.1'],
    ['decimal(65,30)', '-0.000000000000000000000000000001', '99999999999999999999999999999999999.5', '0'],
    ['decimal(5,0)', '-99999', '0'],
    ['bigint unsigned', '18446744073709551615', '0'],
    ['mediumint', '-8388608', '8388607'],
    ['int(6) unsigned zerofill', '42', '4294967295'],
    ['tinyint unsigned', '255', '0'],
    ['bit(64)', `b'1'`, '18446744073709551615', '0'],
    ['year', '0', '2155'],
    ['time(6)', `'-838:59:59.000001'`, `'-00:00:00.5'`, `'100:00:00'`],
    ['time(1)', `'-00:00:01.1'`, `'00:00:00'`],
    ['date', `'0000-00-00'`, `'2026-00-00'`, `'9999-12-31'`],
    ['datetime(6)', `'0000-00-00'`, `'1000-01-01 00:00:00.000001'`],
    ['datetime', `'2026-03-08 02:30:00'`, `'0000-00-00'`],
    ['timestamp(3) NULL', `'0000-00-00'`, `'2038-01-19 03:14:07.999'`],
    ['char(4)', `'a '`, `''`],
    ['binary(4)', `'a'`, `X'00000000'`],
    ['varchar(9) CHARACTER SET latin1', `'€é'`, `X'81'`],
    ['varchar(9) CHARACTER SET utf16', `'😀a'`, `''`],
    ['varchar(9) CHARACTER SET sjis', `'漢字'`, `'a'`],
    ['text', `X'EFBBBF61'`, `'\\0\\Z'`],
    ['text COMPRESSED', `repeat('é', 500)`, `'a'`],
    ['json', `'[1.10,  2]'`, `'null'`],
    [`set('a','b''c','é')`, `'a,é'`, `''`, `'b''c'`],
    [`enum('','a,b')`, `''`, `'a,b'`],
    ['inet6', `'::ffff:1.2.3.4'`, `'2001:db8::'`, `'::'`],
    ['inet4', `'10.0.0.0'`, `'0.0.0.0'`],
    ['uuid', `'00000000-0000-0000-0000-000000000000'`, `'123e4567-e89b-12d3-a456-426655440000'`],
    [
      'geometry',
      `ST_GeomFromText('POLYGON((0 0,1 0.5,1e21 1,0 0))')`,
      `ST_GeomFromText('GEOMETRYCOLLECTION(POINT(1 2),MULTIPOINT(1 1,2 2))')`,
    ],
    ['varbinary(9)', `X'ff00'`, `''`],
  ],
};

describeOnSources('the log beside triggers', (kind) => {
  it('stores the same changes for the edges of each type', async () => {
    const [source, store, cases] = [await freshSource(kind), await freshDatabase('sqlite'), CASES[kind]];
    await source.outside(
      `CREATE TABLE sample (id int PRIMARY KEY, ${cases.map(([type], n) => `c${n} ${type}`).join()})`,
    );
    const Sample = schema('Sample', {
      id,
      ...Object.fromEntries(cases.map((_, n) => [`c${n}`, { type: 'text', nullable: true }])),
    });
    const { dataSource } = await startApp(source, { ...auditing([Sample]), orm: { synchronize: false } });
    const capture = new LogCapture({ dataSource, auditFeatures: [Sample], store: urlOf(store) });
    onTestFinished(() => capture.stop());
    await capture.setup();
    await capture.start();

    const updates = cases.flatMap(([, ...values], n) =>
      values.map((value) => `UPDATE sample SET c${n} = ${value}`),
    );
    await source.outside('INSERT INTO sample (id) VALUES (1)', ...updates, 'DELETE FROM sample');
    const read = async (database, cast) =>
      (
        await database.outside(
          `SELECT action, version, CAST(changes AS ${cast}) AS changes FROM audit_entry ORDER BY id`,
        )
      ).map(({ action, version, changes }) => [action, Number(version), JSON.parse(changes)]);
    const byTriggers = await read(source, kind === 'postgres' ? 'text' : 'char');
    expect(byTriggers.length).toBeGreaterThan(updates.length - 2);
    await until(async () => expect((await read(store, 'text')).at(-1)?.[0]).toBe('delete'));
    expect(await read(store, 'text')).toEqual(byTriggers);
  });
});
