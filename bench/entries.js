import { equal } from 'node:assert/strict';
import { operationsOn } from './application.js';
import { CONTENDERS, startContender, UNAUDITED, withContenders } from './contenders.js';
import { mapValues, raceAll } from './measure.js';

/** Each library's writes against unaudited ones. `start` may give the operations, else they go to the repository. */
export const measureEntries =
  (settings, start = startContender) =>
  async (ormOptions, newDatabase) => {
    // TypeORM has one SQLite connection, on which transactions cannot overlap.
    if (settings.writers > 1 && ormOptions.type === 'better-sqlite3') return {};
    const measure = async (contenders) => {
      const operations = mapValues(
        contenders,
        (one) => one.operations ?? operationsOn(one.repository, one.inContext),
      );
      const rows = await raceAll(operations, settings);
      for (const [name, { countEntries }] of Object.entries(contenders))
        equal(
          await countEntries(),
          name === UNAUDITED ? 0 : 3 * settings.calls,
          `${name} must record each write.`,
        );
      return rows;
    };
    return withContenders(CONTENDERS, newDatabase, measure, start);
  };
