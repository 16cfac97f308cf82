import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { compiledPackage } from '../../support/compiled.js';
import { freshDatabase } from '../../support/databases.js';
import { lacks, ownRedis } from '../../support/own-servers.js';

const root = compiledPackage();

/** Expects that each way of reading finds all that it should. */
async function expectToWork(ways: string, workload: object) {
  const [orm, copyOrm] = [await freshDatabase('sqlite'), await freshDatabase('sqlite')];
  const setup = { root, orm: orm.options, copyOrm: copyOrm.options, ways: ways.split(' '), ...workload };
  const args = ['--max-old-space-size=256', 'test/trail/large/small-heap.js', JSON.stringify(setup)];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  expect(stdout.trim().split('\n')).toEqual(setup.ways.map((way) => `${way}: true`));
}

describe.skipIf(lacks('redis-server'))('a heap of 256 MB', { tags: 'extended', timeout: 600_000 }, () => {
  it('is enough for every read of 400 edits of 400 kB', async () => {
    await expectToWork(
      'relay copy feed verify pages histories ndjson csv live command past revert undo erase prune',
      { edits: 400, size: 400_000, records: 1, redis: (await ownRedis()).url },
    );
  });

  it('is enough to list, export and undo 50 edits of 6 MB', async () => {
    await expectToWork('histories ndjson undo', { edits: 50, size: 6_000_000, records: 25 });
  });
});
