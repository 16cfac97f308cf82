import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { compiledPackage } from '../../support/compiled.js';
import { describeOn, describeOnEach, freshDatabase, type TestDatabase } from '../../support/databases.js';

const root = compiledPackage();

async function run({ options }: TestDatabase, setup: object = {}) {
  const args = ['test/nest/loading/application.js', JSON.stringify({ root, orm: options, ...setup })];
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
}

const PARTS = {
  postgres: 'database/dialects/postgres/',
  mariadb: 'database/dialects/mysql/',
  sqlite: 'database/dialects/sqlite/',
  routes: 'nest/http/routes/',
  openApi: 'nest/http/openapi.js',
  viewer: 'nest/http/viewer/viewer-page.js',
  viewerAssets: 'nest/http/viewer/viewer-assets.js',
  history: 'operations/history/',
  revert: 'operations/revert/reverter.js',
  erasure: 'operations/erasure/',
  retention: 'operations/retention/',
  export: 'operations/export/',
  processors: 'operations/relay/processor-runner.js',
  extensions: 'extensions/',
};

const partsIn = (paths: string[]) =>
  Object.keys(PARTS).filter((part) => paths.some((path) => path.startsWith(PARTS[part])));

describeOnEach('a new process', (kind) => {
  it('loads one dialect when it starts, and attributes what a provider writes meanwhile', async () => {
    const database = await freshDatabase(kind);
    const { imported, started, read } = await run(database);
    expect(imported).toContain('nest/module/audit.module.js');
    expect([imported, started, read].map(partsIn)).toEqual([[], [kind], [kind, 'history']]);

    const { entries, rows } = await run(database, { writesEarly: true });
    expect(entries).toMatchObject([{ action: 'create', actor: { id: 'seeder' } }]);
    expect(rows).toEqual([{ id: 1, createdBy: 'seeder' }]);

    // A copy without the hash of its source, as here, trusts only the fingerprints that it has made itself.
    const [{ manifest }] = await database.outside(
      'SELECT manifest FROM audit_entry_manifest ORDER BY id DESC',
    );
    expect(JSON.parse(manifest).notes.soundPlans).toHaveLength(2);
  });
});

describeOn('sqlite', 'a new process with asynchronous options', (kind) => {
  it.each([
    [undefined, []],
    [{ viewer: false }, ['routes', 'openApi']],
    [{}, ['routes', 'openApi', 'viewer']],
  ])('loads of the routes what http: %j asks for', async (http, expected) => {
    const { started } = await run(await freshDatabase(kind), { isAsync: true, http });
    expect(partsIn(started).filter((part) => PARTS[part].startsWith('nest/'))).toEqual(expected);
  });
});
