import type { AuditedTable } from '../../../../entities/audited-entity.js';
import { nested, onlyIf } from '../../sql/sql-text.js';
import { ROW_COLUMNS, type RowValues } from '../../store-layout.js';
import { driftTolerantSteps, PARTIAL } from '../../triggers/drift-tolerant-steps.js';
import type { PlannedEntry } from '../../triggers/entry-planner.js';
import type { MysqlStore } from '../store.js';
import { despiteDrift, literal, sql, stepSyntax, tolerantly } from '../syntax.js';
import { ENTRY_IN_VARIABLES, HAS_TRACKING, isTracked, partOfKnownType } from '../variables.js';
import { writeEntry, writeEntryOf } from './write-entry.js';

/** How a row trigger is spelled. */
export interface RowCode {
  /** Works the entry out, and writes it if there is one. */
  record(entry: PlannedEntry, triesAllAtOnce?: boolean): string;
  /** Skips the statements with one test, since even idle ones cost. If the test fails, they run. */
  unlessFalse(test: string, statements: string): string;
  /** `outer` is the code of an enclosing block, whose variables need no second declaration. */
  body(statements: readonly string[], outer?: string): string;
}

/**
 * For each row, the server makes every variable of a trigger anew, and prepares every expression that it reaches. So
 * this code has few variables and statements, and keeps rare cases behind a cheap test.
 */
export const rowCode = (table: AuditedTable, store: MysqlStore, from: string): RowCode => ({
  record(entry, triesAllAtOnce) {
    const { entity } = entry;
    const inlined = inlinedOf(entry);
    const syntax = { ...stepSyntax, inlined: ROW_COLUMNS.filter((column) => inlined[column]) };
    const write = writeEntryOf(entity, { ...ENTRY_IN_VARIABLES.row, ...inlined }, table, store, from);
    const tracked = isTracked(entity, partOfKnownType('tracking', entity.type));
    return `recording: BEGIN
  ${nested(onlyIf(entity.isExplicit ? 'TRUE' : HAS_TRACKING, onlyIf(`NOT (${tracked})`, 'LEAVE recording;')))}
  SET audit_partial = FALSE;
  ${nested(despiteDrift(driftTolerantSteps(entry, syntax, undefined, triesAllAtOnce)))}
  ${nested(onlyIf('audit_record_id IS NOT NULL', write))}
END;`;
  },
  unlessFalse: (test, statements) => `seldom: BEGIN
  ${nested(despiteDrift(onlyIf(`(${test}) IS FALSE`, 'LEAVE seldom;')))}
  ${nested(statements)}
END;`,
  body: (statements, outer) =>
    declaring(store, [...store.opening, ...statements, ...store.closing].join('\n'), outer),
});

/** Declares the variables that the code uses, and `outer` does not. */
export function declaring(store: MysqlStore, code: string, outer = ''): string {
  const [used, declared] = [code, outer].map((text) => new Set(text.match(/\baudit_\w+/g)));
  const flags = ['audit_partial', 'audit_applies'].map((name) => `DECLARE ${name} BOOLEAN;`);
  const declarations = [...store.declarations().split('\n'), ...flags].filter((line) => {
    const [, name = ''] = line.split(' ');
    return used!.has(name) && !declared!.has(name);
  });
  return [...declarations, code].join('\n');
}

/** The columns that need no variable of their own, because no migration can make them fail. */
export function inlinedOf({ values, plainAction }: PlannedEntry): Partial<RowValues> {
  return {
    type: values.type,
    changes: sql.concat([literal('{'), `TRIM(LEADING ',' FROM audit_changes)`, literal('}')]),
    ...(values.action === plainAction && { action: plainAction }),
    ...(values.bookkeeping === 'NULL' && { bookkeeping: `IF(audit_partial, ${literal(PARTIAL)}, NULL)` }),
    ...(values.owner === 'NULL' && { owner: 'NULL' }),
    ...(values.tenant === 'NULL' && { tenant: 'NULL' }),
  };
}

/** The spelling of the first release, by which its triggers are recognized. */
export const firstRowCode = (table: AuditedTable, store: MysqlStore, from: string): RowCode => ({
  record(entry, triesAllAtOnce) {
    const steps = tolerantly(driftTolerantSteps(entry, stepSyntax, undefined, triesAllAtOnce));
    const write = onlyIf('audit_record_id IS NOT NULL', writeEntry(table, store, from));
    return onlyIf(isTracked(entry.entity), `${steps}\n${write}`);
  },
  unlessFalse: (test, statements) => `${tolerantly(`SET audit_is_rekeyed = ${test};`)}
${onlyIf('audit_is_rekeyed IS NOT FALSE', statements)}`,
  body: (statements) =>
    [store.declarations(), 'DECLARE audit_is_rekeyed BOOLEAN;', ...store.opening, ...statements].join('\n'),
});
