import { AuditRelay } from 'nestjs-audit-trail';
import { DataSource } from 'typeorm';
import { expect, it, onTestFinished } from 'vitest';
import { startPgBouncer } from '../../servers/pgbouncer.js';
import { startApp } from '../../support/app.js';
import { freshSource } from '../../support/capture.js';
import { describeOn, freshDatabase } from '../../support/databases.js';
import { lacks } from '../../support/own-servers.js';
import { Note, recorder } from '../../support/processors.js';
import { auditing } from '../../support/schema.js';

describeOn('postgres', 'behind PgBouncer in transaction mode', (kind) => {
  it.skipIf(lacks('pgbouncer')).each(['triggers', 'the log'])(
    'each entry has its own actor, through %s',
    async (mode) => {
      const database = await (mode === 'triggers' ? freshDatabase(kind) : freshSource('postgres'));
      const { url, stop } = await startPgBouncer(database.options.url);
      onTestFinished(stop);
      const got = recorder({ name: 'all' });
      const logMode = mode === 'the log' && {
        store: await freshDatabase(kind),
        follower: { source: database.options.url },
      };
      const { app, audit, manager } = await startApp(database, {
        ...auditing([Note]),
        ...logMode,
        orm: { url, poolSize: 20 },
        providers: [got.provider],
      });
      const stranger = await new DataSource({ type: 'postgres', url }).initialize();
      onTestFinished(() => stranger.destroy());

      const write = async (inner, id: number) => {
        await inner.query('INSERT INTO note (id) VALUES ($1)', [id]);
        await inner.query(`UPDATE note SET count = 1 WHERE id = ${id}`);
      };
      await Promise.all(
        Array.from({ length: 300 }, (_, id) =>
          id % 3 === 0
            ? write(stranger, id)
            : audit.as(id, () =>
                id % 2 ? write(manager, id) : manager.transaction((inner) => write(inner, id)),
              ),
        ),
      );
      await audit.catchUp();
      await app.get(AuditRelay).caughtUp();
      expect(got.entries).toHaveLength(600);
      expect(
        got.entries.filter(
          ({ recordId, actor }) => actor?.id !== (Number(recordId) % 3 ? recordId : undefined),
        ),
      ).toEqual([]);
    },
  );
});
