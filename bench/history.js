import { deepEqual, equal } from 'node:assert/strict';
import { inNewRequest, newRow, startApplication, tenColumns } from './application.js';
import { compareAll } from './measure.js';

const [SHORT, LONG] = [100, 10_000];

/**
 * Reads of a long history against those of a short one. Only `views` keeps changing, so most values were last set
 * by the first entry, and `title` halfway. The short history is spread through the long one.
 */
export async function measureHistory(ormOptions) {
  const Audited = tenColumns('Audited');
  const { audit, dataSource, close } = await startApplication(ormOptions, {
    entities: [Audited],
    audited: [Audited],
  });
  const repository = dataSource.getRepository(Audited);
  const write = (id, version, length) =>
    inNewRequest(audit)(version, () =>
      repository.update(id, { views: version, ...(version === length / 2 && { title: 'Halfway' }) }),
    );
  const readsOf = async (id, length) => {
    const version = length - 5;
    const [{ at: time }] = (await audit.history(Audited, id, { limit: 1 })).items;
    const reads = {
      'history, 50 entries': () => audit.history(Audited, id),
      'at(version)': () => audit.at(Audited, id, { version }),
      'at(time)': () => audit.at(Audited, id, { time }),
      blame: () => audit.blame(Audited, id),
    };
    const { title, views, status } = await reads['at(version)']();
    deepEqual([title, views, status], ['Halfway', version, 'draft']);
    equal((await reads['at(time)']()).views, length);
    equal((await reads.blame()).title.version, length / 2);
    return reads;
  };
  try {
    const [short, long] = await repository.save([newRow(1), newRow(1)]);
    for (let version = 2; version <= LONG; version++) {
      await write(long.id, version, LONG);
      const shortVersion = version / (LONG / SHORT);
      if (Number.isInteger(shortVersion) && shortVersion > 1) await write(short.id, shortVersion, SHORT);
    }
    await dataSource.query(ormOptions.type === 'mariadb' ? 'ANALYZE TABLE audit_entry' : 'ANALYZE');
    return await compareAll(await readsOf(short.id, SHORT), await readsOf(long.id, LONG), 5, 500);
  } finally {
    await close();
  }
}
