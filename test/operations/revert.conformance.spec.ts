import { AuditConflictError, getAuditedRepositoryToken } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, lacksCascades } from '../support/databases.js';
import { Article, Comment, newsroom, User } from '../support/newsroom.js';
import { auditing, id, integer, schema, text } from '../support/schema.js';

const Note = schema('Note', { id, a: text, b: { ...text, unique: true } });
const Login = schema('Login', { id, name: text, password: { type: 'varchar' }, token: text, seen: integer });

const conflictsOf = (attempt: Promise<unknown>) =>
  attempt.then(
    () => expect.unreachable(),
    (error) => {
      expect(error).toBeInstanceOf(AuditConflictError);
      return error.conflicts.map(({ cause, type, recordId, field }) =>
        [cause, type, recordId, field].filter(Boolean).join(' '),
      );
    },
  );

describeOnEach('revert', (kind) => {
  it('restores the fields of an update, as the current actor, with a pointer to the entry', async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    await audit.as('ann', () => manager.insert(Article, { title: 'a' }));
    await audit.as('bob', () => manager.update(Article, 1, { title: 'b' }));
    await audit.as('bob', () => manager.update(Article, 1, { views: 5 }));
    const [, entry] = await entries();
    const result = await audit.as('cat', () => audit.revert(entry, { reason: 'Vandalism' }));

    const changes = { title: { from: 'b', to: 'a' } };
    expect(result).toEqual({
      dryRun: false,
      requestId: expect.any(String),
      records: [{ type: 'Article', recordId: '1', action: 'update', changes }],
      skipped: [],
    });
    expect(await manager.findOneBy(Article, { id: 1 })).toMatchObject({
      title: 'a',
      views: 5,
      revision: 4,
      createdBy: 'ann',
      updatedBy: 'cat',
    });
    expect((await entries()).slice(3)).toMatchObject([
      {
        changes,
        actor: { id: 'cat' },
        reason: 'Vandalism',
        requestId: result.requestId,
        meta: { undoes: { entry: entry.id } },
      },
    ]);
    await audit.undo(result.requestId);
    expect(await manager.findOneBy(Article, { id: 1 })).toMatchObject({ title: 'b' });
  });

  it('re-creates a deleted row whole, undoes a soft delete, and deletes a created row', async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    const read = () =>
      manager.findOne(Article, { where: { id: 1 }, relations: { author: true }, withDeleted: true });
    const author = await manager.save(User, { name: 'author' });
    await audit.as('ann', () => manager.insert(Article, { title: 'a', author }));
    await audit.as('bob', () => manager.softDelete(Article, 1));
    const before = await read();
    await manager.delete(Article, 1);
    const [created, softDeleted, deleted] = await entries();

    await audit.as('cat', () => audit.revert(deleted));
    expect(await read()).toEqual(before);
    await audit.as('cat', () => audit.revert(softDeleted));
    expect(await read()).toMatchObject({ deletedAt: null, deletedBy: null, updatedBy: 'cat' });
    await audit.revert(created);
    expect(await read()).toBeNull();
    expect((await entries()).slice(3).map(({ action }) => action)).toEqual(['create', 'restore', 'delete']);
    expect((await manager.save(Article, { title: 'next' })).id).toBe(2);
  });

  it('returns to a version, whatever came after it', async () => {
    const { app, manager, entries } = await startApp(kind, auditing([Note]));
    const notes = app.get(getAuditedRepositoryToken(Note));
    await manager.insert(Note, { id: 1, a: '1' });
    await manager.update(Note, 1, { a: '2', b: 'x' });
    await manager.update(Note, 1, { a: '3' });
    await notes.revertTo(1, 1);
    expect(await notes.find()).toEqual([{ id: 1, a: '1', b: null }]);
    expect((await entries())[3]).toMatchObject({ meta: { undoes: { version: 1 } } });
    expect((await notes.revertTo(1, 1)).records).toEqual([]);
    await notes.revertTo(1, 0);
    expect(await notes.find()).toEqual([]);
    await notes.revertTo(1, 2);
    expect(await notes.find()).toEqual([{ id: 1, a: '2', b: 'x' }]);
    await expect(notes.revertTo(1, 7)).rejects.toMatchObject({ code: 'UNKNOWN_VERSION' });
  });

  it('changes nothing in a dry run, and tells what the real one does', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1, a: '1' });
    await audit.with({ requestId: 'r' }, () => manager.update(Note, 1, { a: '2' }));
    const before = await entries();
    const dryRun = true;
    const previews = [
      await audit.revert(before[1], { dryRun }),
      await audit.revertTo(Note, 1, 1, { dryRun }),
      await audit.undo('r', { dryRun }),
    ];
    expect([await entries(), await manager.find(Note)]).toEqual([before, [{ id: 1, a: '2', b: null }]]);
    const { records } = await audit.undo('r');
    expect(records).toHaveLength(1);
    for (const preview of previews) expect(preview).toMatchObject({ dryRun, records });
    expect((await entries()).at(-1).version).toBe(3);
  });

  it('leaves no entry inside without', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1 });
    const [created] = await entries();
    await audit.without(() => audit.revert(created));
    expect([await manager.count(Note), await entries()]).toEqual([0, [created]]);
  });

  it('is recorded for an entity that is audited only on request', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note], { explicit: true }));
    await audit.track(() => manager.insert(Note, { id: 1 }));
    await audit.revert((await entries())[0]);
    expect(headlines(await entries())).toEqual(['create Note 1', 'delete Note 1']);
  });

  it('refuses where the field was changed again, recorded or not, unless forced', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1, a: '1' });
    await manager.update(Note, 1, { a: '2', b: 'x' });
    const [, entry] = await entries();
    await audit.without(() => manager.update(Note, 1, { b: 'quiet' }));
    expect(await conflictsOf(audit.revert(entry))).toEqual(['changed Note 1 b']);
    await manager.update(Note, 1, { a: '3' });
    await manager.update(Note, 1, { a: '2' });
    expect(await conflictsOf(audit.revert(entry, { dryRun: true }))).toEqual([
      'changed Note 1 a',
      'changed Note 1 b',
    ]);
    await expect(audit.revert(entry)).rejects.toThrow(
      /Nothing was changed. "a" of Note 1 was changed again in version 4/,
    );
    await audit.revert(entry, { force: true });
    expect(await manager.find(Note)).toEqual([{ id: 1, a: '1', b: null }]);
  });

  it('refuses where the record is gone or is there again', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1, a: '1' });
    await manager.update(Note, 1, { a: '2' });
    await manager.delete(Note, 1);
    const [, updated, deleted] = await entries();
    expect(await conflictsOf(audit.revert(updated))).toEqual(['gone Note 1']);
    expect(await audit.revert(updated, { force: true })).toMatchObject({
      records: [],
      skipped: [{ recordId: '1' }],
    });
    await manager.insert(Note, { id: 1, b: 'new' });
    expect(await conflictsOf(audit.revert(deleted))).toEqual(['exists Note 1']);
    await audit.revert(deleted, { force: true });
    expect(await manager.find(Note)).toEqual([{ id: 1, a: '2', b: null }]);
  });

  it("changes nothing where a constraint refuses, spares the caller's transaction, and takes other values", async () => {
    const { audit, manager, dataSource } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, [{ id: 1, b: 'taken' }, { id: 2 }]);
    await audit.with({ requestId: 'r' }, async () => {
      await manager.update(Note, 1, { b: 'free' });
      await manager.update(Note, 2, { a: 'x' });
    });
    await manager.insert(Note, { id: 3, b: 'taken' });
    await dataSource.transaction(async (manager) => {
      await manager.insert(Note, { id: 4 });
      expect(await conflictsOf(audit.undo('r', { manager, force: true }))).toEqual(['constraint Note 1']);
    });
    const read = async () => (await manager.find(Note, { order: { id: 'ASC' } })).map(({ a, b }) => a ?? b);
    expect(await read()).toEqual(['free', 'x', 'taken', null]);
    await audit.undo('r', { values: { Note: { 1: { b: "it's \\ other" } } } });
    expect(await read()).toEqual(["it's \\ other", null, 'taken', null]);
  });

  it("rolls back with the caller's transaction", async () => {
    const { audit, manager, dataSource, entries } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1 });
    const [created] = await entries();
    const attempt = dataSource.transaction(async (manager) => {
      await audit.revert(created, { manager });
      expect(await manager.count(Note)).toBe(0);
      throw new Error('Second thoughts');
    });
    await expect(attempt).rejects.toThrow('Second thoughts');
    expect([await manager.count(Note), await entries()]).toEqual([1, [created]]);
  });

  it('asks for a redacted value, and never shows it', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Login], { ignore: ['seen'] }));
    await manager.insert(Login, { id: 1, name: 'a', password: 'one', token: 't', seen: 4 });
    await manager.update(Login, 1, { name: 'b', password: 'two' });
    const [, updated] = await entries();
    expect(await conflictsOf(audit.revert(updated))).toEqual(['missingValue Login 1 password']);
    expect(await conflictsOf(audit.revertTo(Login, 1, 1))).toEqual(['missingValue Login 1 password']);
    expect((await audit.revert(updated, { force: true })).skipped).toMatchObject([{ field: 'password' }]);
    expect(await manager.find(Login)).toMatchObject([{ name: 'a', password: 'two', seen: 4 }]);

    await manager.delete(Login, 1);
    const deleted = (await entries()).at(-1);
    expect(await conflictsOf(audit.revert(deleted, { force: true }))).toEqual([
      'missingValue Login 1 password',
    ]);
    await expect(audit.revert(deleted, { values: { pasword: 'x' } })).rejects.toThrow(/pasword.*"password"/);
    const result = await audit.revert(deleted, { values: { password: 'fresh' } });
    expect(result.skipped.map(({ field }) => field)).toEqual(['token', 'seen']);
    expect(await manager.find(Login)).toEqual([
      { id: 1, name: 'a', password: 'fresh', token: null, seen: null },
    ]);
    expect(JSON.stringify([result, await entries()])).not.toContain('fresh');
  });

  it.skipIf(lacksCascades(kind))('does not let a delete take other rows along, unless forced', async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    await manager.insert(Article, { title: 'a' });
    await manager.insert(Comment, { body: 'x', article: { id: 1 } });
    const [created] = await entries();
    expect(await conflictsOf(audit.revert(created))).toEqual(['dependents Article 1']);
    const { requestId } = await audit.revert(created, { force: true });
    expect(headlines(await entries({ requestId })).sort()).toEqual(['delete Article 1', 'delete Comment 1']);
  });

  it.skipIf(lacksCascades(kind))(
    'undoes a request across tables and cascades, and the undo in turn',
    async () => {
      const { audit, manager, query } = await startApp(kind, newsroom);
      const dump = async () => [
        await query('SELECT * FROM article ORDER BY id'),
        await query('SELECT * FROM comment ORDER BY id'),
      ];
      await manager.save(Article, { title: 'a', slug: 'same', comments: [{ body: 'x' }, { body: 'y' }] });
      const before = await dump();
      await audit.with({ requestId: 'r' }, async () => {
        await manager.delete(Article, 1);
        await manager.save(Article, { title: 'b', slug: 'same', comments: [{ body: 'z' }] });
        await audit.log('note');
      });
      const after = await dump();
      const { records, requestId } = await audit.undo('r');
      expect(await dump()).toEqual(before);
      expect(headlines(records as never).sort()).toEqual([
        'create Article 1',
        'create Comment 1',
        'create Comment 2',
        'delete Article 2',
        'delete Comment 3',
      ]);
      expect(await conflictsOf(audit.undo('r'))).toContain('exists Article 1');
      await audit.undo(requestId);
      expect(await dump()).toEqual(after);
      await expect(audit.undo('nobody')).rejects.toMatchObject({ code: 'UNKNOWN_REQUEST' });
    },
  );

  it('lets one of several racing reverts win', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1, a: '1' });
    await manager.update(Note, 1, { a: '2' });
    const [, entry] = await entries();
    const results = await Promise.allSettled([1, 2, 3, 4].map(() => audit.revert(entry)));
    expect(results.map((one) => (one.status === 'fulfilled' ? 'won' : one.reason.code)).sort()).toEqual([
      ...Array(3).fill('REVERT_CONFLICT'),
      'won',
    ]);
    expect(await entries()).toHaveLength(3);
  });

  it(
    'refuses an event, a request of which a part was pruned, and one that is too large',
    { tags: 'extended' },
    async () => {
      const { audit, manager, entries } = await startApp(kind, auditing([Note]));
      await audit.with({ requestId: 'r' }, () => manager.insert(Note, [{ id: 1 }, { id: 2 }]));
      await audit.log('viewed', { type: Note, id: 1 });
      await expect(audit.revert((await entries())[2])).rejects.toThrow(/the event 'viewed'/);
      await audit.prune({ maxEntries: 1 });
      expect(await conflictsOf(audit.undo('r'))).toEqual(['pruned']);
      await audit.undo('r', { force: true });
      expect(await manager.find(Note)).toMatchObject([{ id: 1 }]);

      const many = Array.from({ length: 10_001 }, (_, n) => `(${n + 10})`).join();
      await audit.with({ requestId: 'large' }, () => manager.query(`INSERT INTO note (id) VALUES ${many}`));
      await expect(audit.undo('large')).rejects.toThrow(/more than 10000 entries/);
    },
  );
});
