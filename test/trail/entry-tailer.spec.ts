import { expect, it, onTestFinished, vi } from 'vitest';
import { Position } from '../../libs/audit/src/database/positions/position.js';
import { AuditRegistry } from '../../libs/audit/src/trail/data-sources/audit-registry.js';
import { EntryTailer } from '../../libs/audit/src/trail/entry-tailer.js';
import { describeOn } from '../support/databases.js';
import { Note, openTransaction, startRelay } from '../support/processors.js';

/** Note 1 commits into a hole after that many slow searches, and then note 3 is written. The clock runs only in those. */
async function fillHoleAfter(slowSearches, kind) {
  const app = await startRelay(kind, []);
  const tailer = new EntryTailer(app.app.get(AuditRegistry).sources()[0].entryStore, new Position());
  const read = async () => {
    const rows = await tailer.read(10);
    for (const { id } of rows) tailer.position.add(Number(id));
    return rows.map((row) => `${row.record_id}v${row.version}`);
  };
  let [time, step] = [Math.ceil(performance.now()), 0];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (time += step));
  onTestFinished(() => clock.mockRestore());

  const late = await openTransaction(app);
  await late.manager.insert(Note, { id: 1 });
  await app.manager.insert(Note, { id: 2 });
  expect(await read()).toEqual(['2v1']);
  step = 1000;
  for (let n = 0; n < slowSearches; n++) expect(await read()).toEqual([]);
  step = 0;
  await late.commit();
  await app.manager.insert(Note, { id: 3 });
  return { app, read };
}

// Below the public API, which cannot choose the moment between two searches.
for (const kind of ['postgres', 'mariadb'] as const) {
  describeOn(kind, 'a tailer whose search of the holes is slow', () => {
    it('skips them for a while, but not when a record has an earlier version there', async () => {
      const { app, read } = await fillHoleAfter(2, kind);
      expect(await read()).toEqual(['3v1']);
      await app.manager.update(Note, 1, { count: 1 });
      expect(await read()).toEqual(['1v1', '1v2']);
    });

    it('goes on searching them after a single stall', async () => {
      const { read } = await fillHoleAfter(1, kind);
      expect(await read()).toEqual(['1v1', '3v1']);
    });
  });
}
