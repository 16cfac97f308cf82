// The triggers' variables: those of the session that carry the context, and those that hold an entry.
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import { contextValues, type TypeContext, type WriteContext } from '../context.js';
import { CONTEXT_COLUMNS, ROW_COLUMNS } from '../store-layout.js';
import { hexLiteral, literal } from './syntax.js';

/** The variables that hold the entry which a trigger writes, in the order of `ROW_COLUMNS`. */
export const ENTRY_VARIABLES = ROW_COLUMNS.map((column) => `audit_${column}`);

export const contextVariable = (column: string): string => `@audit_trail_${column}`;

const [TRACKING, BY_TYPE] = [contextVariable('tracking'), contextVariable('by_type')];

/** Whether the statement that fired a trigger may leave any entry. */
export const MAY_RECORD = `(NOT (${TRACKING} <=> 'off') OR ${BY_TYPE} IS NOT NULL)`;

/** A key that any JSON path can spell. */
const typeKey = (type: string): string => `t${Buffer.from(type).toString('hex').toUpperCase()}`;

/** Reads, in a trigger, a part of the context for the entry type that the SQL `type` gives. */
export function partOfType(part: keyof TypeContext, type: string): string {
  const path = `CONCAT('$.t', HEX(${type})`;
  return `IF(${BY_TYPE} IS NOT NULL AND JSON_CONTAINS_PATH(${BY_TYPE}, 'one', ${path})),
  JSON_UNQUOTE(JSON_EXTRACT(${BY_TYPE}, ${path}, '.${part}'))), ${contextVariable(part)})`;
}

export function isTracked({ type, isExplicit }: AuditedEntity): string {
  const tracking = partOfType('tracking', literal(type));
  return isExplicit ? `${tracking} <=> 'explicit'` : `NOT (${tracking} <=> 'off')`;
}

/** Whether the other variables were meant for one statement. */
const FOR_ONE = contextVariable('for_one');
const VARIABLES = [...CONTEXT_COLUMNS.map(contextVariable), TRACKING, BY_TYPE];

function assignmentsOf(context: WriteContext, operator: string): string {
  const byType =
    context.byType &&
    JSON.stringify(Object.fromEntries([...context.byType].map(([type, own]) => [typeKey(type), own])));
  const values = [...contextValues(context), context.tracking, byType];
  // The driver would take a question mark or a colon for a parameter.
  const spelled = (value: string | null | undefined): string =>
    value == null ? 'NULL' : /^[\w .@-]*$/.test(value) ? literal(value) : hexLiteral(value);
  const assignments = VARIABLES.map((variable, n) => `${variable} ${operator} ${spelled(values[n])}`);
  return assignments.join(', ');
}

/** Sets the context until the session sets another. */
export const sessionAssignment = (context: WriteContext): string =>
  `SET ${assignmentsOf(context, '=')}, ${FOR_ONE} = NULL`;

export const BLANK = sessionAssignment({ actor: null });

/** A setting of MariaDB's that no write depends on, and a value for it that nobody chooses. */
export const MARKER = 'analyze_sample_percentage';
const MARK = '99.984375';

/**
 * Sets the context without a round trip, in front of one statement. SET STATEMENT takes only system variables, so
 * ours are assigned while it works out the marker's value. They stay behind, but the marker does not.
 */
export const statementPrefix = (context: WriteContext): string =>
  `SET STATEMENT ${MARKER} = LEAST(${MARK}, 100 + LENGTH(CONCAT_WS('', ${assignmentsOf(context, ':=')}, ${FOR_ONE} := 1))) FOR `;

/** Whether the variables are left over from an earlier statement. Whatever reads them must ask this first. */
export const IS_STALE = `${FOR_ONE} AND @@session.${MARKER} <> ${MARK}`;

/** Opens each trigger that reads the context. */
export const FORGET_STALE = `IF ${IS_STALE} THEN
  ${BLANK};
END IF;`;

/** Tests the `statementPrefix` in front of it, because the manual promises only literals there. */
export const prefixTrial = (requestId: string): string =>
  `SELECT ${contextVariable('request_id')} = ${literal(requestId)} AND ${FOR_ONE} AND @@session.${MARKER} = ${MARK} AS works`;
