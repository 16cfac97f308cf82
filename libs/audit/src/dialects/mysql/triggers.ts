import type { EntryPlanner, PlannedEntry } from '../entry-planner.js';
import { allOf, anyOf, nested, onlyIf } from '../sql-text.js';
import { ROW_COLUMNS } from '../store-layout.js';
import type { CatalogTable } from './catalog.js';
import { isTracked } from './context.js';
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
  const write = ({ entity, when, evenIfEmpty, members, values }: PlannedEntry): string => {
    const row = { ...values, changes: `CONCAT('{', SUBSTRING(audit_changes, 2), '}')` };
    const assignments = ROW_COLUMNS.map((column) => `audit_${column} = ${row[column]}`);
    const steps = [
      `SET audit_changes = '';`,
      ...members.map((member) =>
        onlyIf(member.when, `SET audit_changes = CONCAT(audit_changes, ${member.json});`),
      ),
      onlyIf(
        anyOf(`audit_changes <> ''`, evenIfEmpty),
        `SET ${nested(assignments.join(',\n'))};\n${store.insertEntry(table.schema)}`,
      ),
    ];
    return onlyIf(allOf(isTracked(entity), when), steps.join('\n'));
  };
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
