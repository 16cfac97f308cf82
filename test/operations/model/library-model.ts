// Every write path on one fixed schema. The model is what plain queries saw after each write.
import fc from 'fast-check';
import { clearAuditTrail } from 'nestjs-audit-trail/testing';
import { In } from 'typeorm';
import { expect } from 'vitest';
import type { TestApp } from '../../support/app.js';
import { instant } from '../../support/clock.js';
import { Book, library, Shelf, Tag } from '../../support/library.js';

const IDS = [1, 2, 3, 4];

const isSqlite = ({ database }: TestApp) => database.kind === 'sqlite';
const tagsOf = ({ manager }: TestApp, id) => manager.createQueryBuilder().relation(Book, 'tags').of(id);

/** Each takes the application, two ids and a text. */
export const WRITES: Record<
  string,
  (app: TestApp, a: number, b: number, text: string | null) => Promise<unknown>
> = {
  save: ({ manager }, id, b, title) => manager.save(Book, { id, title, notes: { b, title } }),
  saveWithTags: ({ manager }, id, b) =>
    manager.save(Book, { id, pages: b, tags: [{ id: b }, { id: (b % 4) + 1 }] }),
  insert: ({ manager }, id, shelfId, title) => manager.insert(Book, { id, shelfId, title }),
  update: ({ manager }, id, _b, title) => manager.update(Book, id, { title }),
  updateMany: ({ manager }, a, b) => manager.update(Book, { id: In([a, b]) }, { shelfId: b, notes: null }),
  upsert: ({ manager }, id, pages, title) => manager.upsert(Book, { id, pages, title }, ['id']),
  increment: ({ manager }, shelfId, by) => manager.increment(Book, { shelfId }, 'pages', by),
  builder: ({ manager }, id, sequelId) =>
    manager.createQueryBuilder().update(Book).set({ sequelId }).where({ id }).execute(),
  softDelete: ({ manager }, id) => manager.softDelete(Book, id),
  restore: ({ manager }, id) => manager.restore(Book, id),
  remove: ({ manager }, id) => manager.remove(manager.create(Book, { id })),
  deleteMany: ({ manager }, a, b) => manager.delete(Book, [a, b]),
  rawUpdate: ({ query }, a) => query(`UPDATE book SET pages = pages * 2 + 1 WHERE id >= ${a}`),
  replace: (app, id, pages) =>
    app.query(
      app.database.kind === 'postgres'
        ? `INSERT INTO book (id, pages) VALUES (${id}, ${pages}) ON CONFLICT (id) DO UPDATE SET pages = ${pages}, title = NULL`
        : `REPLACE INTO book (id, pages) VALUES (${id}, ${pages})`,
    ),
  rekeyBook: ({ query }, a, b) => query(`UPDATE book SET id = ${b} WHERE id = ${a}`),
  link: (app, a, b) => tagsOf(app, a).add(b),
  unlink: (app, a, b) => tagsOf(app, a).remove(b),
  rawRelink: ({ query }, a, b) => query(`UPDATE book_tag SET "bookId" = ${b} WHERE "bookId" = ${a}`),
  clearLinks: (app) =>
    app.query(app.database.kind === 'postgres' ? 'TRUNCATE book_tag' : 'DELETE FROM book_tag'),
  saveShelf: ({ manager }, id, b) => manager.save(Shelf, { id, name: `name ${b}` }),
  swapShelfNames: ({ dataSource }, a, b) =>
    dataSource.transaction(async (manager) => {
      const [first, second] = await manager.findBy(Shelf, { id: In([a, b]) });
      if (!second) return;
      await manager.update(Shelf, first.id, { name: 'spare' });
      await manager.update(Shelf, second.id, { name: first.name });
      await manager.update(Shelf, first.id, { name: second.name });
    }),
  rekeyShelf: ({ manager }, a, id) => manager.update(Shelf, a, { id }),
  deleteShelf: ({ manager }, id) => manager.delete(Shelf, id),
  saveTag: ({ manager }, id, _b, text) => manager.save(Tag, { id, label: text ?? '' }),
  deleteTag: ({ manager }, id) => manager.delete(Tag, id),
  rolledBack: ({ dataSource }, id, b) =>
    dataSource.transaction(async (manager) => {
      await manager.update(Book, id, { pages: 99 });
      await manager.insert(Shelf, [
        { id: b, name: 'twin' },
        { id: b, name: 'twin' },
      ]);
    }),
};

/** These have no request, and so come before those that are undone. */
export const OUTSIDE: typeof WRITES = {
  outsideUpdate: ({ database }, a, b) =>
    database.outside(`UPDATE book SET title = 'outside ${b}' WHERE id <= ${a}`),
  outsideDelete: (app, a) =>
    app.database.outside(
      ...(isSqlite(app) ? ['PRAGMA foreign_keys = ON'] : []),
      `DELETE FROM shelf WHERE id = ${a}`,
    ),
};

const anId = fc.constantFrom(...IDS);
const aText = fc.constantFrom(null, '', 'a', 'A ', 'é😀', '"title":{"from":\\\'');
export const aWrite = (from: object) => fc.tuple(fc.constantFrom(...Object.keys(from)), anId, anId, aText);
export const requests = fc.array(fc.array(aWrite(WRITES), { minLength: 1, maxLength: 8, size: 'max' }), {
  minLength: 1,
  maxLength: 4,
  size: 'max',
});

/** Rows that are older than their trail. */
export async function reset({ app, audit, manager, query }: TestApp) {
  await audit.without(async () => {
    for (const table of ['book_tag', 'book', 'shelf', 'tag']) await query(`DELETE FROM ${table}`);
    await manager.insert(
      Shelf,
      [1, 2].map((id) => ({ id, name: `name ${id}` })),
    );
    await manager.insert(
      Tag,
      [1, 2, 3].map((id) => ({ id, label: `label ${id}` })),
    );
    await manager.insert(
      Book,
      [1, 2].map((id) => ({ id, title: `title ${id}`, shelfId: 1 })),
    );
    await query('INSERT INTO book_tag VALUES (1, 1), (1, 2), (2, 2)');
  });
  await clearAuditTrail(app);
}

/** Every record with its row and its last version, and the time. */
export async function observe({ audit, manager }: TestApp) {
  const records = [];
  for (const type of library.entities) {
    const rows = await manager.find(type, { withDeleted: true });
    const histories = await audit.histories(type, IDS);
    for (const id of IDS)
      records.push({
        type,
        id,
        row: rows.find((row) => row.id === id) ?? null,
        version: histories.get(`${id}`).length,
      });
  }
  const books = await manager.find(Book, {
    withDeleted: true,
    relations: { tags: true },
    order: { tags: { id: 'ASC' } },
  });
  const shelves = await manager.find(Shelf, { relations: { books: true }, order: { books: { id: 'ASC' } } });
  return { records, books, shelves, time: await instant() };
}

export async function expectPast({ audit }: TestApp, seen: Awaited<ReturnType<typeof observe>>[]) {
  for (const [step, { records }] of seen.entries()) {
    for (const [position, { type, id, row, version }] of records.entries()) {
      const earlier = seen[step - 1]?.records[position];
      if (earlier?.version === version) {
        expect(row, `${type.name} ${id} changed without an entry`).toEqual(earlier.row);
        continue;
      }
      expect(await audit.at(type, id, { version }), `${type.name} ${id} v${version}`).toEqual(row);
      // One write can leave several entries. A swap passes through a spare name, and a cascade clears keys first.
      const passing = (one) => one && { ...one, name: undefined, sequelId: undefined };
      for (let between = (earlier?.version ?? version) + 1; between < version; between++)
        expect([null, passing(earlier.row), passing(row)]).toContainEqual(
          passing(await audit.at(type, id, { version: between })),
        );
    }
  }
  for (const { books, shelves, time } of seen.filter((_, step) => step % 4 === 0)) {
    for (const book of books)
      expect(await audit.at(Book, book.id, { time, relations: ['tags'] })).toEqual(book);
    for (const shelf of shelves)
      expect(await audit.at(Shelf, shelf.id, { time, relations: ['books'] })).toEqual(shelf);
  }
}
