import { expect, it } from 'vitest';
import { instant } from '../support/clock.js';
import { compiledPackage } from '../support/compiled.js';
import { describeOn } from '../support/databases.js';
import { projectIn } from './project.js';

const root = compiledPackage();

describeOn('sqlite', 'the command line', (kind) => {
  it('prints a table as it was, and related records', { timeout: 180_000, tags: 'extended' }, async () => {
    const { database, cli, configure } = await projectIn(root, kind);
    configure('[Note, Shelf]');
    cli('install');
    await database.outside(
      'INSERT INTO shelf VALUES (1)',
      `INSERT INTO note (id, text, "shelfId") VALUES (1, 'a', 1), (2, 'b', NULL)`,
    );
    const time = (await instant()).toISOString();
    await database.outside('DELETE FROM shelf');
    const { stdout } = cli('all-at', 'note', '--time', time, '--where', '{"text":{"$lt":"b"}}');
    expect(JSON.parse(stdout)).toMatchObject({ id: 1, text: 'a', shelf: { id: 1 }, $unknown: [] });
    await database.outside('INSERT INTO shelf VALUES (2)', 'UPDATE note SET "shelfId" = 2');
    await database.outside(`PRAGMA foreign_keys = OFF`, 'DELETE FROM shelf');
    expect(cli('history', 'Note', '2', '--include', 'shelf').stdout).toMatch(/^Shelf 2 {2}v2 .* delete/);
    expect(cli('find', '--type', 'Note', '--id', '2', '--include', 'shelf').stdout).toMatch(/^Shelf 2 /);
  });
});
