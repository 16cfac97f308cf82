import { Audited } from 'nestjs-audit-trail';
import { ChildEntity, Column, Entity, PrimaryColumn, TableInheritance } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { Article, newsroom } from '../support/newsroom.js';
import { Note, notes, recorder, startRelay } from '../support/processors.js';
import { auditing } from '../support/schema.js';

describeOnEach('the reach of an erasure', (kind) => {
  it('covers every subclass that has had the id', async () => {
    @Entity()
    @Audited()
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    class Contact {
      @PrimaryColumn('int') id: number;
      @Column('varchar') name: string;
    }
    @ChildEntity()
    class Lead extends Contact {}
    @ChildEntity()
    class Customer extends Contact {}
    const { audit, manager, entries } = await startApp(kind, { entities: [Contact, Lead, Customer] });
    for (const type of [Lead, Customer]) {
      await manager.insert(type, { id: 1, name: 'Private' });
      await manager.delete(type, 1);
    }
    expect((await audit.erase({ type: Contact, id: 1 })).entries).toBe(4);
    expect(JSON.stringify(await entries())).not.toContain('Private');
  });

  it("covers the stamps that a record's delete has kept", async () => {
    const { audit, manager, query } = await startApp(kind, newsroom);
    const stored = async () =>
      JSON.stringify(await query(`SELECT * FROM audit_entry WHERE action = 'delete'`));
    await audit.as('founder', () => manager.insert(Article, { title: 'a' }));
    await manager.delete(Article, 1);
    expect(await stored()).toContain('founder');
    await audit.erase({ type: Article, id: 1 });
    expect(await stored()).not.toContain('founder');
  });

  it('covers the state before the first entry, which the live row would give away', async () => {
    const { audit, manager } = await startApp(kind, auditing([Note]));
    await audit.without(() => manager.insert(Note, { id: 1, text: 'Private' }));
    await manager.update(Note, 1, { count: 1 });
    await audit.erase({ type: Note, id: 1 });
    const past = await audit.at(Note, 1, { version: 0 });
    expect([past, past.$unknown]).toEqual([{ id: 1 }, ['text', 'count']]);
  });

  it("covers the further parts of an actor's entries, and still lists what went earlier", async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    await audit.as('ann', () => audit.with({ reason: 'Ann asked' }, () => manager.insert(Note, { id: 1 })));
    await audit.erase({ type: Note, id: 1 });
    await audit.erase({ actor: 'ann', also: ['reason'] });
    const [{ actor, reason, erased }] = await entries();
    expect([actor, reason, erased.toSorted()]).toEqual([null, null, ['actor', 'changes', 'reason']]);
  });

  it('is recorded where it finds nothing, with its actor and request unless the actor erases themselves', async () => {
    const { audit, entries } = await startApp(kind, auditing([Note]));
    for (const type of ['Admin', 'User'])
      await audit.as({ type, id: 7 }, () =>
        audit.with({ requestId: 'r' }, () => audit.erase({ actor: { type: 'User', id: 7 } })),
      );
    expect(await entries()).toMatchObject([
      { action: 'erase', actor: { type: 'Admin', id: '7' }, requestId: 'r' },
      { action: 'erase', actor: null, requestId: null },
    ]);
  });

  it('spares the marks in the bookkeeping, which are part of what a seal covers', async () => {
    const { audit, manager, query } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1 });
    await manager.update(Note, 1, { id: 2 });
    expect((await audit.erase({ type: Note, id: 2 })).entries).toBe(1);
    const [{ bookkeeping }] = await query(`SELECT bookkeeping FROM audit_entry WHERE record_id = '2'`);
    expect(typeof bookkeeping === 'string' ? JSON.parse(bookkeeping) : bookkeeping).toEqual({ $was: '1' });
  });

  it("spares a processor's errors about other records", async () => {
    const failing = recorder({ name: 'index', retry: { attempts: 1 } }, ([{ type, recordId }]) => {
      if (type === 'Note') throw new Error(`Cannot index ${recordId}`);
    });
    const { audit, manager, relay, statusOf } = await startRelay(kind, [failing]);
    for (const note of notes(2)) {
      await manager.insert(Note, note);
      await relay.caughtUp();
    }
    await audit.erase({ type: Note, id: 1 });
    expect((await statusOf('index')).parked.map(({ error }) => error)).toEqual(['Erased.', 'Cannot index 2']);
  });
});
