import type { EntryPlanner } from '../../triggers/entry-planner.js';
import type { CatalogTable } from '../catalog.js';
import type { MysqlStore } from '../store.js';
import { rowOf } from '../syntax.js';
import type { CascadeOverlap } from './cascade-overlap.js';
import { defineTrigger, type TriggerDefinition } from './definitions.js';
import { unlessIdle } from './idle-update.js';
import { firstRowCode, rowCode } from './row-code.js';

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
  const rekeyed = planner.rekeyed(OLD, NEW).map((entry) => code.record(entry));
  const deletes = planner.deleted(overlap?.old ?? OLD).map((entry) => code.record(entry, true));
  const edits = planner.edited(OLD, NEW).map((entry) => code.record(entry));
  const events: [string, string[]][] = [
    ['AFTER INSERT', planner.inserted(NEW).map((entry) => code.record(entry, true))],
    [
      'AFTER UPDATE',
      [
        ...(idleTest && edits.length > 0 ? [unlessIdle(idleTest, edits)] : edits),
        ...(rekeyed.length > 0 ? [code.unlessFalse(planner.mayBeRekeyed(OLD, NEW), rekeyed.join('\n'))] : []),
      ],
    ],
    ['AFTER DELETE', overlap?.unlessGone(deletes) ?? deletes],
  ];
  const recording = events
    .filter(([, writes]) => writes.length > 0)
    .map(([event, writes]) => defineTrigger(store, { on: table, event, code: code.body(writes) }));
  return overlap && deletes.length > 0 ? [...recording, overlap.lookUp(planner)] : recording;
}
