import { setTimeout as sleep } from 'node:timers/promises';
import { LogCapture } from 'nestjs-audit-trail/cdc';
import { describe, expect, it, vi } from 'vitest';
import { startApp } from '../../support/app.js';
import {
  describeOnSource,
  describeOnSources,
  freshSource,
  lines,
  NOTE,
  ownSourceServer,
  prepareCapture,
  startCapture,
} from '../../support/capture.js';
import { selfSigned } from '../../support/certificates.js';
import { freshDatabase } from '../../support/databases.js';
import { createRole } from '../../support/roles.js';
import { auditing, id, schema } from '../../support/schema.js';

const failure = (promise: Promise<unknown>) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );
/** The statements of a refusal. */
const remediesOf = ({ message }: Error) => message.split('\n').slice(1);

describeOnSources('setup and teardown', (kind) => {
  const traces = (write) =>
    write(
      kind === 'postgres'
        ? `SELECT slot_name::text AS name FROM pg_replication_slots WHERE database = current_database()
           UNION ALL SELECT pubname FROM pg_publication UNION ALL SELECT evtname FROM pg_event_trigger
           UNION ALL SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace
           UNION ALL SELECT relname || relreplident::text FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' ORDER BY 1`
        : 'SHOW TABLES',
    );

  it('can each be run twice, leave the source as it was, and keep the entries', async () => {
    const before =
      kind === 'postgres'
        ? [NOTE, 'CREATE TABLE whole (id int PRIMARY KEY)', 'ALTER TABLE whole REPLICA IDENTITY FULL']
        : [NOTE];
    const { capture, write, entries } = await prepareCapture(kind, { before });
    const untouched = await traces(write);
    expect((await capture.setup()).changed).toContainEqual(expect.stringMatching(/^began at /));
    await write('INSERT INTO note (id) VALUES (1)');
    expect((await capture.setup()).changed).toEqual([]);
    expect(await traces(write)).not.toEqual(untouched);
    await capture.start();
    await entries(1);
    await expect(capture.start()).rejects.toThrow('started already');
    await expect(capture.teardown()).rejects.toThrow(/A follower is running, as .*Stop it first/);

    await capture.stop();
    expect((await capture.teardown()).changed).toContain('forgot the position');
    expect(await capture.teardown()).toEqual({ changed: [] });
    expect(await traces(write)).toEqual(untouched);
    await entries(1);
    await expect(capture.start()).rejects.toMatchObject({
      code: 'LOG_NOT_READY',
      message: expect.stringContaining('cdc setup'),
    });
    expect(await capture.status()).toMatchObject({
      position: null,
      problems: [expect.stringContaining('cdc setup')],
    });
  });

  it('lets replicas set up and start together', async () => {
    const { another, write, entries } = await prepareCapture(kind, { store: kind });
    const replicas = [another(), another(), another()];
    await Promise.all(replicas.map((replica) => replica.setup().then(() => replica.start())));
    await write('INSERT INTO note (id) VALUES (1)');
    expect(lines(await entries(1))).toEqual(['create note 1 v1']);
  });

  it.runIf(kind === 'postgres')(
    "waits for another replica's slot, which an open transaction holds up",
    async () => {
      const { another, write, entries } = await prepareCapture(kind, { store: kind });
      await write('BEGIN', 'SELECT pg_current_xact_id()');
      const first = another().setup();
      const slots = 'SELECT 1 FROM pg_replication_slots WHERE database = current_database()';
      await vi.waitUntil(async () => (await write(slots)).length > 0, 30_000);
      const second = another();
      const started = second.setup().then(() => second.start());
      await Promise.race([started, sleep(1500)]);
      await write('COMMIT');
      await Promise.all([first, started]);
      await write('INSERT INTO note (id) VALUES (1)');
      expect(lines(await entries(1))).toEqual(['create note 1 v1']);
    },
  );

  it('names the settings that the server lacks, and changes nothing in it', async () => {
    const { capture, write } = await prepareCapture(await freshDatabase(kind));
    const untouched = await traces(write);
    const error = await failure(capture.setup());
    expect(error.code).toBe('LOG_NOT_READY');
    expect(remediesOf(error)).toEqual(
      kind === 'postgres'
        ? [`ALTER SYSTEM SET wal_level = 'logical'; -- then restart the server`]
        : [
            expect.stringContaining('Add log_bin'),
            expect.stringContaining(`SET GLOBAL binlog_format = 'ROW';`),
            expect.stringContaining(`SET GLOBAL binlog_row_metadata = 'FULL';`),
          ],
    );
    expect(await traces(write)).toEqual(untouched);
  });

  it('gives a user without rights the statements that let it follow', async () => {
    const { source, another, write, entries } = await prepareCapture(kind);
    const role = await createRole(source);
    if (kind === 'mariadb') await write(`GRANT SELECT ON ${source.name}.* TO ${role.name}`);
    const capture = another({ source: role.url });
    const given: string[] = [];
    for (
      let error;
      (error = await capture.setup().then(
        () => undefined,
        (refusal) => refusal,
      ));
    ) {
      expect([error.code, given.length < 9], error.message).toEqual(['LOG_NOT_READY', true]);
      given.push(...remediesOf(error));
      await write(...remediesOf(error));
    }
    expect(given.map((sql) => sql.split(' ', 2).join(' '))).toEqual(
      kind === 'postgres'
        ? ['ALTER ROLE', 'CREATE PUBLICATION', 'ALTER TABLE', 'ALTER PUBLICATION']
        : ['GRANT REPLICATION'],
    );
    await capture.start();
    await write('INSERT INTO note (id) VALUES (1)');
    expect(lines(await entries(1))).toEqual(['create note 1 v1']);
    await capture.stop();
  });

  it('refuses a store that follows another source, or under other names, or that triggers write', async () => {
    const { another, source, capture } = await prepareCapture(kind);
    await capture.setup();
    const Note = schema('Note', { id });
    const triggered = await startApp('sqlite', auditing([Note]));
    const { dataSource } = await startApp(source, { entities: [Note], orm: { synchronize: false } });
    const elsewhere = { source: (await freshSource(kind)).options.url };
    for (const call of ['setup', 'start', 'teardown'])
      await expect(another(elsewhere)[call]()).rejects.toThrow(
        `This store follows the database "${source.name}"`,
      );
    await expect(another({ dataSource, auditFeatures: [Note] }).start()).rejects.toThrow(
      'set up without entities',
    );
    await expect(another({ dataSource }).setup()).rejects.toThrow('No entity of the DataSource is audited');
    await expect(another({ store: triggered.dataSource }).setup()).rejects.toThrow('recorded twice');
  });

  it('connects by TLS, and only to a server that the authority vouches for', async () => {
    const [{ cert, key }, stranger] = [selfSigned(), selfSigned()];
    const server = await ownSourceServer(
      kind,
      kind === 'postgres'
        ? ['ssl=on', `ssl_cert_file=${cert}`, `ssl_key_file=${key}`]
        : [`--ssl-cert=${cert}`, `--ssl-key=${key}`],
    );
    const [source, store] = [await freshDatabase(kind, server.url), await freshDatabase(kind, server.url)];
    const { another, write, entries } = await prepareCapture(source, { store });
    if (kind === 'mariadb')
      await write('CREATE USER careful@localhost REQUIRE SSL', 'GRANT ALL ON *.* TO careful@localhost');
    const byName = ({ options }) =>
      options.url.replace('127.0.0.1', 'localhost').replace('root@', 'careful@');
    const trusting = (sourceTls) =>
      another({ source: byName(source), store: byName(store), sourceTls, storeTls: { ca: cert } });
    for (const tls of [true, { ca: stranger.cert }])
      await expect(trusting(tls).setup()).rejects.toThrow(/Cannot open the source: .*certificate/);
    await trusting({ rejectUnauthorized: false }).setup();
    await trusting({ ca: cert }).start();
    await write('INSERT INTO note (id) VALUES (1)');
    await entries(1);
    if (kind === 'postgres')
      expect(await write('SELECT ssl FROM pg_stat_ssl JOIN pg_stat_replication USING (pid)')).toEqual([
        { ssl: true },
      ]);
  });
});

describeOnSource('postgres', 'names', (kind) => {
  it('are those that were given, and never those of another store', async () => {
    const names = { slot: `slot_${process.pid}`, publication: 'mine' };
    const { source, write, another } = await startCapture(kind, names);
    expect(
      await write(
        `SELECT slot_name AS slot, pubname AS publication FROM pg_replication_slots, pg_publication WHERE database = current_database()`,
      ),
    ).toEqual([names]);
    await expect(another({ slot: 'other' }).setup()).rejects.toThrow(`follows the slot "${names.slot}"`);
    const second = await prepareCapture(source, { before: [], slot: names.slot });
    await expect(second.capture.setup()).rejects.toThrow('this store does not know it');
    expect(await second.capture.teardown()).toEqual({ changed: [] });

    const third = await prepareCapture(source, { before: [], publication: 'mine', tables: ['none'] });
    await expect(third.capture.setup()).rejects.toThrow(/publication "mine" exists/);
    expect(await write('SELECT tablename FROM pg_publication_tables')).toEqual([{ tablename: 'note' }]);
  });
});

describe('the options of log capture', () => {
  const right = { source: 'postgres://ann:hush@127.0.0.1:1/app', store: 'sqlite:/nowhere/audit.db' };

  it.each([
    [{ tabels: ['a'] }, /"tabels" is unknown.*"tables"/],
    [{ tables: [] }, /"tables" must be a non-empty array/],
    [{ slot: 'a"b' }, /"slot" must be up to 63/],
    [{ batchSize: 0 }, /"batchSize" must be a whole number from 1/],
    [{ retry: { attempts: 0 } }, /"attempts" must be/],
    [{ store: undefined }, /"store" must be the URL/],
    [{ source: new URL(right.source) }, /"source" must be a URL, as a string/],
    [{ sourceTls: { key: ['hush'] } }, /"sourceTls" must be/],
    [{ auditOptions: {} }, /"auditOptions" needs "dataSource"/],
    [{ source: undefined }, /Name the application's database/],
    [{ source: 'sqlite:app.db' }, /must begin with postgres:/],
    [{ source: 'postgres://ann:hush/1@127.0.0.1/app' }, /cannot be read/],
    [{ source: 'postgres://ann:1/hush@127.0.0.1/app' }, /cannot be read/],
    [{ source: 'mysql://ann:hush%@127.0.0.1/app' }, /cannot be read/],
    [{ source: 'mysql://ann:hush@127.0.0.1' }, /must end in the name of a database/],
    [{ source: 'mysql://ann:hush@127.0.0.1/app?ssl=true' }, /takes no parameters/],
    [{ source: `${right.source}?sslmode=disable`, sourceTls: true }, /would override/],
    [{ sourceTls: { ca: 'hush.pem' } }, /"sourceTls.ca" is neither PEM nor a file/],
  ])('refuses %o, and shows no password', async (wrong, message) => {
    const error = await failure((async () => new LogCapture({ ...right, ...wrong } as never).setup())());
    expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringMatching(message) });
    expect(error.message).not.toContain('hush');
  });
});
