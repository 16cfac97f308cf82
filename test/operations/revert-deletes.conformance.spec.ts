import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { Article, newsroom } from '../support/newsroom.js';
import { auditing, id, schema, text } from '../support/schema.js';

describeOnEach('a revert around a delete', (kind) => {
  it('names the current actor as the one who deleted, where it takes a restore back', async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    await manager.insert(Article, { title: 'a' });
    await audit.as('ann', () => manager.softDelete(Article, 1));
    await audit.as('bob', () => manager.restore(Article, 1));
    const [restored] = await entries({ action: 'restore' });
    await audit.as('cat', () => audit.revert(restored));
    expect(await manager.find(Article, { withDeleted: true })).toMatchObject([
      { deletedAt: expect.any(Date), deletedBy: 'cat' },
    ]);
  });

  it('takes a soft delete and a restore back where the delete date is not recorded', async () => {
    const Note = schema('Note', { id, text, deletedAt: { type: Date, nullable: true, deleteDate: true } });
    const { audit, manager, entries } = await startApp(kind, auditing([Note], { ignore: ['deletedAt'] }));
    await manager.insert(Note, { id: 1 });
    await manager.softDelete(Note, 1);
    await audit.revert((await entries({ action: 'softDelete' }))[0]);
    expect(await manager.count(Note)).toBe(1);
    await audit.revert((await entries({ action: 'restore' }))[0]);
    expect([await manager.count(Note), await manager.count(Note, { withDeleted: true })]).toEqual([0, 1]);
  });

  it('brings a deleted row back at an early version without setting its version column back', async () => {
    const { audit, manager } = await startApp(kind, newsroom);
    await audit.as('ann', () => manager.insert(Article, { title: 'a' }));
    await audit.as('bob', () => manager.update(Article, 1, { title: 'b' }));
    const last = await manager.findOneBy(Article, { id: 1 });
    await manager.delete(Article, 1);
    await audit.revertTo(Article, 1, 1);
    expect(await manager.find(Article)).toEqual([{ ...last, title: 'a', revision: 2 }]);
  });
});
