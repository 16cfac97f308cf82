import { EntitySchema } from 'typeorm';
import { startApplication } from './application.js';
import { compare } from './measure.js';

const list = (length) => Array.from({ length }, (_, id) => ({ id, title: `Some title ${id}`, price: 9.5 }));
const DOCUMENTS = {
  '100 bytes': { items: list(2) },
  '4 KB': { items: list(90) },
  '4 KB, keys like postCode': { items: list(90), shipping: { postCode: '1', key: 'k' } },
  '100 bytes, a secret': { items: list(2), password: 'x' },
  '4 KB, a secret': { items: list(90), password: 'x' },
};

/** Inserts into a JSON column whose secrets are redacted, against a twin that `reveal` lists. */
export async function measureDocuments(ormOptions) {
  const columns = { id: { type: 'int', primary: true, generated: true }, settings: { type: 'json' } };
  const [Open, Searched] = ['Open', 'Searched'].map((name) => new EntitySchema({ name, columns }));
  const { dataSource, close } = await startApplication(ormOptions, {
    entities: [Open, Searched],
    audited: [{ entity: Open, reveal: ['settings'] }, Searched],
  });
  const results = {};
  try {
    for (const [name, settings] of Object.entries(DOCUMENTS)) {
      const insertInto = (entity) => () => dataSource.manager.insert(entity, { settings });
      results[name] = await compare(insertInto(Open), insertInto(Searched), 1, 300);
    }
    return results;
  } finally {
    await close();
  }
}
