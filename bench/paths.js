import { newRow } from './application.js';
import { CONTENDERS, UNAUDITED, withContenders } from './contenders.js';

/** Each changes `row` once, or where it is named in `CREATING`, makes the next row. */
const PATHS = {
  'save(new)': (posts) => posts.save(posts.create(newRow(0))),
  insert: (posts) => posts.insert(newRow(0)),
  'save(changed)': (posts, row) => posts.save(Object.assign(row, { title: 'Changed' })),
  remove: (posts, row) => posts.remove(row),
  'update(id)': (posts, { id }) => posts.update(id, { title: 'Changed' }),
  'delete(id)': (posts, { id }) => posts.delete(id),
  increment: (posts, { id }) => posts.increment({ id }, 'views', 1),
  'query builder': (posts, { id }) =>
    posts.createQueryBuilder().update().set({ views: 7 }).where({ id }).execute(),
  'raw SQL': (posts, { id }) => posts.query(`UPDATE post SET views = 7 WHERE id = ${id}`),
};
const CREATING = ['save(new)', 'insert'];

/** Which writes leave an entry that names their record. */
export function measurePaths(_ormOptions, newDatabase) {
  const names = CONTENDERS.filter((name) => name !== UNAUDITED);
  return withContenders(names, newDatabase, async (contenders) => {
    const rows = {};
    for (const [path, write] of Object.entries(PATHS)) {
      rows[path] = {};
      for (const name of names) rows[path][name] = await outcomeOf(contenders[name], path, write);
    }
    return rows;
  });
}

async function outcomeOf({ repository, countEntries, inContext = (_n, write) => write() }, path, write) {
  const row = await repository.save(repository.create(newRow(0)));
  const id = row.id + Number(CREATING.includes(path));
  const [all, named] = [await countEntries(), await countEntries(id)];
  try {
    await inContext(0, () => write(repository, row));
  } catch (error) {
    return `throws ${error.name}`;
  }
  if ((await countEntries(id)) > named) return 'recorded';
  return (await countEntries()) > all ? 'without its id' : 'missed';
}
