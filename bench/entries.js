import { equal } from 'node:assert/strict';
import { DataSource } from 'typeorm';
import { inNewRequest, operationsOn, startApplication, tenColumns } from './application.js';
import { CALLS, compareAll } from './measure.js';

/** Audited writes, each in a new request's context, against an unaudited twin. */
export async function measureEntries(ormOptions) {
  const [Audited, Twin] = [tenColumns('Audited'), tenColumns('Twin')];
  // The twin has a data source of its own, which the module does not touch.
  const plain = await new DataSource({ ...ormOptions, entities: [Twin], synchronize: true }).initialize();
  const { audit, dataSource, close } = await startApplication(ormOptions, {
    entities: [Audited],
    audited: [Audited],
  });
  try {
    const audited = operationsOn(dataSource.getRepository(Audited), inNewRequest(audit));
    const results = await compareAll(operationsOn(plain.getRepository(Twin)), audited, 30);
    const [{ count }] = await dataSource.query('SELECT count(actor_id) AS count FROM audit_entry');
    equal(Number(count), 3 * CALLS, 'Each audited write must have left an entry with its actor.');
    return results;
  } finally {
    await Promise.all([close(), plain.destroy()]);
  }
}
