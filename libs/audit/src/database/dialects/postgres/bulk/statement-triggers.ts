// The triggers that write the entries of the rows which a row trigger has handed over.
import { type AuditedEntity, conditionColumns } from '../../../../entities/audited-entity.js';
import { allOf, nested, onlyIf } from '../../sql/sql-text.js';
import { ROW_COLUMNS } from '../../store-layout.js';
import { appliesWhen, type PlannedEntry } from '../../triggers/entry-planner.js';
import { literal, rowOf } from '../syntax.js';
import {
  defineTrigger,
  type FunctionDefinition,
  type TriggerDefinition,
  type TriggerNames,
} from '../triggers/definitions.js';
import { braced, byOperation, entryArray, joinedMembers, SCHEMA_DRIFT } from '../triggers/entry-code.js';
import type { PlainTable } from './plain-table.js';

const [OLD, NEW] = [rowOf('old_row'), rowOf('new_row')];

const TRANSITION_TABLES = {
  INSERT: 'NEW TABLE AS new_rows',
  UPDATE: 'OLD TABLE AS old_rows NEW TABLE AS new_rows',
  DELETE: 'OLD TABLE AS old_rows',
};

const share = (side: string, more = ''): string =>
  `(SELECT ${more}* FROM ${side}_rows OFFSET first_row LIMIT row_count) ${side}_row`;
const TURN = 'row_number() OVER () AS "audit turn", ';
// Old and new rows are paired by their places. The planner cannot make a nested loop of a full join, whatever it expects.
const PAIRS = `${share('old', TURN)}\nFULL JOIN ${share('new', TURN)} USING ("audit turn")\nORDER BY "audit turn"`;

export const statementTriggers = (
  table: string,
  names: TriggerNames,
  run: FunctionDefinition,
): TriggerDefinition[] =>
  (['INSERT', 'UPDATE', 'DELETE'] as const).map((operation) => ({
    ...defineTrigger(
      table,
      names.statement[operation],
      `AFTER ${operation}`,
      'STATEMENT',
      run,
      TRANSITION_TABLES[operation],
    ),
    isDispensable: true,
  }));

export function statementCode(table: PlainTable): string {
  const { handover } = table.shared;
  const work = `IF TG_OP = 'DELETE' THEN
  SELECT count(*) INTO row_count FROM old_rows;
ELSE
  SELECT count(*) INTO row_count FROM new_rows;
END IF;
SELECT * INTO first_row, row_count FROM ${handover.take.sql}(TG_RELID, TG_OP, row_count);
${table.planner.table.entities.map((entity) => writeShare(table, entity)).join('\n')}`;
  return `#variable_conflict use_variable
DECLARE
  first_row bigint;
  row_count bigint;
  source refcursor;
BEGIN
  ${nested(onlyIf(handover.mayHaveRows, work))}
  RETURN NULL;
END`;
}

/** The entries are written outside the block with the handler, which would otherwise take a transaction id. */
function writeShare({ planner, code, tolerant, shared }: PlainTable, entity: AuditedEntity): string {
  // A condition can fail for some values, so its query is run once while there is still a handler.
  const isTried = conditionColumns(entity).length > 0;
  const query = (entry: string, from: string): string =>
    `OPEN source ${isTried ? '' : 'NO '}SCROLL FOR SELECT ${entry}\nFROM ${from};`;
  const open = (updated: string, inserted: string, deleted: string): string =>
    byOperation(query(updated, PAIRS), query(inserted, share('new')), query(deleted, share('old')));
  const own = (entries: readonly PlannedEntry[]): string =>
    asArray(entries.find((one) => one.entity === entity));
  const partByPart = (before: string, after: string): string =>
    `${tolerant.sql}(TG_OP, ${before}_row.*, ${after}_row.*)`;
  const atOnce = open(
    own(planner.edited(OLD, NEW, { isKeyKept: true })),
    own(planner.inserted(NEW)),
    own(planner.deleted(OLD)),
  );
  return onlyIf(
    allOf('row_count > 0', code.isTracked(entity)),
    `BEGIN
  ${nested(atOnce)}${isTried ? '\n  MOVE FORWARD ALL IN source;\n  MOVE ABSOLUTE 0 IN source;' : ''}
EXCEPTION WHEN ${SCHEMA_DRIFT} THEN
  ${nested(open(partByPart('old', 'new'), partByPart('new', 'new'), partByPart('old', 'old')))}
END;
PERFORM ${shared.writeAll.sql}(source, ${literal(entity.type)});`,
  );
}

/** The entry as one expression, which is null where the row leaves none. */
function asArray(entry: PlannedEntry | undefined): string {
  if (!entry) return 'NULL::text[]';
  const values = { ...entry.values, changes: braced(joinedMembers(entry.members)) };
  const array = entryArray(ROW_COLUMNS.map((column) => values[column]));
  const when = appliesWhen(entry);
  return when === 'TRUE' ? array : `CASE WHEN ${when} THEN ${array} END`;
}
