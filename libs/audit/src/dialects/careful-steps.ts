import type { TriggerSyntax } from './dialect.js';
import type { PlannedEntry } from './entry-planner.js';
import { nested, onlyIf } from './sql-text.js';
import { MARKS } from './store-layout.js';

/** How a procedural language assigns, and goes on after a statement fails. */
export interface StepSyntax extends TriggerSyntax {
  assign(variable: string, value: string): string;
  /** Runs the statement. If a column is not as expected, skips it and sets `audit_partial`. */
  attempt(statement: string): string;
}

/**
 * Works an entry out part by part, so that a column which a migration has changed costs that part and
 * not the write. It fills the variables `audit_<column>`, and leaves `audit_record_id` null for no entry.
 * `evaluate` wraps each expression that reads the row.
 */
export function carefulSteps(
  { when, filter, evenIfEmpty, members, values, plainAction }: PlannedEntry,
  syntax: StepSyntax,
  evaluate = (expression: string): string => expression,
): string {
  const set = (column: string, value: string): string => syntax.assign(`audit_${column}`, value);
  const trying = (column: string, value: string, otherwise: string): string[] =>
    value === otherwise
      ? [set(column, value)]
      : [set(column, otherwise), syntax.attempt(set(column, evaluate(value)))];
  const only = (predicate: string, steps: string[]): string =>
    onlyIf(predicate === 'TRUE' ? predicate : evaluate(predicate), steps.join('\n'));
  const text = (literal: string): string => syntax.literal(literal);
  const mark = `{"${MARKS.partial}":true`;

  const finish = [
    set('type', values.type),
    set('changes', syntax.concat([text('{'), 'substr(audit_changes, 2)', text('}')])),
    ...trying('action', values.action, plainAction),
    ...trying('bookkeeping', values.bookkeeping, 'NULL'),
    ...trying('owner', values.owner, 'NULL'),
    ...trying('tenant', values.tenant, 'NULL'),
    onlyIf(
      'audit_partial',
      set(
        'bookkeeping',
        `CASE WHEN audit_bookkeeping IS NULL THEN ${text(`${mark}}`)}
  ELSE ${syntax.concat([text(`${mark},`), 'substr(audit_bookkeeping, 2)'])} END`,
      ),
    ),
    set('record_id', evaluate(values.record_id)),
  ].join('\n');
  const collect = [
    set('changes', `''`),
    ...members.map((member) =>
      syntax.attempt(
        only(member.when, [set('changes', syntax.concat(['audit_changes', nested(evaluate(member.json))]))]),
      ),
    ),
    ...(evenIfEmpty === 'TRUE'
      ? [finish]
      : evenIfEmpty === 'FALSE'
        ? [onlyIf(`audit_changes <> ''`, finish)]
        : [
            ...trying('applies', evenIfEmpty, 'FALSE'),
            onlyIf(`audit_applies OR audit_changes <> ''`, finish),
          ]),
  ];
  // A filter that cannot be evaluated lets the entry through: one too many is better than one too few.
  const filtered =
    filter === 'TRUE'
      ? collect
      : [...trying('applies', filter, 'TRUE'), onlyIf('audit_applies', collect.join('\n'))];
  return [set('record_id', 'NULL'), syntax.attempt(only(when, filtered))].join('\n');
}
