import { equal } from 'node:assert/strict';
import { DataSource } from 'typeorm';
import { operationsOn, startApplication, tenColumns } from './application.js';
import { compareAll } from './measure.js';

const STAMP = { type: String, nullable: true };

/** Stamps without triggers, against a twin that has the same columns and leaves them null. */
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
    const results = await compareAll(
      operationsOn(plain.getRepository(Twin)),
      operationsOn(stamped),
      (n, write) => audit.as(1 + (n % 50), write),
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
