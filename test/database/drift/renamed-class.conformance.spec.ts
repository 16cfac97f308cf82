import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOnEach, freshDatabase } from '../../support/databases.js';
import { auditing, id, schema, text } from '../../support/schema.js';

const named = (name: string, tableName = 'client') => schema(name, { id, title: text }, { tableName });
const codes = async ({ audit }) => (await audit.status()).warnings.map(({ code }) => code);

async function withClient(kind) {
  const first = await startApp(kind, auditing([named('Client')]));
  await first.query(`INSERT INTO client VALUES (1, 'a')`);
  await first.close();
  return first.database;
}

describeOnEach('a class that is renamed', (kind) => {
  it('warns with the name to set until that is set, and then has a gap for the time between', async () => {
    const database = await withClient(kind);
    const bundled = auditing([named('Client2')]);
    await expect(startApp(database, { ...bundled, options: { schema: 'verify' } })).rejects.toThrow(
      `name: 'Client'`,
    );
    for (const title of ['b', 'c']) {
      const renamed = await startApp(database, bundled);
      expect(renamed.warnings).toEqual([expect.stringMatching(/option name: 'Client'\..*TYPE_RENAMED/)]);
      expect(await codes(renamed)).toEqual(['TYPE_RENAMED']);
      await renamed.query(`UPDATE client SET title = '${title}'`);
      await renamed.close();
    }

    const mended = await startApp(database, auditing([named('Client2')], { name: 'Client' }));
    await mended.query(`UPDATE client SET title = 'd'`);
    expect((await mended.audit.history('Client2', 1)).items.map(({ version }) => version)).toEqual([2, 1]);
    expect(await codes(mended)).toEqual(['RECORDING_GAP']);
    expect((await mended.audit.status()).gaps).toMatchObject([
      { type: 'Client', fields: null, cause: 'its writes were recorded under the type "Client2"' },
    ]);
  });

  it('is recognized where its table was renamed with it, and can accept the second history', async () => {
    const database = await withClient(kind);
    await database.outside('ALTER TABLE client RENAME TO customer');
    const renamed = await startApp(database, auditing([named('Customer', 'customer')]));
    expect(renamed.warnings).toEqual([expect.stringContaining(`name: 'Client'`)]);
    await renamed.close();
    const accepted = await startApp(
      database,
      auditing([named('Customer', 'customer')], { name: 'Customer' }),
    );
    expect(await codes(accepted)).toEqual([]);
  });

  it.runIf(kind === 'sqlite')('is not seen in a new table, nor where there was no history', async () => {
    const database = await withClient(kind);
    await database.outside('DROP TABLE client');
    expect(await codes(await startApp(database, auditing([named('Label', 'label')])))).toEqual([]);

    const unused = await freshDatabase(kind);
    await (await startApp(unused, auditing([named('Client')]))).close();
    expect(await codes(await startApp(unused, auditing([named('Customer')])))).toEqual([]);
  });
});
