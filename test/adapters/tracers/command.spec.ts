import { expect, it } from 'vitest';
import { compiledPackage } from '../../support/compiled.js';
import { describeOn, freshDatabase } from '../../support/databases.js';
import { shellIn } from '../../support/shell.js';

const root = compiledPackage();

const dataSourceFile = (options: object) => `
import { DataSource, EntitySchema } from 'typeorm';
const Note = new EntitySchema({ name: 'Note', tableName: 'note', columns: { id: { type: 'int', primary: true } } });
export const auditFeatures = [Note];
export default new DataSource({ ...${JSON.stringify(options)}, entities: [Note] });
`;

const PROXY = `
import pg from 'pg';
const { query } = pg.Connection.prototype;
pg.Connection.prototype.query = function (sql) {
  query.call(this, '/*proxy*/ ' + sql);
};
`;

describeOn('postgres', 'audit-trail status', (kind) => {
  it('warns where a proxy spoils the context', async () => {
    const database = await freshDatabase(kind);
    await database.outside('CREATE TABLE note (id int PRIMARY KEY)');
    const { file, run } = shellIn(root);
    file('plain.js', dataSourceFile(database.options));
    file('proxied.js', PROXY + dataSourceFile(database.options));
    expect(run('install', '-d', 'plain.js')).toMatchObject({
      status: 0,
      stderr: expect.not.stringContaining('context'),
    });
    expect(run('status', '-d', 'proxied.js')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/"\/\*proxy\*\/ " in front of the context.*CONTEXT_LOST/),
    });
  });
});
