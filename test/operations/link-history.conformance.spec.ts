import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { Book, library, Tag } from '../support/library.js';

/** Book 1 has tag 1 from before its trail, and no entries. Tag 2 is free. */
async function startTagged(kind) {
  const app = await startApp(kind, library);
  const { audit, manager, query } = app;
  await audit.without(async () => {
    await manager.insert(
      Tag,
      [1, 2].map((id) => ({ id, label: 'x' })),
    );
    await manager.save(Book, { id: 1, tags: [{ id: 1 }] });
  });
  return {
    ...app,
    links: manager.createQueryBuilder().relation(Book, 'tags').of(1),
    tagIds: async () => (await query('SELECT "tagId" FROM book_tag ORDER BY 1')).map(({ tagId }) => tagId),
  };
}

describeOnEach('the history of links', (kind) => {
  it('tells by the first later entry of a link whether it was there before the trail', async () => {
    const { audit, links } = await startTagged(kind);
    await links.addAndRemove(2, 1);
    await links.addAndRemove(1, 2);
    expect((await audit.at(Book, 1, { version: 0, relations: ['tags'] })).tags).toMatchObject([{ id: 1 }]);
  });

  it('swaps added and removed in a diff that goes backwards', async () => {
    const { audit, links } = await startTagged(kind);
    await links.addAndRemove(2, 1);
    expect(await audit.diff(Book, 1, 0, 2)).toEqual({ tags: { added: [2], removed: [1] } });
    expect(await audit.diff(Book, 1, 2, 0)).toEqual({ tags: { added: [1], removed: [2] } });
  });

  it('removes the links that came after the version to which a record returns', async () => {
    const { audit, links, tagIds } = await startTagged(kind);
    await links.add(2);
    await audit.revertTo(Book, 1, 0);
    expect(await tagIds()).toEqual([1]);
  });

  it('undoes a request that changed a link twice to what the request found', async () => {
    const { audit, links, tagIds } = await startTagged(kind);
    await audit.with({ requestId: 'r' }, async () => {
      await links.addAndRemove(2, 1);
      await links.addAndRemove(1, 2);
    });
    expect((await audit.undo('r')).records).toEqual([]);
    expect(await tagIds()).toEqual([1]);
  });

  it('refuses to revert a link that was changed again', async () => {
    const { audit, links, entries } = await startTagged(kind);
    await links.add(2);
    await links.remove(2);
    await expect(audit.revert((await entries())[0])).rejects.toMatchObject({
      conflicts: [{ cause: 'changed', type: 'Book', recordId: '1', field: 'tags' }],
    });
  });

  it('does not report a link as put back where force has skipped it', async () => {
    const { audit, manager, links } = await startTagged(kind);
    await links.remove(1);
    await manager.delete(Tag, 1);
    expect(await audit.revertTo(Book, 1, 0, { force: true })).toMatchObject({
      records: [],
      skipped: [{ type: 'Book', recordId: '1', field: 'tags' }],
    });
  });
});
