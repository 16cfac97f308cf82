import { allOf, nested, onlyIf } from '../../sql/sql-text.js';
import { ROW_COLUMNS } from '../../store-layout.js';
import { joinedMembers, type PlannedEntry } from '../../triggers/entry-planner.js';
import { markOf } from '../reach/mark.js';
import type { MysqlStore } from '../store.js';
import { SCHEMA_DRIFT, sql } from '../syntax.js';
import { contextParts, contextVariable, ENTRY_IN_VARIABLES, HAS_TRACKING, IS_STALE } from '../variables.js';
import { declaring, inlinedOf } from './row-code.js';

/** Whether the entry needs nothing that the shortcut leaves out. */
export const hasShortcut = ({ entity }: PlannedEntry): boolean =>
  !entity.isExplicit && !entity.tracked.some(({ document }) => document);

/**
 * Puts the usual case of a trigger's only entry before its `general` code: the table is as expected, the context is the
 * same for all types, and nothing is deferred. That takes a third of the statements. In any other case the shortcut
 * writes nothing, and the general code runs.
 */
export function withShortcut(
  entry: PlannedEntry,
  isWholeRow: boolean,
  store: MysqlStore,
  from: string,
  general: (outer: string) => string,
): string {
  const { when, filter, evenIfEmpty, members, values } = entry;
  const mark = markOf(store.server);
  const isUsual = allOf(
    `NOT ${HAS_TRACKING}`,
    `${store.queue!.writer} IS NULL`,
    store.server.hasMarker ? `(${IS_STALE}) IS NOT TRUE` : undefined,
    mark && `NOT (${mark.isSet})`,
    when,
    filter,
  );
  // The server prepares only the statements that it reaches, and an update changes few columns.
  const collect =
    isWholeRow && members.length > 0
      ? [`SET audit_changes = ${joinedMembers(members, sql)};`]
      : [
          `SET audit_changes = '';`,
          ...members.map((one) =>
            onlyIf(one.when, `SET audit_changes = CONCAT(audit_changes, ${nested(one.json)});`),
          ),
        ];
  const hasNoEntry = allOf(
    `audit_changes = ''`,
    evenIfEmpty === 'FALSE' ? undefined : `(${evenIfEmpty}) IS NOT TRUE`,
  );
  const inlined = { ...inlinedOf(entry), ...(values.bookkeeping === 'NULL' && { bookkeeping: 'NULL' }) };
  const others = ROW_COLUMNS.filter((column) => column !== 'changes').filter(
    (column) => !inlined[column] && column !== 'record_id',
  );
  const steps = [
    ...collect,
    ...(evenIfEmpty === 'TRUE' ? [] : [onlyIf(hasNoEntry, 'LEAVE whole;')]),
    // The id comes last, and so tells that nothing has failed.
    ...[...others, 'record_id' as const].map((column) => `SET audit_${column} = ${values[column]};`),
  ];
  const write = store.numberEntry(from, {
    row: { ...ENTRY_IN_VARIABLES.row, ...inlined },
    context: contextParts(contextVariable),
  });
  const code = `BEGIN
  DECLARE EXIT HANDLER FOR ${SCHEMA_DRIFT} BEGIN END;
  ${nested(onlyIf(isUsual, steps.join('\n')))}
END;
${onlyIf('audit_record_id IS NOT NULL AND audit_changes IS NOT NULL', `${write}\nLEAVE whole;`)}`;
  return `whole: BEGIN
  ${nested(declaring(store, code))}
  BEGIN
    ${nested(general(code), 4)}
  END;
END;`;
}
