import { carefulSteps } from '../careful-steps.js';
import type { EntryPlanner, PlannedEntry } from '../entry-planner.js';
import { onlyIf } from '../sql-text.js';
import { APPEND_ONLY, isErasure } from '../store-layout.js';
import type { CatalogTable } from './catalog.js';
import { isTracked } from './variables.js';
import type { MysqlStore } from './store.js';
import { rowOf, stepSyntax, tolerantly } from './syntax.js';
import { defineTrigger, type TriggerDefinition } from './trigger-definition.js';

const [OLD, NEW] = [rowOf('OLD'), rowOf('NEW')];

/** The triggers for statements that name the table itself. */
export function rowTriggers(
  planner: EntryPlanner,
  table: CatalogTable,
  store: MysqlStore,
): TriggerDefinition[] {
  const write = (entry: PlannedEntry): string =>
    onlyIf(
      isTracked(entry.entity),
      `${tolerantly(carefulSteps(entry, stepSyntax))}\n${onlyIf('audit_record_id IS NOT NULL', store.insertEntry(table.schema))}`,
    );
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
        code: [store.declarations(), ...store.opening, ...entries.map(write)].join('\n'),
      }),
    );
}

/** The triggers that keep the entries append-only. */
export function guardTriggers(store: MysqlStore): TriggerDefinition[] {
  const on = { schema: store.schema, name: store.names.entry };
  const refuse = `SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = '${APPEND_ONLY}';`;
  const isPruned = `SELECT 1 FROM ${store.table('pruned')} p
  WHERE p.type = OLD.type AND p.record_id = OLD.record_id AND p.version >= OLD.version`;
  return [
    defineTrigger(store, { on, event: 'BEFORE UPDATE', code: onlyIf(`NOT (${isErasure('<=>')})`, refuse) }),
    defineTrigger(store, { on, event: 'BEFORE DELETE', code: onlyIf(`NOT EXISTS (${isPruned})`, refuse) }),
  ];
}
