import { Audited, AuditedRepository, AuditModule } from 'nestjs-audit-trail';
import * as orm from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { instant, instantAfterEntries } from '../../support/clock.js';
import { describeOnEach, freshDatabase, viaLog } from '../../support/databases.js';
import { Gift, Line, Order, Parcel, shop } from './shop.js';

const { Between, Column, ILike, In, IsNull, LessThan, Like, MoreThan, Not, Or, Raw } = orm;
const nullable = true;

class Size {
  @Column('int', { nullable }) width: number;
}

@orm.Entity()
@Audited({ ignore: ['views'], redact: ['pin'], conceal: ['cost'] })
class Product {
  @orm.PrimaryColumn('int') id: number;
  @Column('varchar', { nullable }) name: string;
  @Column('decimal', { nullable, precision: 8, scale: 2 }) price: string;
  @Column({ type: Boolean, nullable }) isNew: boolean;
  @Column({ type: Date, nullable }) soldAt: Date;
  @Column('date', { nullable }) day: string;
  @Column('simple-enum', { nullable, enum: ['red', 'blue'] }) colour: string;
  @Column('bigint', { nullable }) serial: string;
  @Column(() => Size) size: Size;
  @orm.ManyToOne(() => Product) original: Product;
  @Column('int', { nullable }) views: number;
  @Column('int', { nullable }) pin: number;
  @Column('int', { nullable }) cost: number;
  @Column('simple-json', { nullable }) details: object;
  @orm.UpdateDateColumn() updatedAt: Date;
  @orm.DeleteDateColumn() deletedAt: Date;
}

const entities = [Product];
const product = (id: number) => ({
  id,
  name: ['Apple', 'apple', 'Pear', null][id % 4],
  price: id % 5 ? `${id * 3}.50` : null,
  isNew: id % 3 === 0,
  soldAt: new Date(Date.UTC(2026, 0, id, 12)),
  day: `2026-02-${String(id).padStart(2, '0')}`,
  colour: id % 2 ? 'red' : 'blue',
  serial: String(2n ** 53n + BigInt(id)),
  size: { width: id * 2 },
  original: id > 9 ? { id: 1 } : null,
});
const upTo = (last: number) => Array.from({ length: last }, (_, n) => n + 1);
const ids = (rows) => rows.map(({ id }) => id).sort((a, b) => a - b);

async function all(audit, options, type: unknown = Product, between?: (page: number) => Promise<unknown>) {
  const rows = [];
  let { cursor } = options;
  for (let n = 0; cursor !== null; n++) {
    const page = await audit.allAt(type, { ...options, cursor });
    rows.push(...page.items);
    cursor = page.next;
    await between?.(n);
  }
  return rows;
}

describeOnEach('a table as it was', (kind) => {
  it('gives what find gave at that time, as at gives it', async () => {
    const { audit, manager } = await startApp(kind, {
      entities,
      imports: [AuditModule.forFeature(entities)],
    });
    await audit.without(() => manager.insert(Product, upTo(4).map(product)));
    await manager.insert(Product, upTo(14).slice(4).map(product));
    await manager.softDelete(Product, [5, 6]);
    await manager.delete(Product, 14);
    const wheres = [
      undefined,
      { name: 'apple' },
      { name: Not('Pear') },
      { name: IsNull() },
      { name: Like('A%') },
      { name: ILike('%PP%'), isNew: true },
      [{ price: MoreThan('30') }, { id: In([1, 2]) }],
      { price: '9.5' },
      { serial: product(7).serial },
      { price: Or(LessThan(10), IsNull()) },
      { soldAt: product(7).soldAt },
      { soldAt: Between(product(2).soldAt, product(11).soldAt), colour: 'red' },
      { day: LessThan('2026-02-09') },
      { size: { width: MoreThan(9) } },
      { original: { id: 1 } },
      { original: IsNull(), id: Not(In([])) },
    ];
    const queries = [...wheres.map((where) => ({ where })), { withDeleted: true }];
    const expected = await Promise.all(queries.map(async (query) => ids(await manager.find(Product, query))));
    const time = await instantAfterEntries(audit);
    await manager.delete(Product, [2, 7]);
    await manager.restore(Product, 5);
    await manager.softDelete(Product, 8);
    await manager.insert(Product, [14, 15, 7].map(product));
    await manager.update(Product, { id: Not(4) }, { ...product(20), id: undefined });
    // This record has too many entries to be read at once.
    for (const width of upTo(51)) await manager.update(Product, 9, { size: { width } });

    for (const [n, query] of queries.entries())
      expect(ids(await all(audit, { time, ...query })), JSON.stringify(query)).toEqual(expected[n]);
    const rows = await all(audit, { time, limit: 2 });
    expect(rows.map(({ id }) => id)).toEqual(expected[0]);
    for (const row of rows) {
      const then = await audit.at(Product, row.id, { time });
      expect([row, row.$unknown]).toStrictEqual([then, then.$unknown]);
    }
    const repository = new AuditedRepository(Product, manager);
    const { items } = await repository.allAt({ time, where: { id: 10 }, relations: ['original'] });
    expect(items).toMatchObject([{ id: 10, original: { name: 'apple' } }]);

    const refusals = [
      [{ pin: 1 }, 'Product.pin, because it is redacted'],
      [[{ id: 1 }, { cost: MoreThan(1) }], 'Product.cost, because it is concealed'],
      [{ views: 1 }, 'its changes are not recorded'],
      [{ updatedAt: new Date() }, 'its changes are not recorded'],
      [{ details: Like('%a%') }, 'except with IsNull()'],
      [{ name: Raw(() => 'pin = 1') }, 'with Raw()'],
      [{ original: { name: 'a' } }, 'from another table'],
      [{ nmae: 'a' }, 'no column property'],
      [{ name: '\0' }, 'cannot compare'],
      [{ name: undefined }, 'has undefined'],
    ] as const;
    for (const [where, message] of refusals)
      await expect(audit.allAt(Product, { time, where: where as never })).rejects.toMatchObject({
        code: 'INVALID_FILTER',
        message: expect.stringContaining(message),
      });
    await expect(audit.allAt(Product, {} as never)).rejects.toThrow('needs a type and a "time"');
    await expect(audit.allAt(Product, { time, cursor: 'abc' })).rejects.toThrow('"cursor" must be');
    await expect(audit.allAt(Product, { time: '2001-01-01' })).rejects.toThrow('was not audited then');
  });

  it.each(['small', 'large'])('gives each row once while a %s table changes between pages', async (size) => {
    const { audit, manager } = await startApp(kind, { entities });
    const rows = upTo(14).map((id) => ({ id }));
    await audit.without(() => manager.insert(Product, rows.slice(2)));
    await manager.insert(Product, rows.slice(0, 2));
    const time = await instantAfterEntries(audit);
    const writes = [
      () => manager.delete(Product, [1, 2, 9]),
      () => manager.update(Product, [3, 13], { name: 'changed' }),
      () => manager.insert(Product, [{ id: 9 }, { id: 20 }]),
      () => manager.delete(Product, [3, 9, 10, 20]),
      () => manager.insert(Product, { id: 10 }),
      () => manager.delete(Product, [4, 14]),
    ];
    // A walk through a table that is too large to be sorted begins with this cursor.
    const head = Number((await audit.find({ limit: 1 })).items[0].id);
    const start = Buffer.from(JSON.stringify([0, null, head, head, false])).toString('base64url');
    const cursor = size === 'large' ? start : undefined;
    const found = await all(audit, { time, limit: 1, cursor }, Product, async (page) => writes[page]?.());
    expect(ids(found)).toEqual(upTo(14));
  });

  it('has every class of a shared table, and takes composite keys', async () => {
    const { audit, manager } = await startApp(kind, shop);
    await manager.insert(Order, [{ id: 1 }, { id: 2 }]);
    const parcels = [1, 2].flatMap((orderId) => [1, 2].map((number) => ({ orderId, number })));
    await audit.without(() => manager.insert(Parcel, parcels));
    await manager.insert(Line, { id: 1 });
    await manager.insert(Gift, { id: 2 });
    const time = await instantAfterEntries(audit);
    await manager.delete(Gift, 2);
    await manager.delete(Parcel, parcels[1]);
    expect((await all(audit, { time }, Line)).map((row) => row.constructor)).toEqual([Line, Gift]);
    expect(ids(await all(audit, { time }, Gift))).toEqual([2]);
    const found = await all(audit, { time, limit: 1 }, Parcel);
    expect(
      found
        .map(({ orderId, number }) => `${orderId}.${number}`)
        .sort()
        .join(),
    ).toBe('1.1,1.2,2.1,2.2');
  });

  it('refuses, or names the records, where pruning or erasure has taken the answer', async () => {
    const { audit, manager } = await startApp(kind, { entities });
    await manager.insert(Product, upTo(3).map(product));
    const time = await instantAfterEntries(audit);
    await audit.erase({ type: Product, id: 2 });
    const where = { isNew: false };
    await expect(all(audit, { time, where })).rejects.toThrow('a value of Product 2 that cannot be known');
    expect(ids(await all(audit, { time, where: { ...where, id: Not(2) } }))).toEqual([1]);

    await manager.update(Product, 3, { name: 'changed' });
    await manager.delete(Product, 3);
    await audit.prune({ maxEntries: 1 });
    await expect(all(audit, { time })).rejects.toMatchObject({ code: 'PAST_UNKNOWN' });
    const { items, skipped } = await audit.allAt(Product, { time, where, skipUnknown: true });
    expect([ids(items), skipped.map(({ recordId }) => recordId)]).toEqual([[1], ['2', '3']]);
  });

  it.skipIf(viaLog)('refuses a time before a gap, and has the rows that the gap left', async () => {
    const database = await freshDatabase(kind);
    const first = await startApp(database, { entities });
    await first.manager.insert(Product, upTo(2).map(product));
    const before = await instant();
    const listing = {
      sqlite: `SELECT 'DROP TRIGGER ' || name AS s FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'product'`,
      postgres: `SELECT 'ALTER TABLE product DISABLE TRIGGER USER' AS s`,
      mariadb: `SELECT CONCAT('DROP TRIGGER ', trigger_name) AS s FROM information_schema.triggers
        WHERE trigger_schema = DATABASE() AND event_object_table = 'product'`,
    };
    await first.close();
    for (const { s } of await database.outside(listing[kind])) await database.outside(s);
    await database.outside('DELETE FROM product WHERE id = 1', 'INSERT INTO product (id) VALUES (3)');
    const { audit } = await startApp(database, { entities, orm: { synchronize: false } });
    await expect(all(audit, { time: before })).rejects.toThrow('went unrecorded for a while');
    expect(ids(await all(audit, { time: await instant() }))).toEqual([2, 3]);
  });
});
