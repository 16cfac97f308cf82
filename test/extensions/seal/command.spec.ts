import { expect, it } from 'vitest';
import { urlOf } from '../../support/capture.js';
import { compiledPackage } from '../../support/compiled.js';
import { describeOnEach } from '../../support/databases.js';
import { dropGuards, keys, newKeys, startSealing, writeCards } from '../../support/seals.js';
import { shellIn } from '../../support/shell.js';

const root = compiledPackage();

describeOnEach('the commands of seals', (kind) => {
  it(
    'seal, erase, prune and verify with nothing but a URL and keys',
    { timeout: 120_000, tags: 'extended' },
    async () => {
      const app = await startSealing(kind, { publicKeys: [keys.publicKey] });
      await writeCards(app, [1, 2]);
      const { run: bare, file } = shellIn(root);
      const run = (...args: string[]) => bare(...args, '--store', urlOf(app.database));
      file('private.pem', keys.privateKey);
      file(
        'public.pem',
        Buffer.from(`\uFEFF${newKeys().publicKey}${keys.publicKey}`.replaceAll('\n', '\r\n'), 'utf16le'),
      );
      const verify = (...args: string[]) => run('verify', '--public-key', 'public.pem', ...args);
      const first = run('seal', '--key', 'private.pem');
      expect(first.stderr).toContain('Sealed 4 entries.');

      expect(run('erase', 'Card', '1')).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('--key'),
      });
      expect(run('erase', 'Card', '1', '--dry-run').stdout).toBe('Would erase in 2 entries.\n');
      expect(run('erase', '--actor', 'User:bob', '--key', 'private.pem').stdout).toContain(
        'Erased in 2 entries.',
      );
      expect(run('prune', '--type', 'Card', '--max-entries', '1', '--key', 'private.pem').stdout).toContain(
        'Removed 2 entries.',
      );
      expect(run('history', 'Card', '1').stdout).toContain('(erased actor)');
      file('kept.jsonl', first.stdout + run('checkpoint', '--public-key', 'public.pem').stdout);
      expect(verify('--checkpoint', 'kept.jsonl')).toMatchObject({
        status: 0,
        stdout:
          'Checked 2 entries against 4 seals: no problem.\nSigned for: 2 erased, 2 pruned.\nNot sealed yet, and so not verified: 1 entry.\n',
      });
      expect(run('verify', '--public-key', 'public.pem@1').stdout).toContain('retired after seal 1');

      await dropGuards(app.database);
      await app.database.outside(`UPDATE audit_entry SET reason = 'x' WHERE id = 4`);
      expect(verify()).toMatchObject({
        status: 1,
        stdout: expect.stringMatching(/^altered +Entry 4 \(Card 2, version 2\) was altered\.\n.*1 problem/),
      });
      expect(JSON.parse(verify('--json').stdout).problems).toMatchObject([
        { kind: 'altered', entryId: '4', seal: 1 },
      ]);
      file('empty.json', '');
      expect(verify('--checkpoint', 'empty.json')).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('empty.json is not JSON'),
      });
      expect(run('seal', `--key=${keys.privateKey}`).stderr).not.toContain(keys.privateKey.split('\n')[1]);
    },
  );
});
