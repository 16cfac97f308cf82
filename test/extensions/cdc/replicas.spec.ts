import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startLoggingMariaDb, startMariaDb } from '../../servers/mariadb.js';
import { startApp } from '../../support/app.js';
import { describeOnSource, prepareCapture } from '../../support/capture.js';
import { freshDatabase, type TestDatabase } from '../../support/databases.js';
import { Note, notes, until } from '../../support/processors.js';
import { createRole } from '../../support/roles.js';
import { auditing } from '../../support/schema.js';

describeOnSource('mariadb', "somebody else's replica", (kind) => {
  let servers: Awaited<ReturnType<typeof startMariaDb>>[];
  beforeAll(
    async () => void (servers = [await startLoggingMariaDb(), await startMariaDb(['--server-id=2'])]),
  );
  afterAll(() => Promise.all(servers.map((server) => server.stop())));

  /** A database on the primary, whose changes from now on reach the replica. */
  async function replicated() {
    const [{ outside: onPrimary }, { outside: onReplica }] = await Promise.all(
      servers.map(({ url }) => freshDatabase(kind, url)),
    );
    const [{ File, Position }] = await onPrimary('SHOW MASTER STATUS');
    await onReplica(
      `CHANGE MASTER TO MASTER_HOST = '127.0.0.1', MASTER_PORT = ${new URL(servers[0].url).port}, MASTER_USER = 'root',
         MASTER_USE_GTID = no, MASTER_LOG_FILE = '${File}', MASTER_LOG_POS = ${Position}`,
      'START SLAVE',
    );
    onTestFinished(() => onReplica('STOP SLAVE'));
    const caughtUp = async () => {
      const [{ Position: end }] = await onPrimary('SHOW MASTER STATUS');
      await until(async () =>
        expect((await onReplica('SHOW SLAVE STATUS'))[0]).toMatchObject({
          Slave_IO_Running: 'Yes',
          Last_Error: '',
          Exec_Master_Log_Pos: expect.toSatisfy((position) => Number(position) >= Number(end)),
        }),
      );
    };
    const database = await freshDatabase(kind, servers[0].url);
    await caughtUp();
    return { database, onPrimary, onReplica, caughtUp };
  }

  const start = (database: TestDatabase) => startApp(database, auditing([Note]));

  it('gets the same entries, because triggers are refused where it would get statements', async () => {
    const { database, onPrimary, onReplica, caughtUp } = await replicated();
    const logAs = (format: string) => onPrimary(`SET GLOBAL binlog_format = '${format}'`);
    onTestFinished(() => logAs('ROW'));
    await logAs('STATEMENT');
    await expect(start(database)).rejects.toThrow(/No triggers were installed.*binlog_format = 'MIXED'/);

    await logAs('MIXED');
    const { audit, manager } = await start(database);
    await manager.insert(Note, notes(6));
    const edit = async (ids: number[]) => {
      for (let count = 0; count < 20; count++)
        await audit.as('ann', () => manager.update(Note, ids, { count }));
    };
    await Promise.all([edit([1, 2, 3]), edit([4, 5, 6]), audit.log('seen')]);
    await audit.erase({ type: Note, id: 1 });
    await audit.prune({ maxEntries: 10 });
    await caughtUp();
    const entries = `SELECT * FROM ${database.name}.audit_entry ORDER BY id`;
    expect(await onReplica(entries)).toEqual(await onPrimary(entries));
    expect((await audit.status()).warnings).toEqual([]);

    await logAs('STATEMENT');
    expect((await (await start(database)).audit.status()).warnings).toMatchObject([
      { code: 'REPLICAS_AT_RISK' },
    ]);
  });

  it('keeps its server id, and goes on through setup and teardown', async () => {
    const { database, onReplica, caughtUp } = await replicated();
    const { capture, another, write, entries } = await prepareCapture(database);
    const taken = 'than 2, which a replica of the source has';
    await expect(another({ serverId: 2 }).setup()).rejects.toThrow(taken);
    await capture.setup();
    await expect(another({ serverId: 2 }).start()).rejects.toThrow(taken);

    await onReplica('STOP SLAVE');
    const earlier = another({ serverId: 2 });
    // The primary notices that a replica has gone when it next has something to send.
    await until(() => write('CREATE OR REPLACE VIEW nudge AS SELECT 1').then(() => earlier.start()));
    await write('INSERT INTO note (id) VALUES (1)');
    await entries(1);
    await onReplica('START SLAVE');
    await expect(earlier.wait()).rejects.toThrow(taken);

    const role = await createRole(database);
    await write(`GRANT SELECT, REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO ${role.name}`);
    expect((await another({ source: role.url, serverId: 3 }).setup()).warnings).toEqual([
      expect.stringContaining('may not list the replicas'),
    ]);
    await caughtUp();
    await onReplica(`DROP TABLE ${database.name}.audit_entry_signal`);
    await capture.teardown();
    await caughtUp();
  });
});
