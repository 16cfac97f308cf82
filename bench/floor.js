import { equal } from 'node:assert/strict';
import { countRows, operationsOn } from './application.js';
import { insertPosts } from './bulk.js';
import { OURS, startContender, UNAUDITED, withContenders } from './contenders.js';
import { mapValues, race, raceAll } from './measure.js';

const FLOOR = 'one fixed entry';
const [ROWS, BULK_ROUNDS] = [5000, 10];

const SYNTAX = {
  postgres: {
    triggers: `SELECT tgname || '" ON "post' AS name FROM pg_trigger WHERE tgrelid = 'post'::regclass`,
    values: `now(), gen_random_uuid()`,
    create: (insert) => [
      `CREATE FUNCTION floor() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${insert}; RETURN NULL; END $$`,
      'CREATE TRIGGER floor AFTER INSERT OR UPDATE ON post FOR EACH ROW EXECUTE FUNCTION floor()',
    ],
  },
  mariadb: {
    triggers: `SELECT trigger_name AS name FROM information_schema.triggers WHERE event_object_schema = database() AND event_object_table = 'post'`,
    values: `now(), md5(rand())`,
    create: (insert) =>
      ['INSERT', 'UPDATE'].map(
        (event) => `CREATE TRIGGER on_${event} AFTER ${event} ON post FOR EACH ROW ${insert}`,
      ),
  },
  'better-sqlite3': {
    triggers: `SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name IN ('post', 'audit_entry')`,
    values: `datetime('now'), hex(randomblob(18))`,
    create: (insert) =>
      ['INSERT', 'UPDATE'].map(
        (event) => `CREATE TRIGGER on_${event} AFTER ${event} ON post BEGIN ${insert}; END`,
      ),
  },
};

/** Our entry table, filled by the least that a trigger can do: no comparison, no JSON, no context, no counter. */
async function startFloor(ormOptions) {
  const { triggers, values, create } = SYNTAX[ormOptions.type];
  const ours = await startContender(OURS, ormOptions);
  const quote = ormOptions.type === 'mariadb' ? '`' : '"';
  for (const { name } of await ours.dataSource.query(triggers))
    await ours.dataSource.query(`DROP TRIGGER ${quote}${name}${quote}`);
  // The lengths make a version that each write of the benchmark changes.
  const insert = `INSERT INTO audit_entry (at, request_id, type, record_id, version, action, changes, actor_id)
    VALUES (${values}, 'Post', NEW.id, length(NEW.title) + 100 * length(NEW.status), 'update', '{}', '1')`;
  for (const statement of create(insert)) await ours.dataSource.query(statement);
  await ours.close();
  return startContender(UNAUDITED, ormOptions);
}

/** How much of an audited write's cost any trigger would have. */
export function measureFloor(_ormOptions, newDatabase) {
  const start = (name, options) => (name === FLOOR ? startFloor(options) : startContender(name, options));
  const measure = async (contenders) => {
    const calls = ROWS / 2;
    const rows = await raceAll(
      mapValues(contenders, (one) => operationsOn(one.repository, one.inContext)),
      { batch: 25, calls },
    );
    for (const { repository } of Object.values(contenders)) await repository.query(insertPosts(ROWS - calls));
    const updateAll =
      ({ repository, inContext = (_n, write) => write() }) =>
      (n) =>
        inContext(n, () => repository.query(`UPDATE post SET status = '${'x'.repeat(10 + n)}'`));
    const bulk = await race(mapValues(contenders, updateAll), { batch: 1, calls: BULK_ROUNDS });
    for (const name of [FLOOR, OURS])
      equal(
        await countRows(contenders[name].dataSource, 'audit_entry'),
        2 * calls + ROWS * (1 + BULK_ROUNDS),
      );
    return mapValues(rows, (row, name) => ({ ...row, 'UPDATE of 5,000': bulk[name] }));
  };
  return withContenders([UNAUDITED, FLOOR, OURS], newDatabase, measure, start);
}
