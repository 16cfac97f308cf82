import { Audited, UpdatedBy } from 'nestjs-audit-trail';
import { Column, Entity, ManyToOne, PrimaryColumn, UpdateDateColumn, VersionColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { Book, dumpLibrary, library, Shelf } from '../support/library.js';
import { auditing, id, integer, schema, text } from '../support/schema.js';

@Entity()
@Audited()
class Dancer {
  @PrimaryColumn('int') id: number;
  @Column('int', { nullable: true }) partnerId: number;
  @ManyToOne(() => Dancer) partner: Dancer;
  @UpdateDateColumn() updatedAt: Date;
  @UpdatedBy() updatedBy: string;
  @VersionColumn({ default: 1 }) revision: number;
}

const Desk = schema('Desk', { id });
const clerkWith = (foreignKey: object) =>
  schema(
    'Clerk',
    { id, badge: { ...text, unique: true }, deskId: integer },
    { relations: { desk: { type: 'many-to-one', target: 'Desk', ...foreignKey } } },
  );

const INSERT_PAIR = `INSERT INTO dancer (id, "partnerId") VALUES (1, 2), (2, 1)`;

/** MariaDB and MySQL check a foreign key after each row, so they write a circle only with that check off. */
const writeCircle = ({ dataSource, database }: TestApp, sql: string) =>
  dataSource.transaction(async (manager) => {
    const checksEachRow = database.kind === 'mariadb';
    if (checksEachRow) await manager.query('SET foreign_key_checks = 0');
    await manager.query(database.sql(sql));
    if (checksEachRow) await manager.query('SET foreign_key_checks = 1');
  });

describeOnEach("the order of an undo's statements", (kind) => {
  it('brings back rows that point at each other, with their stamps as they were', async () => {
    const app = await startApp(kind, { entities: [Dancer] });
    const read = () => app.query('SELECT * FROM dancer ORDER BY id');
    await writeCircle(app, INSERT_PAIR);
    const before = await read();
    await app.audit.with({ requestId: 'r' }, () => writeCircle(app, 'DELETE FROM dancer'));
    expect(await read()).toEqual([]);
    await app.audit.as('ann', () => app.audit.undo('r'));
    expect(await read()).toEqual(before);
  });

  it('deletes rows that point at each other', async () => {
    const app = await startApp(kind, { entities: [Dancer] });
    await app.audit.with({ requestId: 'r' }, () => writeCircle(app, INSERT_PAIR));
    const { records } = await app.audit.undo('r');
    expect(records.map(({ action }) => action)).toEqual(['delete', 'delete']);
    expect(await app.manager.count(Dancer)).toBe(0);
  });

  it('swaps unique values back before force lets a delete take their rows along', async () => {
    const Clerk = clerkWith({ onDelete: 'CASCADE' });
    const { audit, manager } = await startApp(kind, auditing([Desk, Clerk]));
    await manager.insert(Clerk, [
      { id: 1, badge: 'a' },
      { id: 2, badge: 'b' },
    ]);
    await audit.with({ requestId: 'r' }, async () => {
      await manager.insert(Desk, { id: 1 });
      await manager.update(Clerk, 1, { badge: 'spare' });
      await manager.update(Clerk, 2, { badge: 'a' });
      await manager.update(Clerk, 1, { badge: 'b', deskId: 1 });
    });
    await audit.undo('r', { force: true });
    expect(await manager.find(Clerk, { order: { id: 'ASC' } })).toEqual([
      { id: 1, badge: 'a', deskId: null },
      { id: 2, badge: 'b', deskId: null },
    ]);
    expect(await manager.count(Desk)).toBe(0);
  });

  it('swaps unique values back in a row that has meanwhile referred to one that is gone', async () => {
    const Clerk = clerkWith({});
    const { audit, manager } = await startApp(kind, auditing([Desk, Clerk]));
    const before = [
      { id: 1, badge: 'a', deskId: 1 },
      { id: 2, badge: 'b', deskId: 1 },
    ];
    await manager.insert(Desk, { id: 1 });
    await manager.insert(Clerk, before);
    await audit.with({ requestId: 'r' }, async () => {
      await manager.insert(Desk, { id: 2 });
      await manager.update(Clerk, 1, { badge: 'spare', deskId: 2 });
      await manager.update(Clerk, 2, { badge: 'a' });
      await manager.update(Clerk, 1, { badge: 'b' });
      await manager.update(Clerk, 1, { deskId: null });
      await manager.delete(Desk, 2);
    });
    await audit.undo('r');
    expect(await manager.find(Clerk, { order: { id: 'ASC' } })).toEqual(before);
  });

  it('puts back a foreign key that the return of a primary key has moved', async () => {
    const { audit, manager, query } = await startApp(kind, library);
    await manager.insert(Shelf, [
      { id: 1, name: 'first' },
      { id: 2, name: 'second' },
    ]);
    await manager.insert(Book, { id: 1, shelfId: 1 });
    const before = await dumpLibrary(query);
    await audit.with({ requestId: 'r' }, async () => {
      await manager.update(Shelf, 1, { id: 3 });
      await manager.update(Shelf, 2, { id: 1 });
      await manager.update(Book, 1, { shelfId: 1 });
    });
    await audit.undo('r');
    expect(await dumpLibrary(query)).toEqual(before);
  });

  it.runIf(kind !== 'mariadb')('finds before the commit what a deferred constraint will refuse', async () => {
    const Clerk = clerkWith({ deferrable: 'INITIALLY DEFERRED' });
    const { audit, manager, database } = await startApp(kind, auditing([Desk, Clerk]));
    await manager.insert(Desk, { id: 1 });
    await manager.insert(Clerk, { id: 1, deskId: 1 });
    await audit.with({ requestId: 'r' }, () => manager.delete(Clerk, 1));
    await manager.delete(Desk, 1);
    for (const dryRun of [false, true])
      await expect(audit.undo('r', { dryRun }), `dryRun: ${dryRun}`).rejects.toMatchObject({
        conflicts: [{ cause: 'constraint' }],
      });
    await manager.transaction((inner) =>
      expect(audit.undo('r', { manager: inner })).rejects.toMatchObject({
        conflicts: [{ cause: 'constraint' }],
      }),
    );
    expect(await manager.count(Clerk)).toBe(0);

    await manager.insert(Desk, { id: 1 });
    // A row that was broken before does not fail a commit.
    if (kind === 'sqlite')
      await database.outside('PRAGMA foreign_keys = OFF', 'INSERT INTO clerk (id, "deskId") VALUES (2, 9)');
    for (const dryRun of [true, false]) expect((await audit.undo('r', { dryRun })).records).toHaveLength(1);
  });
});
