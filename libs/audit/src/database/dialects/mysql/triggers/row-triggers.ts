import type { EntryPlanner, PlannedEntry } from '../../triggers/entry-planner.js';
import type { CatalogTable } from '../catalog.js';
import type { MysqlStore } from '../store.js';
import { rowOf } from '../syntax.js';
import type { CascadeOverlap } from './cascade-overlap.js';
import { defineTrigger, type TriggerDefinition } from './definitions.js';
import { unlessIdle } from './idle-update.js';
import { firstRowCode, rowCode } from './row-code.js';
import { hasShortcut, withShortcut } from './shortcut.js';

const [OLD, NEW] = [rowOf('OLD'), rowOf('NEW')];

/** The triggers for statements that name the table itself. */
export function rowTriggers(
  planner: EntryPlanner,
  table: CatalogTable,
  store: MysqlStore,
  overlap: CascadeOverlap | undefined,
  idleTest: string | undefined,
): TriggerDefinition[] {
  const code = (store.isLatest ? rowCode : firstRowCode)(planner.table, store, table.schema);
  const trigger = (
    event: string,
    entries: PlannedEntry[],
    mayBeShort: boolean,
    statementsOf = (writes: string[]): string[] => writes,
  ): TriggerDefinition[] => {
    const isWholeRow = event !== 'AFTER UPDATE';
    const only = store.isLatest && mayBeShort && entries.length === 1 ? entries.find(hasShortcut) : undefined;
    const statements = statementsOf(entries.map((entry) => code.record(entry, isWholeRow && !only)));
    if (statements.length === 0) return [];
    const general = (outer?: string): string => code.body(statements, outer);
    const body = only ? withShortcut(only, isWholeRow, store, table.schema, general) : general();
    return [defineTrigger(store, { on: table, event, code: body })];
  };
  const rekeyed = planner.rekeyed(OLD, NEW).map((entry) => code.record(entry));
  const deletes = planner.deleted(overlap?.old ?? OLD);
  // An update of a join table's row can leave the entries of its links beside that of an edit.
  const mayEditShortly = !idleTest && planner.table.links.length === 0;
  return [
    ...trigger('AFTER INSERT', planner.inserted(NEW), true),
    ...trigger('AFTER UPDATE', planner.edited(OLD, NEW), mayEditShortly, (edits) => [
      ...(idleTest && edits.length > 0 ? [unlessIdle(idleTest, edits)] : edits),
      ...(rekeyed.length > 0 ? [code.unlessFalse(planner.mayBeRekeyed(OLD, NEW), rekeyed.join('\n'))] : []),
    ]),
    ...trigger('AFTER DELETE', deletes, !overlap, (writes) => overlap?.unlessGone(writes) ?? writes),
    ...(overlap && deletes.length > 0 ? [overlap.lookUp(planner)] : []),
  ];
}
