import { equal } from 'node:assert/strict';
import { DataSource } from 'typeorm';
import { operationsOn, startApplication, tenColumns } from './application.js';
import { compareAll } from './measure.js';

const STAMP = { type: String, nullable: true };

/** Stamps without triggers, against a twin that has the same columns and leaves them null. Both run as an actor. */
export async function measureStamps(ormOptions) {
  const [Stamped, Twin] = ['Stamped', 'Twin'].map((name) =>
    tenColumns(name, { createdBy: STAMP, updatedBy: STAMP }),
  );
  const plain = await new DataSource({ ...ormOptions, entities: [Twin], synchronize: true }).initialize();
  const options = { stamps: { convention: true } };
  const { audit, dataSource, close } = await startApplication(ormOptions, {
    entities: [Stamped],
    audited: [],
    options,
  });
  try {
    const stamped = dataSource.getRepository(Stamped);
    // Each write has another actor than the row's last, so that no stamp happens to stay the same.
    let calls = 0;
    const asSomeone = (_n, write) => audit.as(++calls, write);
    // Single writes in turn: batches drift by more than the few percent that are to be told apart here.
    const results = await compareAll(
      operationsOn(plain.getRepository(Twin), asSomeone),
      operationsOn(stamped, asSomeone),
      1,
    );
    const [{ missing }] = await stamped
      .createQueryBuilder('row')
      .select('count(*)', 'missing')
      .where('row.updatedBy IS NULL')
      .getRawMany();
    equal(Number(missing), 0, 'Each row must have its stamps.');
    return results;
  } finally {
    await Promise.all([close(), plain.destroy()]);
  }
}
