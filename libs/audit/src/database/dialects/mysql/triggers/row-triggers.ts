import { driftTolerantSteps } from '../../triggers/drift-tolerant-steps.js';
import type { EntryPlanner, PlannedEntry } from '../../triggers/entry-planner.js';
import { onlyIf } from '../../sql/sql-text.js';
import type { CatalogTable } from '../catalog.js';
import { isTracked } from '../variables.js';
import type { MysqlStore } from '../store.js';
import { rowOf, stepSyntax, tolerantly } from '../syntax.js';
import type { CascadeOverlap } from './cascade-overlap.js';
import { defineTrigger, type TriggerDefinition } from './definitions.js';
import { unlessIdle } from './idle-update.js';
import { writeEntry } from './write-entry.js';

const [OLD, NEW] = [rowOf('OLD'), rowOf('NEW')];

/** The triggers for statements that name the table itself. */
export function rowTriggers(
  planner: EntryPlanner,
  table: CatalogTable,
  store: MysqlStore,
  overlap: CascadeOverlap | undefined,
  idleTest: string | undefined,
): TriggerDefinition[] {
  const write = (entry: PlannedEntry, triesAllAtOnce = false): string => {
    const steps = tolerantly(driftTolerantSteps(entry, stepSyntax, undefined, triesAllAtOnce));
    return onlyIf(
      isTracked(entry.entity),
      `${steps}\n${onlyIf('audit_record_id IS NOT NULL', writeEntry(planner.table, store, table.schema))}`,
    );
  };
  const rekeyed = planner.rekeyed(OLD, NEW).map((entry) => write(entry));
  // One test skips these statements, since even idle ones cost. If it fails, the entries' own tests decide.
  const ifRekeyed = `${tolerantly(`SET audit_is_rekeyed = ${planner.mayBeRekeyed(OLD, NEW)};`)}
${onlyIf('audit_is_rekeyed IS NOT FALSE', rekeyed.join('\n'))}`;
  const deletes = planner.deleted(overlap?.old ?? OLD).map((entry) => write(entry, true));
  const edits = planner.edited(OLD, NEW).map((entry) => write(entry));
  const events: [string, string[]][] = [
    ['AFTER INSERT', planner.inserted(NEW).map((entry) => write(entry, true))],
    [
      'AFTER UPDATE',
      [
        ...(idleTest && edits.length > 0 ? [unlessIdle(idleTest, edits)] : edits),
        ...(rekeyed.length > 0 ? [ifRekeyed] : []),
      ],
    ],
    ['AFTER DELETE', overlap?.unlessGone(deletes) ?? deletes],
  ];
  const opening = [store.declarations(), 'DECLARE audit_is_rekeyed BOOLEAN;', ...store.opening];
  const recording = events
    .filter(([, writes]) => writes.length > 0)
    .map(([event, writes]) =>
      defineTrigger(store, { on: table, event, code: [...opening, ...writes].join('\n') }),
    );
  return overlap && deletes.length > 0 ? [...recording, overlap.lookUp(planner)] : recording;
}
