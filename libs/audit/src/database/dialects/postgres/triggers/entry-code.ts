import type { AuditedEntity, AuditedTable } from '../../../../entities/audited-entity.js';
import { driftTolerantSteps, type StepSyntax } from '../../triggers/drift-tolerant-steps.js';
import type { PlannedEntry } from '../../triggers/entry-planner.js';
import { MISSING_REASON, mayRefuse } from '../../triggers/missing-reason.js';
import type { Member } from '../../triggers/row-expressions.js';
import { allOf, anyOf, bracketed, nested, onlyIf } from '../../sql/sql-text.js';
import { ROW_COLUMNS, type RowValues } from '../../store-layout.js';
import { sharesCounters } from '../../deferral.js';
import type { DeferralFunctions } from '../deferral/functions.js';
import type { PostgresStore } from '../store.js';
import { literal, sql } from '../syntax.js';

/** What a dropped, renamed or retyped column or table raises. */
export const SCHEMA_DRIFT = 'syntax_error_or_access_rule_violation OR data_exception';

/** The code of a row trigger's function, with the variables that `EntryCode` uses. */
export const triggerBody = (code: string): string =>
  `DECLARE\n  ${nested(DECLARATIONS)}\nBEGIN\n  ${nested(code)}\n  RETURN NULL;\nEND`;

export const DECLARATIONS = `entries text[];
entry text[];
members text;
written boolean;
found_row record;`;

export const TOLERANT_DECLARATIONS = `${ROW_COLUMNS.map((column) => `audit_${column} text;`).join('\n')}
audit_applies boolean;
audit_partial boolean;`;

export const byOperation = (updated: string, inserted: string, deleted: string): string =>
  `IF TG_OP = 'UPDATE' THEN
  ${nested(updated)}
ELSIF TG_OP = 'INSERT' THEN
  ${nested(inserted)}
ELSE
  ${nested(deleted)}
END IF;`;

const stepSyntax: StepSyntax = {
  ...sql,
  assign: (variable, value) => `${variable} := ${value};`,
  append: (variable, text) => `${variable} := ${sql.concat([variable, text])};`,
  attempt: (statement) =>
    `BEGIN\n  ${nested(statement)}\nEXCEPTION WHEN ${SCHEMA_DRIFT} THEN audit_partial := TRUE; END;`,
};

/** The plpgsql that works entries out and writes them. */
export class EntryCode {
  constructor(
    private readonly store: PostgresStore,
    private readonly table: AuditedTable,
    private readonly deferral: DeferralFunctions | undefined,
  ) {}

  /**
   * Runs `atOnce`, or `tolerantly` where that fails, and writes what they left in `entries`. The writing is
   * outside the block with the handler, which would otherwise take a transaction id for each row.
   */
  write(atOnce: string, tolerantly: string): string {
    return `BEGIN
  ${nested(atOnce)}
EXCEPTION WHEN ${SCHEMA_DRIFT} THEN
  -- A migration has changed the table. Until this function is replaced, it records what it still can.
  DECLARE
    ${nested(TOLERANT_DECLARATIONS, 4)}
  BEGIN
    entries := NULL;
    ${nested(tolerantly, 4)}
  END;
END;
${this.recordAll()}`;
  }

  /** Writes, defers or refuses each of `entries`. */
  recordAll(): string {
    const values = ROW_COLUMNS.map((_, position) => `entry[${position + 1}]`);
    const call = this.deferral
      ? `${this.deferral.record.sql}(${values.join(', ')}, ${sharesCounters(this.table)})`
      : `${this.store.write.sql}(${values.join(', ')})`;
    return `IF entries IS NOT NULL THEN
  FOREACH entry SLICE 1 IN ARRAY entries LOOP
    ${nested(`${this.refusal()}written := ${call};`, 4)}
  END LOOP;
END IF;`;
  }

  /** Works entries out in few, small expressions, because plpgsql prepares each anew in every transaction. */
  atOnce(entries: readonly PlannedEntry[], keep = intoEntries): string {
    const statements = entries.map(({ entity, when, filter, evenIfEmpty, members, values }) => {
      const row = { ...values, changes: this.deferral ? braced('members') : FIRST_BRACED };
      const steps = [
        ...(evenIfEmpty === 'TRUE' ? [`members := ${joinedMembers(members)};`] : changedMembers(members)),
        onlyIf(anyOf(`members <> ''`, evenIfEmpty), keep(row)),
      ];
      return onlyIf(allOf(this.isAskedFor(entity), when, filter), steps.join('\n'));
    });
    return statements.join('\n') || 'NULL;';
  }

  /** As `atOnce`, for entries of which at most one applies. That one goes into the variables of `insertEntry`. */
  intoVariables(entries: readonly PlannedEntry[]): string {
    return this.atOnce(entries, (row) =>
      ROW_COLUMNS.flatMap((column) =>
        row[column] === 'NULL' ? [] : `new_${column} := ${row[column]};`,
      ).join('\n'),
    );
  }

  tolerantly(entries: readonly PlannedEntry[]): string {
    const statements = entries.map((entry) => {
      const steps = [
        'audit_partial := FALSE;',
        driftTolerantSteps(entry, stepSyntax),
        onlyIf('audit_record_id IS NOT NULL', add(ROW_COLUMNS.map((column) => `audit_${column}`))),
      ];
      return onlyIf(this.isAskedFor(entry.entity), steps.join('\n'));
    });
    return statements.join('\n') || 'NULL;';
  }

  isTracked({ type, isExplicit }: AuditedEntity): string {
    const tracking = `${this.store.context.sql}(${literal(type)}) ->> 5`;
    return isExplicit ? `${tracking} IS NOT DISTINCT FROM 'explicit'` : `${tracking} IS DISTINCT FROM 'off'`;
  }

  /** The seventh part of a type's context lists the actions that lack a required reason. */
  private refusal(): string {
    if (!mayRefuse(this.table)) return '';
    const [type, action] = (['type', 'action'] as const).map(
      (column) => `entry[${ROW_COLUMNS.indexOf(column) + 1}]`,
    );
    const raise = `RAISE EXCEPTION '${MISSING_REASON}% %', ${action}, ${type};`;
    return `${onlyIf(`${this.store.context.sql}(${type}) -> 6 @> to_jsonb(${action})`, raise)}\n`;
  }

  /** Only `explicit` entities need a test here, because the write function honours `without`. */
  private isAskedFor(entity: AuditedEntity): string {
    return entity.isExplicit ? this.isTracked(entity) : 'TRUE';
  }
}

/** An array of one entry, whose values follow `ROW_COLUMNS`. */
export const entryArray = (values: string[]): string => bracketed('ARRAY[[', values, ']]');

const add = (values: string[]): string => `entries := entries || ${entryArray(values)};`;

const FIRST_BRACED = `'{' || substr(members, 2) || '}'`;

const intoEntries = (row: RowValues): string => add(ROW_COLUMNS.map((column) => row[column]));

export const joinedMembers = (members: readonly Member[]): string =>
  sql.concatLines(members.map(({ when, json }) => `CASE WHEN ${when}\n  THEN ${json} END`));

/** Makes an object of joined members. `right` is much quicker than `substr`, which looks at each character twice. */
export const braced = (members: string): string => `'{' || right(${members}, -1) || '}'`;

const changedMembers = (members: readonly Member[]): string[] => [
  `members := '';`,
  ...members.map(({ when, json }) => onlyIf(when, `members := concat(members, ${json});`)),
];
