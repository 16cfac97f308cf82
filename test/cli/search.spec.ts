import { expect, it } from 'vitest';
import { compiledPackage } from '../support/compiled.js';
import { describeOn } from '../support/databases.js';
import { projectIn } from './project.js';

const root = compiledPackage();

describeOn('postgres', 'searching from the command line', (kind) => {
  it('finds, counts and exports, and keeps the index', { timeout: 240_000, tags: 'extended' }, async () => {
    const { database, cli, json, configure } = await projectIn(root, kind);
    configure('[Note]', `export const auditOptions = { searchIndex: true };`);
    expect(json('migration', '--dry-run').source).toContain('gin_trgm_ops');
    expect(json('install').changed).toContain('the search index');
    await database.outside(`INSERT INTO note (id, text) VALUES (1, 'a')`, `UPDATE note SET text = 'Ärger'`);

    expect(cli('find', '--field', 'Text', '--to', 'Ärger').stdout).toMatch(
      /^Note 1 {2}v2 .*\n {4}text: "a" → "Ärger"\n$/,
    );
    expect(cli('count', '--field', 'txet').stdout).toMatch(/^0\n.*Did you mean "text"/);
    expect(
      json('history', 'note', '#1', '--action', 'created,updated', '--order', 'asc').items,
    ).toMatchObject([{ version: 1 }, { version: 2 }]);
    expect(JSON.parse(cli('export', '--format', 'NDJSON', '--text', 'äRG').stdout).version).toBe(2);
    cli('index', '--drop');
    expect(cli('status').stdout).toContain('SEARCH_INDEX_MISSING');
    cli('index');
    expect(json('install', '--dry-run').changed).toEqual([]);
  });
});
