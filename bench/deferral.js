import { EntitySchema } from 'typeorm';
import { inNewRequest, operationsOn, startApplication, TEN_COLUMNS, tenColumns } from './application.js';
import { compareAll } from './measure.js';

/** An audited entity with a recorded relation, whose entries are deferred, against a twin without one. */
export async function measureDeferral(ormOptions) {
  const [Plain, Label] = [tenColumns('Plain'), tenColumns('Label')];
  const relations = { labels: { type: 'many-to-many', target: 'Label', joinTable: true } };
  const Linked = new EntitySchema({ name: 'Linked', columns: TEN_COLUMNS, relations });
  const { audit, dataSource, close } = await startApplication(ormOptions, {
    entities: [Plain, Label, Linked],
    audited: [Plain, { entity: Linked, relations: ['labels'] }],
  });
  const operationsOf = (entity) => operationsOn(dataSource.getRepository(entity), inNewRequest(audit));
  try {
    return await compareAll(operationsOf(Plain), operationsOf(Linked), 1, 2000);
  } finally {
    await close();
  }
}
