import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOnEach, onMySql, onNewest, onOlderTypeOrm } from '../../support/databases.js';
import { auditing, id, schema } from '../../support/schema.js';

type Samples = Record<string, [column: object, sql: string]>;
const of = (type: string, sql: string, more = {}): [object, string] => [{ type, ...more }, sql];
const many = (type: string, sql: string, more = {}) => of(type, sql, { array: true, ...more });

const everywhere: Samples = {
  emptyList: of('simple-array', `''`),
  numberList: of('simple-array', `'1,,2'`),
  jsonText: of('simple-json', `'"text"'`),
  jsonNull: of('simple-json', `'null'`),
  clock: of('time', `'01:02:03'`),
  chained: of('int', '5', {
    transformer: [
      { to: (one) => one && one.cents, from: (cents) => cents && { cents } },
      { to: (one) => one && one / 100, from: (one) => one && one * 100 },
    ],
  }),
};

const only: Record<string, Samples> = {
  sqlite: {
    textInNumber: of('int', `'many'`),
    wholeReal: of('real', '2.0'),
    bytesInText: of('text', `X'00ff'`),
    shortMoment: of('datetime', `'2026-03-01 10:00'`),
    isoMoment: of('datetime', `'2026-03-01T10:00:00.123Z'`),
    flag: of('boolean', '2'),
  },
  postgres: {
    span: of('interval', `'1 year 2 mons -3 days 04:05:06.789'`),
    noSpan: of('interval', `'0'`),
    spans: many('interval', `'{1 day,02:00}'`),
    money: of('money', `1234.5`),
    monies: many('money', `'{1,2}'`),
    bit: of('bit', `B'101'`, { length: 3 }),
    bits: of('varbit', `B'0011'`),
    cube: of('cube', `'(1,2.5,3)'`),
    cubes: many('cube', `'{"(1,2)","(3,4)"}'`),
    path: of('ltree', `'a.b.c'`),
    pairs: of('hstore', `'a=>"b \\"c\\"", d=>NULL'`),
    pairObject: of('hstore', `'a=>"b \\"c\\"", d=>NULL'`, { hstoreType: 'object' }),
    choice: of('enum', `'2'`, { enum: [1, 2] }),
    choices: many('enum', `'{1,2}'`, { enum: [1, 2] }),
    noChoices: many('enum', `'{}'`, { enum: ['a'] }),
    oddChoices: many('enum', `ARRAY['a,b', 'c"d']::sample_oddchoices_enum[]`, { enum: ['a,b', 'c"d'] }),
    numbers: of('numrange', `'(1.5,]'`),
    days: of('daterange', `'[2026-01-01,2026-02-01]'`),
    times: of('tsrange', `'[2026-01-01 10:00,infinity)'`),
    moments: of('tstzrange', `'[2026-01-01 10:00+02,2026-02-01)'`),
    noRange: of('int8range', `'empty'`),
    ranges: of('int4multirange', `'{[1,3),[5,7)}'`),
    momentRanges: of('tstzmultirange', `'{[2026-01-01 10:00+02,2026-02-01)}'`),
    rangeList: many('int4range', `'{"[1,3)"}'`),
    words: of('tsvector', `'fat:2 cat:3A'`),
    query: of('tsquery', `'fat & cat'`),
    xml: of('xml', `'<a b="c">d</a>'`),
    net: of('cidr', `'192.0.2.0/24'`),
    hosts: many('inet', `'{192.0.2.1,2001:db8::1}'`),
    mac: of('macaddr', `'08:00:2b:01:02:03'`),
    circle: of('circle', `'<(1,2),3>'`),
    line: of('line', `'{1,2,3}'`),
    segment: of('lseg', `'[(1,2),(3,4)]'`),
    box: of('box', `'(1,2),(3,4)'`),
    route: of('path', `'[(1,2),(3,4)]'`),
    polygon: of('polygon', `'((1,2),(3,4),(5,0))'`),
    points: many('point', `'{"(1,2)"}'`),
    dates: many('date', `'{2026-03-01}'`),
    localTimes: many('timestamp', `'{2026-03-01 10:00:00.123}'`),
    clocks: many('time', `'{10:00:00.5}'`),
    decimals: many('numeric', `'{1.50,NaN}'`),
    floats: many('real', `'{1.1}'`),
    flags: many('boolean', `'{t,f,NULL}'`),
    uuids: many('uuid', `'{0b9f1a52-6d0e-4c56-9a0b-0123456789ab}'`),
    blobs: many('bytea', `ARRAY['\\x00ff'::bytea]`),
    documents: many('jsonb', `ARRAY['{"a":[1]}'::jsonb]`),
    jsonbNull: of('jsonb', `'null'`),
    padded: many('char', `'{a}'`, { length: 3 }),
    noCases: many('citext', `'{Ann}'`),
    forever: of('timestamptz', `'infinity'`),
    ancient: of('date', `'0044-03-15'`),
    notANumber: of('numeric', `'NaN'`),
  },
  mariadb: {
    choice: of('enum', `'2'`, { enum: [1, 2] }),
    noChoices: of('set', `''`, { enum: ['a'] }),
    bit: of('bit', `b'1'`),
    tiny: of('tinyint', '1'),
    flag: of('boolean', '2'),
    longClock: of('time', `'-100:02:03.450'`, { precision: 3 }),
    padded: of('binary', `'a'`, { length: 3 }),
    fixed: of('char', `'a '`, { length: 3 }),
    float: of('float', '1234567.89'),
    jsonScalar: of('json', `'"text"'`),
    jsonNumber: of('json', `'1.50'`),
    big: of('bigint', '5'),
    polygon: of('polygon', `ST_GeomFromText('POLYGON((0 0,1 0,1 1,0 0))')`),
    ...(!onMySql && { host: of('inet6', `'2001:db8::1'`), host4: of('inet4', `'192.0.2.1'`) }),
    ...(onMySql && onNewest && { vector: of('vector', `STRING_TO_VECTOR('[1,2.5,3]')`, { length: 3 }) }),
  },
};

/** TypeORM cannot save these as its own `find` gives them. */
const UNSAVABLE = ['oddChoices', 'points', 'documents', 'vector', ...(onOlderTypeOrm ? ['circle'] : [])];

describeOnEach('every type of column', (kind) => {
  it('is in the past as find gave it, and comes back by a save or a revert', async () => {
    const samples = Object.entries({ ...everywhere, ...only[kind] });
    const columns = samples.map(([name, [column]]) => [name, { ...column, nullable: true }]);
    const Sample = schema('Sample', { id, ...Object.fromEntries(columns) });
    const { audit, manager, dataSource } = await startApp(kind, {
      ...auditing([Sample]),
      orm: { legacySpatialSupport: false },
    });
    for (const [id, [name, [, sql]]] of samples.entries()) {
      const find = async () => (await manager.findOneBy(Sample, { id }))[name];
      const column = dataSource.driver.escape(name);
      const clear = () => dataSource.query(`UPDATE sample SET ${column} = NULL WHERE id = ${id}`);
      await dataSource.query(`INSERT INTO sample (id, ${column}) VALUES (${id}, ${sql})`);
      const found = await find();
      await clear();

      const past = await audit.at(Sample, id, { version: 1 });
      expect.soft(past[name], name).toStrictEqual(found);
      expect.soft((await audit.history(Sample, id)).items[0].changes[name].from, name).toStrictEqual(found);
      await audit.revertTo(Sample, id, 1);
      expect.soft(await find(), name).toStrictEqual(found);
      if (UNSAVABLE.includes(name)) continue;
      await clear();
      await manager.save(Sample, past);
      const saved = await find();
      await clear();
      await audit.revertTo(Sample, id, 1, { values: { [name]: found } });
      expect.soft(await find(), name).toStrictEqual(saved);
    }
  });
});
