import type { SqlSyntax } from '../dialect.js';
import { joinedMembers, type PlannedEntry } from './entry-planner.js';
import { nested, onlyIf } from '../sql/sql-text.js';
import { MARKS, type RowValues } from '../store-layout.js';

/** How a procedural language assigns, and goes on after a statement fails. */
export interface StepSyntax extends SqlSyntax {
  assign(variable: string, value: string): string;
  /** Adds text to a variable, which must keep its value if the text cannot be had. */
  append(variable: string, text: string): string;
  /** Runs the statement. If a column is not as expected, sets `audit_partial`; a failed `assign` may leave null. */
  attempt(statement: string): string;
  /** The columns whose variables the steps leave unfinished, because the caller spells them where it writes the entry. */
  readonly inlined?: readonly (keyof RowValues)[];
}

/** The bookkeeping of an entry that lacks a part. */
export const PARTIAL = `{"${MARKS.partial}":true}`;

/**
 * Works an entry out part by part, so that a column which a migration has changed costs that part and not the
 * write. The code fills the variables `audit_<column>`, and leaves `audit_record_id` null for no entry.
 * `evaluate` wraps each expression that reads the row.
 */
export function driftTolerantSteps(
  { when, filter, evenIfEmpty, members, values, plainAction }: PlannedEntry,
  syntax: StepSyntax,
  evaluate = (expression: string): string => expression,
  triesAllAtOnce = false,
): string {
  const set = (column: string, value: string): string => syntax.assign(`audit_${column}`, value);
  const orNull = (column: string, value: string): string[] => [
    set(column, 'NULL'),
    ...(value === 'NULL' ? [] : [syntax.attempt(set(column, evaluate(value)))]),
  ];
  const only = (predicate: string, steps: string[]): string =>
    onlyIf(predicate === 'TRUE' ? predicate : evaluate(predicate), steps.join('\n'));
  const flippedBy = (predicate: string, otherwise: boolean): string[] => [
    set('applies', otherwise ? 'TRUE' : 'FALSE'),
    syntax.attempt(only(predicate, [set('applies', otherwise ? 'FALSE' : 'TRUE')])),
  ];
  const text = (literal: string): string => syntax.literal(literal);
  const marked = `CASE WHEN audit_bookkeeping IS NULL THEN ${text(PARTIAL)}
  ELSE ${syntax.concat([text(PARTIAL.replace('}', ',')), 'substr(audit_bookkeeping, 2)'])} END`;
  const of = (column: keyof RowValues, ...steps: string[]): string[] =>
    syntax.inlined?.includes(column) ? [] : steps;

  const finish = [
    ...of('type', set('type', values.type)),
    ...of('changes', set('changes', syntax.concat([text('{'), 'substr(audit_changes, 2)', text('}')]))),
    ...(values.action === plainAction
      ? of('action', set('action', plainAction))
      : [...orNull('action', values.action), set('action', `coalesce(audit_action, ${plainAction})`)]),
    ...of('bookkeeping', ...orNull('bookkeeping', values.bookkeeping)),
    ...of('owner', ...orNull('owner', values.owner)),
    ...of('tenant', ...orNull('tenant', values.tenant)),
    ...of('bookkeeping', onlyIf('audit_partial', set('bookkeeping', marked))),
    set('record_id', evaluate(values.record_id)),
  ].join('\n');
  const oneByOne = [
    set('changes', `''`),
    ...members.map((member) =>
      syntax.attempt(only(member.when, [syntax.append('audit_changes', nested(evaluate(member.json)))])),
    ),
  ];
  const atOnce = (): string[] => [
    syntax.attempt(set('changes', evaluate(joinedMembers(members, syntax)))),
    onlyIf('audit_partial OR audit_changes IS NULL', oneByOne.join('\n')),
  ];
  const unlessEmpty = (): string[] => {
    if (evenIfEmpty === 'TRUE') return [finish];
    if (evenIfEmpty === 'FALSE') return [onlyIf(`audit_changes <> ''`, finish)];
    return [...flippedBy(evenIfEmpty, false), onlyIf(`audit_applies OR audit_changes <> ''`, finish)];
  };
  const collect = [...(triesAllAtOnce && members.length > 1 ? atOnce() : oneByOne), ...unlessEmpty()];
  // A filter that cannot be evaluated lets the entry through: one too many is better than one too few.
  const filtered =
    filter === 'TRUE'
      ? collect
      : [...flippedBy(`(${filter}) IS NOT TRUE`, true), onlyIf('audit_applies', collect.join('\n'))];
  return [set('record_id', 'NULL'), syntax.attempt(only(when, filtered))].join('\n');
}
