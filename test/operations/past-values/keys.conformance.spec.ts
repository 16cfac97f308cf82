import { AuditedRepository } from 'nestjs-audit-trail';
import { EntitySchema } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp, type TestApp } from '../../support/app.js';
import { describeOnEach, type Kind, onOlderTypeOrm } from '../../support/databases.js';
import { auditing, id, schema, text } from '../../support/schema.js';

class Sku {
  constructor(readonly id: string) {}
}
const sku = {
  type: 'varchar',
  length: 20,
  transformer: { to: (value: Sku) => value?.id, from: (code: string) => new Sku(code) },
};
const key = (column: object) => ({ ...column, primary: true });
const microseconds = (kind: Kind) => ({
  type: { sqlite: 'datetime', postgres: 'timestamptz', mariadb: 'timestamp' }[kind],
  ...(kind !== 'sqlite' && { precision: 6, default: () => `'2020-01-01 00:00:00'` }),
});

/** Sends the one row that `find` gives, and its key alone, through every call that takes an id. */
async function expectAddressed(
  { audit, manager, query }: TestApp,
  entity: EntitySchema,
  keyOf = (row) => row.id,
) {
  const table = entity.options.tableName;
  const [row] = await manager.find(entity);
  await query(`UPDATE ${table} SET note = 'b'`);
  for (const given of [row, keyOf(row)]) {
    expect((await audit.history(entity, given)).items, table).toHaveLength(2);
    expect({ ...(await audit.at(entity, given, { version: 1 })) }, table).toEqual({ ...row });
  }
  expect([...(await audit.histories(entity, [row])).values()][0]).toHaveLength(2);
  expect(await audit.diff(entity, row, 1, 2)).toEqual({ note: { from: 'a', to: 'b' } });
  expect((await audit.blame(entity, row)).note.version).toBe(2);
  await audit.revertTo(entity, row, 1);
  await audit.log('viewed', { type: entity, id: row });
  await query(`DELETE FROM ${table}`);
  expect((await audit.history(entity, row)).items, table).toHaveLength(5);
  await audit.revertTo(entity, keyOf(row), 1);
  expect(await manager.find(entity), table).toEqual([row]);
  expect((await audit.erase({ type: entity, id: row }, { dryRun: true })).entries).toBeGreaterThan(4);
}

describeOnEach('the key that find gives', (kind) => {
  it('addresses its record where it is a time with microseconds, unless two records share the millisecond', async () => {
    const Charge = schema('Charge', {
      id: key(microseconds(kind)),
      note: text,
      gone: { type: Date, nullable: true, deleteDate: true },
    });
    const Payment = schema('Payment', {
      id,
      paidAt: key({ ...microseconds(kind), type: kind === 'postgres' ? 'timestamp' : 'datetime' }),
      note: text,
    });
    const app = await startApp(kind, {
      ...auditing([Charge, Payment]),
      options: { http: { authorize: () => true } },
    });
    const { audit, manager, query, url } = app;
    // SQLite's own times have no fraction, and TypeORM's always have one.
    const fraction = kind === 'sqlite' ? '' : '.120456';
    await query(`INSERT INTO charge (id, note) VALUES ('2026-03-01 10:00:00${fraction}', 'a')`);
    await query(`INSERT INTO payment (id, "paidAt", note) VALUES (7, '2026-03-01 10:00:00${fraction}', 'a')`);
    await expectAddressed(app, Charge);
    await expectAddressed(app, Payment, (row) => [row.id, row.paidAt]);
    const [charge] = await manager.find(Charge);
    const page = await (await fetch(`${url}/audit/Charge/${(charge.id as Date).toJSON()}`)).json();
    expect(page.items).toHaveLength(6);

    expect(await new AuditedRepository(Charge, manager).archive(charge)).toMatchObject({ affected: 1 });

    await audit.without(() =>
      query(`INSERT INTO charge (id, note) VALUES ('2026-03-02 10:00:00${fraction}', 'old')`),
    );
    const old = await manager.findOneBy(Charge, { note: 'old' });
    expect(await audit.at(Charge, old, { version: 0 })).toMatchObject({ note: 'old' });

    await query(
      `INSERT INTO charge (id) VALUES ('2026-03-01 10:00:00${kind === 'sqlite' ? '.000' : '.120999'}')`,
    );
    await expect(audit.erase({ type: Charge, id: charge })).rejects.toThrow(
      /fits 2 records of Charge, because a Date has no microseconds/,
    );
    expect((await audit.history(Charge, page.items[0].recordId)).items).toHaveLength(7);
  });

  it('addresses its record where it is an object, a number in another spelling, bytes or a date', async () => {
    const prefixed = {
      to: (value: string) => Number(value?.slice(4)),
      from: (value: number) => `usr_${value}`,
    };
    const samples: [name: string, column: object, value: unknown][] = [
      ['Part', sku, new Sku('A1')],
      ['Member', { type: 'int', transformer: prefixed }, 'usr_7'],
      ['Price', { type: 'decimal', precision: 8, scale: 3, transformer: { to: Number, from: Number } }, 1.5],
      [
        'Digest',
        { sqlite: { type: 'blob' }, postgres: { type: 'bytea' }, mariadb: { type: 'varbinary', length: 8 } }[
          kind
        ],
        Buffer.from([0, 255]),
      ],
      ['Holiday', { type: 'date' }, '2026-03-01'],
    ];
    if (kind !== 'mariadb')
      samples.push(['Query', { type: kind === 'sqlite' ? 'simple-json' : 'jsonb' }, { long: [1], id: 'x' }]);
    if (kind === 'sqlite' && !onOlderTypeOrm) samples.push(['Packed', { type: 'jsonb' }, { a: 1 }]);
    if (kind === 'postgres')
      samples.push(
        ['Padded', { type: 'char', length: 5 }, 'ab'],
        ['Path', { type: 'text', array: true }, ['a', 'b c']],
      );
    const entities = samples.map(([name, column]) => schema(name, { id: key(column), note: text }));
    const Ticket = schema('Ticket', { id: key({ type: 'bigint' }), note: text });
    const Place = new EntitySchema({ name: 'Place', columns: { row: id, seat: key(sku) } });
    const Booking = schema('Booking', { note: text }, { embeddeds: { place: { schema: Place } } });
    const app = await startApp(kind, auditing([...entities, Ticket, Booking]));

    for (const [position, entity] of entities.entries()) {
      await app.manager.insert(entity, { id: samples[position][2], note: 'a' });
      await expectAddressed(app, entity);
    }
    await app.manager.insert(Booking, { place: { row: 3, seat: new Sku('F') }, note: 'a' });
    await expectAddressed(app, Booking, (row) => row.place);
    await app.query(`INSERT INTO ticket (id, note) VALUES (9007199254740993, 'a')`);
    const [ticket] = await app.manager.find(Ticket);
    expect((await app.audit.history(Ticket, ticket)).items).toMatchObject([{ recordId: '9007199254740993' }]);

    const parts = new AuditedRepository(entities[0], app.manager);
    expect((await parts.history(new Sku('A1'))).items).toHaveLength(6);
    await expect(app.audit.history(entities[0], { name: 'bolt' })).rejects.toThrow('must be a value of "id"');
  });
});
