import { expect, it } from 'vitest';
import { compiledPackage } from '../support/compiled.js';
import { describeOn } from '../support/databases.js';
import { projectIn } from './project.js';

const root = compiledPackage();

describeOn('sqlite', 'a concealed value', (kind) => {
  it(
    'is hidden by the command, also where its file lacks the option',
    { timeout: 120_000, tags: 'extended' },
    async () => {
      const { database, cli, configure } = await projectIn(root, kind);
      configure('[Note]', `export const auditOptions = { conceal: ['text'] };`);
      cli('install');
      await database.outside(`INSERT INTO note (id, text) VALUES (1, 'measles')`);
      configure();
      for (const args of [['history', 'Note', '1'], ['history', 'Note', '1', '--json'], ['export']]) {
        const { stdout } = cli(...args);
        expect(stdout).toContain('redacted');
        expect(stdout).not.toContain('measles');
      }
    },
  );
});
