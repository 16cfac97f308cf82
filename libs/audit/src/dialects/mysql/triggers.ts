import type { EntryPlanner, PlannedEntry } from '../entry-planner.js';
import { allOf, nested } from '../sql-text.js';
import { ROW_COLUMNS } from '../store-layout.js';
import type { CatalogTable } from './catalog.js';
import { IS_RECORDED } from './context.js';
import type { MysqlStore } from './store.js';
import { rowOf } from './syntax.js';
import { defineTrigger, type TriggerDefinition } from './trigger-definition.js';

const [OLD, NEW] = [rowOf('OLD'), rowOf('NEW')];

/** The triggers for statements that name the table itself. */
export function rowTriggers(
  planner: EntryPlanner,
  table: CatalogTable,
  store: MysqlStore,
): TriggerDefinition[] {
  const write = ({ when, values }: PlannedEntry): string => `IF ${allOf(IS_RECORDED, when)} THEN
  SET ${nested(ROW_COLUMNS.map((column) => `audit_${column} = ${values[column]}`).join(',\n'), 4)};
  ${nested(store.insertEntry(table.schema))}
END IF;`;
  const events: [string, PlannedEntry[]][] = [
    ['AFTER INSERT', planner.inserted(NEW)],
    ['AFTER UPDATE', planner.updated(OLD, NEW)],
    ['AFTER DELETE', planner.deleted(OLD)],
  ];
  return events
    .filter(([, entries]) => entries.length > 0)
    .map(([event, entries]) =>
      defineTrigger(store, {
        on: table,
        event,
        code: [store.declarations(), ...entries.map(write)].join('\n'),
      }),
    );
}
