import type { AuditedEntity, AuditedTable, Column } from '../model/audited-entity.js';
import type { WriteAction } from '../model/audited.options.js';
import { conditionSql } from './condition-sql.js';
import type { Codecs, Row, TriggerSyntax } from './dialect.js';
import { type Member, RowExpressions } from './row-expressions.js';
import { allOf, anyOf, nested } from './sql-text.js';
import type { RowValues } from './store-layout.js';

/** An entry that a trigger writes when `when` holds, and either a member applies or `evenIfEmpty` holds. All is SQL. */
export interface PlannedEntry {
  readonly entity: AuditedEntity;
  readonly when: string;
  readonly evenIfEmpty: string;
  readonly members: readonly Member[];
  readonly values: Omit<RowValues, 'changes'>;
}

/** The entry as one predicate and one row of values, for SQL that has no variables. */
export function asExpressions(
  { when, evenIfEmpty, members, values }: PlannedEntry,
  syntax: TriggerSyntax,
): { when: string; values: RowValues } {
  const parts = members.map(
    (member) => `CASE WHEN ${member.when}\n  THEN ${nested(member.json)} ELSE '' END`,
  );
  const inside = parts.length === 0 ? [] : [`substr(${syntax.concatLines(parts)}, 2)`];
  return {
    when: allOf(when, anyOf(evenIfEmpty, ...members.map((member) => member.when))),
    values: { ...values, changes: syntax.concat([syntax.literal('{'), ...inside, syntax.literal('}')]) },
  };
}

/** Decides which entries a row's insert, update or delete leaves. Dialects only wrap the result in triggers. */
export class EntryPlanner {
  private readonly expressions: RowExpressions;

  constructor(
    readonly table: AuditedTable,
    private readonly syntax: TriggerSyntax,
    private readonly codecOf: Codecs,
  ) {
    this.expressions = new RowExpressions(syntax, codecOf);
  }

  /** The columns that make a row this record and not another: its key and its class. */
  get identity(): Column[] {
    const { primaryColumns, discriminatorColumn } = this.table.metadata;
    return discriminatorColumn ? [...primaryColumns, discriminatorColumn] : primaryColumns;
  }

  recordId(row: Row): string {
    return this.expressions.id(this.table.metadata.primaryColumns, row);
  }

  inserted(row: Row): PlannedEntry[] {
    return this.recording('create').map((entity) => this.wholeRow(entity, 'create', row));
  }

  deleted(row: Row): PlannedEntry[] {
    return this.recording('delete').map((entity) => this.wholeRow(entity, 'delete', row));
  }

  updated(before: Row, after: Row): PlannedEntry[] {
    return [...this.edited(before, after), ...this.rekeyed(before, after)];
  }

  /** An update that leaves the row the same record. */
  edited(before: Row, after: Row): PlannedEntry[] {
    const sameRecord = `NOT (${this.expressions.differs(this.identity, before, after)})`;
    return this.recording('update', 'softDelete', 'restore').flatMap((entity) => {
      const fields = entity.tracked.filter((field) => !field.columns.every((column) => column.isPrimary));
      const { action, isOn, evenIfEmpty } = this.editAction(entity, before, after);
      const when = allOf(
        sameRecord,
        this.isOfClass(entity, after),
        anyOf(this.qualifies(entity, before), this.qualifies(entity, after)),
        isOn,
      );
      const members = this.expressions.members(fields, before, after);
      const isPossible = when !== 'FALSE' && (members.length > 0 || evenIfEmpty !== 'FALSE');
      return isPossible
        ? [{ entity, when, evenIfEmpty, members, values: { ...this.subject(entity, after), action } }]
        : [];
    });
  }

  /** An update of the key ends one record and begins another, so that both histories stay true. */
  rekeyed(before: Row, after: Row): PlannedEntry[] {
    const moved = this.expressions.differs(this.identity, before, after);
    return [
      ...this.recording('update', 'delete').map((entity) => this.wholeRow(entity, 'delete', before)),
      ...this.recording('update', 'create').map((entity) => this.wholeRow(entity, 'create', after)),
    ].map((entry) => ({ ...entry, when: allOf(moved, entry.when) }));
  }

  /** The `if` and `unless` options of all entities, for a trial run before a trigger depends on them. */
  conditions(row: Row): string[] {
    return this.table.entities.map((entity) => this.qualifies(entity, row)).filter((sql) => sql !== 'TRUE');
  }

  private recording(...actions: WriteAction[]): AuditedEntity[] {
    return this.table.entities.filter((entity) => actions.some((action) => entity.actions.includes(action)));
  }

  private wholeRow(entity: AuditedEntity, action: 'create' | 'delete', row: Row): PlannedEntry {
    const isCreate = action === 'create';
    return {
      entity,
      when: allOf(this.isOfClass(entity, row), this.qualifies(entity, row)),
      evenIfEmpty: 'TRUE',
      members: this.expressions.members(
        entity.tracked,
        isCreate ? undefined : row,
        isCreate ? row : undefined,
      ),
      values: {
        ...this.subject(entity, row),
        action: this.syntax.literal(action),
        bookkeeping: isCreate ? 'NULL' : this.expressions.bookkeeping(entity, row),
      },
    };
  }

  private subject(entity: AuditedEntity, row: Row): Omit<RowValues, 'action' | 'changes'> {
    return {
      type: this.syntax.literal(entity.type),
      record_id: this.recordId(row),
      bookkeeping: 'NULL',
      owner: this.expressions.optionalId(entity.owner, row),
      tenant: this.expressions.optionalId(entity.tenant, row),
    };
  }

  private editAction(
    entity: AuditedEntity,
    before: Row,
    after: Row,
  ): Record<'action' | 'isOn' | 'evenIfEmpty', string> {
    const word = (action: WriteAction): string => this.syntax.literal(action);
    const marker = entity.softDelete;
    const isDeleted = (row: Row): string =>
      !marker
        ? 'FALSE'
        : marker.isFlag
          ? `(${row(marker.column)} IS TRUE)`
          : `(${row(marker.column)} IS NOT NULL)`;
    const softDeletes = allOf(`NOT ${isDeleted(before)}`, isDeleted(after));
    const restores = allOf(isDeleted(before), `NOT ${isDeleted(after)}`);
    const evenIfEmpty = anyOf(softDeletes, restores);
    const tests = {
      softDelete: softDeletes,
      restore: restores,
      update: marker ? `NOT ${evenIfEmpty}` : 'TRUE',
    };
    const recorded = Object.entries(tests).filter(([action]) =>
      entity.actions.includes(action as WriteAction),
    );
    return {
      action: marker
        ? `CASE WHEN ${softDeletes} THEN ${word('softDelete')}\n  WHEN ${restores} THEN ${word('restore')} ELSE ${word('update')} END`
        : word('update'),
      isOn: recorded.length === 3 ? 'TRUE' : anyOf(...recorded.map(([, test]) => test)),
      evenIfEmpty,
    };
  }

  private qualifies(entity: AuditedEntity, row: Row): string {
    return allOf(
      entity.if && conditionSql(entity.if, row, this.syntax, this.codecOf),
      entity.unless && `NOT ${conditionSql(entity.unless, row, this.syntax, this.codecOf)}`,
    );
  }

  /** A row whose discriminator names no subclass belongs to the topmost entity. */
  private isOfClass({ metadata }: AuditedEntity, row: Row): string {
    const { discriminatorColumn: column, childEntityMetadatas: subclasses } = this.table.metadata;
    if (!column) return 'TRUE';
    const stored = `coalesce(${this.codecOf(column).text(row(column))}, '')`;
    const is = (value: unknown): string => `${stored} = ${this.syntax.literal(String(value))}`;
    if (metadata !== this.table.metadata) return is(metadata.discriminatorValue);
    return `NOT (${anyOf(...subclasses.map((subclass) => is(subclass.discriminatorValue)).sort())})`;
  }
}
