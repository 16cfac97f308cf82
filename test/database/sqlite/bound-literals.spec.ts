import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { startApp } from '../../support/app.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';

const columns = {
  id,
  a: integer,
  b: text,
  c: { type: 'real', nullable: true },
  d: { type: 'blob', nullable: true },
};
const [Audited, Twin] = [schema('Audited', columns), schema('Twin', columns)];
const start = (orm = {}) => startApp('sqlite', { ...auditing([Audited]), entities: [Audited, Twin], orm });

const column = fc.constantFrom('"a"', '"b"', '"c"', '"d"');
const value = fc.oneof(
  fc.integer({ min: -3, max: 3 }).map(String),
  fc.bigInt({ min: -(2n ** 64n), max: 2n ** 64n }).map(String),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.double({ min: -9, max: 9, noNaN: true }).map((number) => number.toFixed(9)),
  fc.constantFrom(
    '1.0',
    '1.50',
    '007',
    '1.',
    '.5',
    '0x10',
    '1e2',
    '7 / 2',
    '7.0 / 2',
    '2-1',
    '1--1\n',
    '?',
    '?',
    'NULL',
  ),
  fc.constantFrom(`'1'`, `'1.0'`, `'1.50'`, `'it''s 1 ?'`, `X'01'`, '"a" + 1'),
  fc.constantFrom(`''`, `''''`, `'é"😀'`, `'a\0b'`, `'open`, `'a' 'b'`, `'1'1`, `-'2'`, `'now'`),
  fc.constantFrom(`datetime('2026-01-02')`, `datetime(0, 'unixepoch')`, `datetime('now') IS NULL`),
);
const statement = fc.oneof(
  fc.tuple(column, value).map(([name, given]) => `INSERT INTO "$"("id", ${name}) VALUES (NULL, ${given})`),
  fc
    .tuple(column, value, column, value)
    .map(
      ([name, given, key, sought]) =>
        `UPDATE "$" SET ${name} = ${given} WHERE ${key} = ${sought} OR "id" IN (1)`,
    ),
  fc.tuple(column, value).map(([key, sought]) => `DELETE FROM "$" WHERE ${key} > ${sought} AND "id" > 1`),
  value.map((given) => `UPDATE "$" SET "a" = 1 WHERE "id" = 1 RETURNING ${given}`),
  value.map(
    (given) => `INSERT INTO "$"("id", "b") VALUES (1, 2) ON CONFLICT ("id") DO UPDATE SET "b" = ${given}`,
  ),
);

it('writes to an audited table exactly what the same statements write to another', async () => {
  const { dataSource } = await start();
  const run = (sql: string, table: string, parameters: unknown[]) =>
    dataSource.query(sql.replace('$', table), parameters).then(
      (result) => (Array.isArray(result) ? result : 'done'),
      (error) => error.message.replaceAll(table, '$'),
    );
  const rows = (table: string) =>
    dataSource.query(`SELECT id, quote(a) a, quote(b) b, quote(c) c, quote(d) d FROM ${table}`);
  const parameters = fc.oneof(
    fc.constant([]),
    fc.array(fc.constantFrom(1, 'x', null, [2]), { maxLength: 2 }),
  );
  await fc.assert(
    fc.asyncProperty(statement, parameters, async (sql, given) => {
      expect(await run(sql, 'audited', given)).toEqual(await run(sql, 'twin', given));
      expect(await rows('audited')).toEqual(await rows('twin'));
    }),
    { seed: Number(process.env.ENCODING_SEED ?? 1), numRuns: 2000, endOnFailure: true },
  );
  expect((await rows('audited')).length).toBeGreaterThan(1);
});

it('keeps a write compiled while reads pass through the statement cache', async () => {
  const { dataSource, manager } = await start({ statementCacheSize: 5 });
  const prepare = vi.spyOn(await dataSource.createQueryRunner().connect(), 'prepare');
  for (let key = 1; key <= 20; key++) {
    await manager.insert(Audited, { id: key });
    await manager.findOneBy(Audited, { id: key });
  }
  expect(prepare.mock.calls.filter(([sql]) => String(sql).startsWith('INSERT'))).toHaveLength(1);
});

it('compiles an update or its undo once for all rows, and shows a failed one as it was written', async () => {
  const compiled: string[] = [];
  const prepareDatabase = (database) => {
    const prepare = database.prepare.bind(database);
    database.prepare = (sql: string) => (compiled.push(sql), prepare(sql));
  };
  const { audit, manager, entries } = await start({ prepareDatabase });
  await manager.insert(Audited, [{ id: 1 }, { id: 2 }, { id: 3 }]);
  for (const key of [1, 2, 3]) await manager.update(Audited, key, { a: -key, c: key + 0.5 });
  expect(compiled.filter((sql) => sql.startsWith('UPDATE "audited"'))).toHaveLength(1);
  expect((await entries()).at(-1).changes).toEqual({ a: { from: null, to: -3 }, c: { from: null, to: 3.5 } });
  await manager.query(`UPDATE audited SET b = 'old ' || id`);
  await audit.with({ requestId: 'r' }, () => manager.query(`UPDATE audited SET b = 'new'`));
  await audit.undo('r');
  expect(compiled.filter((sql) => sql.startsWith('UPDATE "audited"'))).toHaveLength(2);
  await expect(manager.update(Audited, 1, { id: 2 })).rejects.toMatchObject({
    query: expect.stringContaining('"id" = 2'),
  });
});
