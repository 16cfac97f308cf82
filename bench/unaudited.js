import { equal } from 'node:assert/strict';
import { countRows, inNewRequest, operationsOn, startApplication, tenColumns } from './application.js';
import { compareAll } from './measure.js';

/** An entity that is not audited, on a data source that has audited ones, against one that the module does not touch. */
export async function measureUnaudited(ormOptions, newDatabase) {
  const [Other, Audited] = [tenColumns('Other'), tenColumns('Audited')];
  const plain = await startApplication(await newDatabase(), { entities: [Other] });
  const hooked = await startApplication(ormOptions, { entities: [Other, Audited], audited: [Audited] });
  const inContext = inNewRequest(hooked.audit);
  const operationsOf = ({ dataSource }) => {
    const repository = dataSource.getRepository(Other);
    return {
      ...operationsOn(repository, inContext),
      findOneBy: (n) => inContext(n, () => repository.findOneBy({ id: n + 1 })),
    };
  };
  try {
    const results = await compareAll(operationsOf(plain), operationsOf(hooked), 1, 4000);
    equal(await countRows(hooked.dataSource, 'audit_entry'), 0);
    return results;
  } finally {
    await Promise.all([plain.close(), hooked.close()]);
  }
}
