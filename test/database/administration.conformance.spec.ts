import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, freshDatabase, onMySql } from '../support/databases.js';
import { canCopy, COPY } from '../support/dumps.js';
import { Book, library, Shelf, Tag } from '../support/library.js';
import { createRole } from '../support/roles.js';

const verifying = { ...library, options: { schema: 'verify' as const } };

async function fill({ audit, manager }) {
  await audit.as('ann', async () => {
    await manager.insert(Shelf, { id: 1, name: 'é😀\\' });
    await manager.save(Book, {
      id: 1,
      shelfId: 1,
      notes: 'large '.repeat(5000),
      tags: [await manager.save(Tag, { id: 1, label: 'x' })],
    });
    await manager.update(Book, 1, { title: 'a' });
  });
}

describeOnEach('operations', (kind) => {
  it.runIf(canCopy(kind))('a dump restored under another name keeps the trail and its triggers', async () => {
    const first = await startApp(kind, library);
    await fill(first);
    await first.manager.update(Tag, 1, { label: 'y' });
    await first.audit.prune({ type: Tag, maxEntries: 1 });
    const [before, past] = [
      await first.entries(),
      await first.audit.at(Book, 1, { version: 2, relations: ['shelf'] }),
    ];
    await first.close();
    const copy = await freshDatabase(kind);
    COPY[kind](first.database, copy);
    await copy.outside(`UPDATE book SET pages = 1`);

    const { audit, manager, query, entries, warnings } = await startApp(copy, {
      ...verifying,
      orm: { synchronize: false },
    });
    expect([warnings, await audit.status()]).toMatchObject([[], { ok: true, gaps: [] }]);
    await audit.as('bob', () => manager.delete(Shelf, 1));
    const after = await entries();
    expect(after.slice(0, before.length)).toEqual(before);
    expect(headlines(await entries({ actor: 'bob' })).sort()).toEqual([
      'delete Book 1',
      'delete Shelf 1',
      'update Book 1',
    ]);
    expect((await entries({ type: Book })).map(({ version }) => version)).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await audit.at(Book, 1, { version: 2, relations: ['shelf'] })).toEqual(past);
    await expect(audit.at(Tag, 1, { version: 1 })).rejects.toMatchObject({ code: 'PAST_UNKNOWN' });
    await expect(query('DELETE FROM audit_entry')).rejects.toThrow(/append-only/);
    expect(await first.database.outside('SELECT id FROM audit_entry')).toHaveLength(before.length);
  });

  it.skipIf(kind === 'sqlite')(
    "schema: 'verify' records, reads and reverts under a role that has no DDL rights",
    async () => {
      const { database, close } = await startApp(kind, library);
      await close();
      const { name, url } = await createRole(database);
      const everything = kind === 'postgres' ? 'ALL TABLES IN SCHEMA public' : `${database.name}.*`;
      await database.outside(
        ...(kind === 'postgres' ? ['REVOKE CREATE ON SCHEMA public FROM PUBLIC'] : []),
        `GRANT SELECT ON ${everything} TO ${name}`,
        ...['shelf', 'tag', 'book', 'book_tag'].map(
          (table) => `GRANT INSERT, UPDATE, DELETE ON ${table} TO ${name}`,
        ),
      );
      const start = () => startApp(database, { ...verifying, orm: { synchronize: false, url } });
      if (onMySql) {
        const refusal = await start().catch((error) => error);
        expect(refusal).toMatchObject({
          code: 'MISSING_PRIVILEGE',
          message: expect.stringContaining('GRANT TRIGGER ON'),
        });
        await database.outside(refusal.message.split('\n').at(-1));
      }
      const app = await start();
      const { audit, query, manager, entries } = app;
      await expect(query('CREATE TABLE other (id int)')).rejects.toThrow(/denied/);
      await fill(app);
      await expect(audit.revertTo(Shelf, 1, 0)).rejects.toMatchObject({
        conflicts: [{ cause: 'dependents' }],
      });
      await audit.with({ requestId: 'r' }, () => manager.delete(Shelf, 1));
      await audit.undo('r');
      expect(await manager.findOne(Book, { where: { id: 1 }, relations: { tags: true } })).toMatchObject({
        title: 'a',
        tags: [{ id: 1 }],
      });
      expect(await entries({ actor: 'ann' })).toHaveLength(5);
      expect(await audit.status()).toMatchObject({ ok: true });

      await expect(audit.log('login')).rejects.toThrow(/denied/);
      await database.outside(
        `GRANT INSERT ON audit_entry TO ${name}`,
        `GRANT INSERT, UPDATE ON audit_entry_version TO ${name}`,
      );
      await audit.log('login');
      await expect(audit.prune({ maxEntries: 1 })).rejects.toThrow(/denied/);
      const pruning = {
        audit_entry: 'DELETE',
        audit_entry_pruned: 'INSERT, UPDATE',
        audit_entry_cut: 'INSERT, UPDATE, DELETE',
      };
      await database.outside(
        ...Object.entries(pruning).map(([table, rights]) => `GRANT ${rights} ON ${table} TO ${name}`),
      );
      expect((await audit.prune({ maxEntries: 1 })).entries).toBeGreaterThan(0);

      const [trigger] = await database.outside(
        `SELECT trigger_name AS name FROM information_schema.triggers WHERE event_object_table = 'tag'${kind === 'mariadb' ? ' AND event_object_schema = DATABASE()' : ''}`,
      );
      await database.outside(`DROP TRIGGER "${trigger.name}"${kind === 'postgres' ? ' ON tag' : ''}`);
      await expect(start()).rejects.toMatchObject({ code: 'SCHEMA_OUT_OF_DATE' });
    },
  );

  it('stores only the changed columns, and compresses a large entry where the database can', async () => {
    const app = await startApp(kind, library);
    await fill(app);
    const sizes = await app.query(
      `SELECT length(${kind === 'postgres' ? 'changes::text' : 'changes'}) AS size FROM audit_entry WHERE type = 'Book' ORDER BY version`,
    );
    expect(sizes.map(({ size }) => size > 100)).toEqual([true, false, false]);
    if (kind === 'sqlite' || onMySql) return;
    const [measured] = await app.query(
      kind === 'postgres'
        ? 'SELECT max(pg_column_size(changes)) < 3000 AS compressed FROM audit_entry'
        : `SELECT column_type LIKE '%COMPRESSED%' AS compressed FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = 'audit_entry' AND column_name = 'changes'`,
    );
    expect(Number(measured.compressed)).toBe(1);
  });
});
