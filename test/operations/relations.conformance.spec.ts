import { Audited } from 'nestjs-audit-trail';
import { Column, Entity, JoinTable, ManyToMany, OneToMany, ManyToOne, PrimaryColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { instantAfterEntries } from '../support/clock.js';
import { describeOnEach, lacksCascades } from '../support/databases.js';
import { Book, library, Shelf, Tag } from '../support/library.js';

async function stocked(kind) {
  const app = await startApp(kind, library);
  await app.manager.insert(
    Tag,
    [1, 2, 3].map((id) => ({ id, label: `label ${id}` })),
  );
  await app.manager.insert(
    Shelf,
    [1, 2].map((id) => ({ id, name: `shelf ${id}` })),
  );
  await app.manager.insert(Book, { id: 1, title: 'a', shelfId: 1 });
  return app;
}

const ids = (list) => list.map(({ id }) => id);

@Entity()
@Audited({ relations: ['members'], tenant: 'tenant' })
class Team {
  @PrimaryColumn('varchar') code: string;
  @PrimaryColumn('int') year: number;
  @Column('varchar', { nullable: true }) tenant: string;
  @ManyToMany(() => Player, (player) => player.teams, { onDelete: 'CASCADE' }) members: Player[];
  @ManyToMany(() => Trophy) @JoinTable() wishes: Trophy[];
  @OneToMany(() => Trophy, (trophy) => trophy.team) trophies: Trophy[];
}

@Entity()
@Audited({ relations: ['teams', 'dreams'] })
class Player {
  @PrimaryColumn('int') id: number;
  @ManyToMany(() => Team, (team) => team.members) @JoinTable() teams: Team[];
  @ManyToMany(() => Trophy) @JoinTable() dreams: Trophy[];
}

@Entity()
class Trophy {
  @PrimaryColumn('int') id: number;
  @Column('varchar') name: string;
  @ManyToOne(() => Team) team: Team;
}

describeOnEach('relations', (kind) => {
  it.skipIf(lacksCascades(kind))(
    "records each row of a join table on the owner's history, however it is written",
    async () => {
      const { audit, manager, query, database, entries } = await stocked(kind);
      await audit.as('ann', async () => {
        await manager.save(Book, { id: 1, tags: [{ id: 1 }] });
        await manager.createQueryBuilder().relation(Book, 'tags').of(1).addAndRemove(2, 1);
        await query('UPDATE book_tag SET "tagId" = 3');
        await manager.delete(Tag, 3);
      });
      await database.outside('INSERT INTO book_tag VALUES (1, 1)');
      const links = await entries({ type: Book, field: 'tags' });
      expect(
        links.map(({ action, version, actor, changes }) => [action, version, actor?.id, changes]),
      ).toEqual([
        ['update', 2, 'ann', { tags: { added: [1], removed: [] } }],
        ['update', 3, 'ann', { tags: { added: [], removed: [1] } }],
        ['update', 4, 'ann', { tags: { added: [2], removed: [] } }],
        ['update', 5, 'ann', { tags: { added: [], removed: [2] } }],
        ['update', 6, 'ann', { tags: { added: [3], removed: [] } }],
        ['update', 7, 'ann', { tags: { added: [], removed: [3] } }],
        ['update', 8, undefined, { tags: { added: [1], removed: [] } }],
      ]);
      expect(await audit.diff(Book, 1, 2, 6)).toEqual({ tags: { added: [3], removed: [1] } });
      expect(await audit.diff(Book, 1, 2, 8)).toEqual({});
      expect((await audit.blame(Book, 1)).tags).toEqual(links.at(-1));
    },
  );

  it.skipIf(lacksCascades(kind))('loads links, parents and children as they were', async () => {
    const { audit, manager } = await stocked(kind);
    await manager.save(Book, [
      { id: 1, tags: [{ id: 1 }, { id: 2 }] },
      { id: 2, shelfId: 1 },
      { id: 3, shelfId: 2 },
      { id: 4, shelfId: 1 },
    ]);
    await manager.softDelete(Book, 4);
    const order = { books: { id: 'ASC', tags: { id: 'ASC' } } } as const;
    const then = await manager.findOne(Shelf, {
      where: { id: 1 },
      relations: { books: { tags: true } },
      order,
    });
    const time = await instantAfterEntries(audit);
    await manager.update(Tag, 1, { label: 'changed' });
    await manager.delete(Tag, 2);
    await manager.update(Book, 1, { shelfId: 2 });
    await manager.update(Book, 3, { shelfId: 1 });
    await manager.restore(Book, 4);
    await manager.delete(Shelf, 1);

    const shelf = await audit.at(Shelf, 1, { time, relations: ['books.tags'] });
    expect(shelf).toEqual(then);
    expect(ids(shelf.books)).toEqual([1, 2]);
    expect(shelf.books[0].tags[1]).toBeInstanceOf(Tag);
    const book = await audit.at(Book, 1, { version: 3 }, { relations: ['tags', 'shelf', 'sequel'] });
    expect(book).toMatchObject({ tags: then.books[0].tags, shelf: { name: 'shelf 1' }, sequel: null });
    expect((await audit.at(Book, 1, { version: 1, relations: ['tags'] })).tags).toEqual([]);
  });

  it('puts links back with a revert, and with the record that lost them', async () => {
    const { audit, manager, query, entries } = await stocked(kind);
    const tags = async () =>
      (await query('SELECT "tagId" FROM book_tag ORDER BY 1')).map(({ tagId }) => tagId);
    await manager.save(Book, { id: 1, tags: [{ id: 1 }, { id: 2 }] });
    await manager.save(Book, { id: 1, tags: [{ id: 2 }] });
    const { records } = await audit.revert((await entries()).at(-1));
    expect(records).toEqual([
      { type: 'Book', recordId: '1', action: 'update', changes: { tags: { added: [1], removed: [] } } },
    ]);
    expect(await tags()).toEqual([1, 2]);
    await manager.delete(Book, 1);
    await audit.revertTo(Book, 1, 3);
    expect(await tags()).toEqual([1, 2]);

    await manager.delete(Tag, 1);
    await expect(audit.revertTo(Book, 1, 3)).rejects.toMatchObject({
      conflicts: [{ cause: 'constraint', field: 'tags' }],
    });
    expect((await audit.revertTo(Book, 1, 3, { force: true })).skipped).toEqual([
      { type: 'Book', recordId: '1', field: 'tags' },
      // The binlog does not show whether the delete has cleared another book's sequel.
      ...(lacksCascades(kind) ? [{ type: 'Book', recordId: '1', field: 'book', table: 'book' }] : []),
    ]);
  });

  it('records both sides of a relation, with composite keys, the tenant and a target without a trail', async () => {
    const { audit, manager, entries } = await startApp(kind, { entities: [Team, Player, Trophy] });
    const team = { code: 'red', year: 2026 };
    await manager.insert(Team, { ...team, tenant: 'acme' });
    await manager.insert(Trophy, { id: 5, name: 'today' });
    await audit.with({ requestId: 'join' }, () =>
      manager.save(Player, { id: 1, teams: [team], dreams: [{ id: 5 }] }),
    );
    expect(await entries({ field: 'members' })).toMatchObject([
      { type: 'Team', recordId: '["red","2026"]', tenant: 'acme', changes: { members: { added: [1] } } },
    ]);
    expect(await entries({ field: 'teams' })).toMatchObject([
      { recordId: '1', changes: { teams: { added: [team] } } },
    ]);
    const time = await instantAfterEntries(audit);
    await audit.undo('join');
    expect(await manager.count(Player)).toBe(0);

    const player = await audit.at(Player, 1, { time, relations: ['teams.members', 'dreams'] });
    expect(player).toEqual({
      id: 1,
      teams: [{ ...team, tenant: 'acme', members: [{ id: 1 }] }],
      dreams: [{ id: 5 }],
    });
    expect((player.dreams[0] as never)['$unknown']).toContain('name');
    await expect(audit.at(Team, team, { time, relations: ['wishes'] })).rejects.toThrow(
      /Name it in the "relations"/,
    );
    await expect(audit.at(Team, team, { time, relations: ['trophies'] })).rejects.toThrow(/Audit Trophy/);
  });

  it('says that children are unknown where their entries were pruned', async () => {
    const { audit, manager } = await stocked(kind);
    const time = await instantAfterEntries(audit);
    await manager.update(Book, 1, { shelfId: 2 });
    await manager.update(Book, 1, { title: 'b' });
    await audit.prune({ type: Book, maxEntries: 1 });
    const shelf = await audit.at(Shelf, 1, { time, relations: ['books'] });
    expect([shelf.books, shelf.$unknown]).toEqual([undefined, ['books']]);
  });

  it('records no link inside without', async () => {
    const { audit, manager, entries } = await stocked(kind);
    await audit.without([Book], () => manager.save(Book, { id: 1, tags: [{ id: 1 }] }));
    expect(await entries({ field: 'tags' })).toEqual([]);
  });
});
