// The triggers' variables: those of the session that carry the context, and those that hold an entry.
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import { contextValues, type TypeContext, type WriteContext } from '../context.js';
import { inChunks } from '../sql/sql-text.js';
import { CONTEXT_COLUMNS, ROW_COLUMNS, type RowValues } from '../store-layout.js';
import { hexLiteral, literal } from './syntax.js';

/** The variables that hold the entry which a trigger writes, in the order of `ROW_COLUMNS`. */
export const ENTRY_VARIABLES = ROW_COLUMNS.map((column) => `audit_${column}`);

const ROW_IN_VARIABLES = Object.fromEntries(
  ROW_COLUMNS.map((column) => [column, `audit_${column}`]),
) as RowValues;

/** The SQL with which a trigger spells an entry. */
export interface EntrySql {
  readonly row: RowValues;
  /** The parts of the context, in the order of `CONTEXT_COLUMNS`. */
  readonly context: readonly string[];
}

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

/** As `partOfType`, for a type that is known when the trigger is made. The server has half as much to prepare. */
export function partOfKnownType(part: keyof TypeContext, type: string): string {
  const path = `$.${typeKey(type)}`;
  return `IF(JSON_CONTAINS_PATH(${BY_TYPE}, 'one', '${path}'), JSON_UNQUOTE(JSON_EXTRACT(${BY_TYPE}, '${path}.${part}')), ${contextVariable(part)})`;
}

export const contextParts = (partOf: (part: keyof TypeContext) => string): string[] =>
  CONTEXT_COLUMNS.map((column) =>
    column === 'reason' || column === 'meta' ? partOf(column) : contextVariable(column),
  );

export const ENTRY_IN_VARIABLES: EntrySql = {
  row: ROW_IN_VARIABLES,
  context: contextParts((part) => partOfType(part, 'audit_type')),
};

/** Whether the statement says anything about tracking. Most do not. */
export const HAS_TRACKING = `(${TRACKING} IS NOT NULL OR ${BY_TYPE} IS NOT NULL)`;

export function isTracked(
  { type, isExplicit }: AuditedEntity,
  tracking = partOfType('tracking', literal(type)),
): string {
  return isExplicit ? `${tracking} <=> 'explicit'` : `NOT (${tracking} <=> 'off')`;
}

/** Whether the other variables were meant for one statement. */
const FOR_ONE = contextVariable('for_one');
const VARIABLES = [...CONTEXT_COLUMNS.map(contextVariable), TRACKING, BY_TYPE];

/** The values of `VARIABLES`. */
function valuesOf(context: WriteContext): (string | null | undefined)[] {
  const byType =
    context.byType &&
    JSON.stringify(Object.fromEntries([...context.byType].map(([type, own]) => [typeKey(type), own])));
  return [...contextValues(context), context.tracking, byType];
}

/** Sets the context until the session sets another. */
export function sessionAssignment(context: WriteContext): string {
  // The driver would take a question mark or a colon for a parameter.
  const spelled = (value: string | null | undefined): string =>
    value == null ? 'NULL' : /^[\w .@-]*$/.test(value) ? literal(value) : hexLiteral(value);
  const assignments = valuesOf(context).map((value, n) => `${VARIABLES[n]} = ${spelled(value)}`);
  return `SET ${assignments.join(', ')}, ${FOR_ONE} = NULL`;
}

export const BLANK = sessionAssignment({ actor: null });

const bytes = (text: string): string => `X'${Buffer.from(text).toString('hex')}'`;

/** A setting of MariaDB's that no write depends on, and a value for it that nobody chooses. */
export const MARKER = 'analyze_sample_percentage';
const MARK = '99.984375';

/**
 * Sets the context without a round trip, in front of one statement. SET STATEMENT takes only system variables, so
 * ours are assigned while it works out the marker's value. They stay behind, but the marker does not.
 *
 * The server is slow to parse a function's call or a character set's name, so this has only operators and bytes. The
 * assignments are compared in pairs, because `<=>` always works out both sides.
 */
export function statementPrefix(context: WriteContext): string {
  const operands = [];
  let emptied = '';
  for (const [n, value] of valuesOf(context).entries()) {
    const variable = VARIABLES[n];
    if (value == null) emptied += `${variable}:=`;
    else operands.push(`(${variable}:=${variable === BY_TYPE ? hexLiteral(value) : bytes(value)})`);
  }
  if (emptied) operands.push(`(${emptied}NULL)`);
  const pairs = inChunks(operands, 2).map(([left, right = "X''"]) => `(${left}<=>${right})`);
  return `SET STATEMENT ${MARKER}=${MARK}e0*(${FOR_ONE}:=1|${pairs.join('|')}) FOR `;
}

/** Whether the variables are left over from an earlier statement. Whatever reads them must ask this first. */
export const IS_STALE = `${FOR_ONE} AND @@session.${MARKER} <> ${MARK}`;

/** Opens each trigger that reads the context. */
export const FORGET_STALE = `IF ${IS_STALE} THEN
  ${BLANK};
END IF;`;

/** Tests the `statementPrefix` of this context in front of it, because the manual promises only literals there. */
export function prefixTrial(context: WriteContext): string {
  const tests = valuesOf(context).map(
    (value, n) => `${VARIABLES[n]} <=> ${value == null ? 'NULL' : bytes(value)}`,
  );
  return `SELECT ${tests.join(' AND ')} AND ${FOR_ONE} AND @@session.${MARKER} = ${MARK} AS works`;
}
