import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOnSources, freshSource, startCapture } from '../../support/capture.js';
import { freshDatabase } from '../../support/databases.js';
import { until } from '../../support/processors.js';
import { auditing, id, schema, text } from '../../support/schema.js';

const table = (name: string, column = 'iban') =>
  `CREATE TABLE ${name} (id int PRIMARY KEY, name varchar(9), ${column} varchar(50))`;
const insert = (name: string, key = 1) => `INSERT INTO ${name} VALUES (${key}, 'Ann', 'hush')`;
const inClear = (rows) =>
  rows.filter(({ changes }) => JSON.stringify(changes).includes('hush')).map(({ type }) => type);

describeOnSources('a redacted column', (kind) => {
  const like = (name: string) =>
    `CREATE TABLE ${name} ${kind === 'postgres' ? '(LIKE customer INCLUDING ALL)' : 'LIKE customer'}`;

  it('stays so in copies of its table, and other tables keep their values', async () => {
    const { write, entries, capture, another } = await startCapture(kind, {
      before: [table('a_customer_2024'), table('customer'), table('supplier'), table('session')],
      redact: ['customer.iban'],
      excludeTables: ['session'],
    });
    await write(
      ...[table('_session_gho'), insert('_session_gho')],
      ...['customer', 'supplier', 'a_customer_2024'].map((name) => insert(name)),
      ...[like('archive'), insert('archive')],
      ...[table('tag', 'color'), insert('tag')],
    );
    // While `customer` is gone between the renames below, `tag` would pass for it under another name.
    await entries(5);
    await write(
      ...[like('_customer_gho'), insert('_customer_gho')],
      ...[
        like('_customer_new'),
        'ALTER TABLE _customer_new RENAME COLUMN iban TO account',
        insert('_customer_new'),
      ],
      ...['ALTER TABLE customer RENAME TO _customer_old', 'ALTER TABLE _customer_new RENAME TO customer'],
      ...[insert('customer', 2), insert('_customer_old', 2)],
    );
    const rows = await entries(9);
    expect(inClear(rows)).toEqual(['supplier', 'tag']);
    expect(rows.filter(({ changes }) => changes.name.to === 'Ann')).toHaveLength(9);
    await until(async () => expect((await capture.status()).warnings.join()).toContain('archive.iban'));

    await capture.stop();
    const revealing = another({ reveal: ['archive.iban'] });
    await revealing.setup();
    await revealing.start();
    await write(insert('archive', 2), insert('customer', 3));
    expect(inClear(await entries(11))).toEqual(['supplier', 'tag', 'archive']);
  });

  it('stays so through renames of the table and the column, also while no follower runs', async () => {
    const { write, entries, capture } = await startCapture(kind, {
      before: [table('customer')],
      redact: ['customer.iban'],
    });
    const rename = (from: string, to: string, column: string, next: string) => [
      `ALTER TABLE ${from} RENAME TO ${to}`,
      `ALTER TABLE ${to} RENAME COLUMN ${column} TO ${next}`,
    ];
    await write(...rename('customer', 'client', 'iban', 'account'), insert('client'));
    await entries(1);
    await capture.stop();
    await write(insert('client', 2), ...rename('client', 'party', 'account', 'bank'), insert('party', 3));
    await capture.start();
    await entries(3);
    await capture.stop();
    await capture.teardown();
    await capture.setup();
    await capture.start();
    await write(insert('party', 4));
    const rows = await entries(4);
    expect(inClear(rows)).toEqual([]);
    expect(rows[3].changes).toMatchObject({ name: { to: 'Ann' }, bank: { redacted: true } });
  });

  it('has its like in ignored columns, and in paths into JSON', async () => {
    const { write, entries } = await startCapture(kind, {
      before: ['CREATE TABLE customer (id int PRIMARY KEY, notes varchar(9), data json)'],
      ignore: ['customer.notes'],
      redact: ['customer.data.bank'],
    });
    const values = (key: number) =>
      `VALUES (${key}, 'hush', ${kind === 'postgres' ? 'json_build_object' : 'json_object'}('bank', 'hush'))`;
    await write(
      ...[like('archive'), `INSERT INTO archive ${values(1)}`],
      ...['ALTER TABLE customer RENAME COLUMN data TO profile', `INSERT INTO customer ${values(2)}`],
    );
    expect(inClear(await entries(2))).toEqual([]);
  });

  it.runIf(kind === 'postgres')(
    'stays so in a detached partition, and in a column of whole rows',
    async () => {
      const { write, entries } = await startCapture(kind, {
        before: [
          `${table('customer')} PARTITION BY RANGE (id)`,
          'CREATE TABLE early PARTITION OF customer DEFAULT',
        ],
        redact: ['customer.iban'],
      });
      await write(
        insert('early'),
        'CREATE TABLE log_1 (id bigserial PRIMARY KEY, "row" customer)',
        'INSERT INTO log_1 ("row") SELECT c FROM customer c',
      );
      await entries(2);
      await write('ALTER TABLE customer DETACH PARTITION early', insert('early', 2));
      expect(inClear(await entries(3))).toEqual([]);
    },
  );
});

describeOnSources('an excluded table', (kind) => {
  it('stays so when it is renamed, until its old name is taken off the list', async () => {
    const { write, entries, capture, another } = await startCapture(kind, {
      before: [table('session'), table('customer')],
      excludeTables: ['session'],
    });
    await write('ALTER TABLE session RENAME TO login', insert('login'), insert('customer'));
    await entries(1);
    await capture.stop();
    await write(
      'ALTER TABLE login RENAME TO visit',
      insert('visit', 2),
      table('tag', 'color'),
      insert('tag'),
    );
    await capture.start();
    expect(inClear(await entries(2))).toEqual(['customer', 'tag']);
    await until(async () =>
      expect((await capture.status()).warnings.join()).toMatch(/visit is not recorded.*session under/),
    );

    await capture.stop();
    const recording = another({ excludeTables: [] });
    await recording.setup();
    await recording.start();
    await write(insert('visit', 3));
    expect(inClear(await entries(3))).toEqual(['customer', 'tag', 'visit']);
  });
});

describeOnSources('a class that is renamed in log mode', (kind) => {
  const named = (name: string) => schema(name, { id, title: text, iban: text }, { tableName: 'client' });
  const codes = async ({ audit }) => (await audit.status()).warnings.map(({ code }) => code);

  it('warns until it has its name again, and keeps its secrets', async () => {
    const [source, store] = [await freshSource(kind), await freshDatabase('sqlite')];
    const start = (name: string, options = {}) =>
      startApp(source, { ...auditing([named(name)], options), store });
    const first = await start('Client', { redact: ['iban'] });
    await first.query(`INSERT INTO client VALUES (1, 'a', 'hush')`);
    await first.audit.catchUp();
    await first.close();

    for (const title of ['b', 'c']) {
      const renamed = await start('Client2');
      expect(renamed.warnings).toContainEqual(expect.stringMatching(/option name: 'Client'\..*TYPE_RENAMED/));
      await renamed.query(`UPDATE client SET title = '${title}', iban = 'hush ${title}'`);
      await renamed.audit.catchUp();
      expect(await codes(renamed)).toContain('TYPE_RENAMED');
      await renamed.close();
    }

    const mended = await start('Client2', { name: 'Client', redact: ['iban'] });
    await mended.query(`UPDATE client SET title = 'd'`);
    await mended.audit.catchUp();
    expect((await mended.audit.history('Client', 1)).items.map(({ version }) => version)).toEqual([2, 1]);
    expect(await codes(mended)).not.toContain('TYPE_RENAMED');
    expect((await mended.audit.status()).gaps).toMatchObject([
      { type: 'Client', fields: null, cause: 'its writes were recorded under the type "Client2"' },
    ]);
    expect(inClear(await store.outside('SELECT type, changes FROM audit_entry'))).toEqual([]);
  });
});
