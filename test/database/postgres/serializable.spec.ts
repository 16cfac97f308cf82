import { AuditRelay } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { describeOn, freshDatabase } from '../../support/databases.js';
import { Note, recorder, startRelay } from '../../support/processors.js';

describeOn('postgres', 'a database whose default isolation is serializable', (kind) => {
  it("has the application's transaction outlast the reads of the relay and the status", async () => {
    const database = await freshDatabase(kind);
    await database.outside(
      `ALTER DATABASE ${database.name} SET default_transaction_isolation = serializable`,
      'CREATE TABLE rate AS SELECT 1 AS value',
    );
    const { app, audit, dataSource, entries, query } = await startRelay(database, [
      recorder({ name: 'idle' }),
    ]);

    await dataSource.transaction(async (manager) => {
      await manager.query('SELECT * FROM rate');
      await query('UPDATE rate SET value = 2');
      // A serializable reader of the entries would now make this transaction the pivot of a cycle.
      await app.get(AuditRelay).caughtUp();
      await audit.status();
      await manager.insert(Note, { id: 1 });
    });
    expect(await entries()).toHaveLength(1);
  });
});
