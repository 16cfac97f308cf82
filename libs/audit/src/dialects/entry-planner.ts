import type { AuditedEntity, AuditedTable, Column } from '../model/audited-entity.js';
import type { WriteAction } from '../model/audited.options.js';
import { conditionSql } from './condition-sql.js';
import type { Codecs, Row, TriggerSyntax } from './dialect.js';
import { RowExpressions } from './row-expressions.js';
import { allOf, anyOf } from './sql-text.js';
import type { RowValues } from './store-layout.js';

/** An entry that a trigger writes when `when` holds. Everything is SQL. */
export interface PlannedEntry {
  readonly when: string;
  readonly values: RowValues;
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
      const changed = this.expressions.differs(
        fields.flatMap((field) => field.columns),
        before,
        after,
      );
      const { action, isRecorded } = this.editAction(entity, changed, before, after);
      const when = allOf(
        sameRecord,
        this.isOfClass(entity, after),
        anyOf(this.qualifies(entity, before), this.qualifies(entity, after)),
        isRecorded,
      );
      const changes = this.expressions.changes(fields, before, after);
      return when === 'FALSE' ? [] : [{ when, values: { ...this.subject(entity, after), action, changes } }];
    });
  }

  /** An update of the key ends one record and begins another, so that both histories stay true. */
  rekeyed(before: Row, after: Row): PlannedEntry[] {
    const moved = this.expressions.differs(this.identity, before, after);
    return [
      ...this.recording('update', 'delete').map((entity) => this.wholeRow(entity, 'delete', before)),
      ...this.recording('update', 'create').map((entity) => this.wholeRow(entity, 'create', after)),
    ].map(({ when, values }) => ({ when: allOf(moved, when), values }));
  }

  /** The `if` and `unless` options of all entities, for a trial run before a trigger depends on them. */
  conditions(row: Row): string[] {
    return this.table.entities.map((entity) => this.qualifies(entity, row)).filter((sql) => sql !== 'TRUE');
  }

  private recording(...actions: WriteAction[]): AuditedEntity[] {
    return this.table.entities.filter((entity) => actions.some((action) => entity.actions.includes(action)));
  }

  private wholeRow(entity: AuditedEntity, action: 'create' | 'delete', row: Row): PlannedEntry {
    const values = { ...this.subject(entity, row), action: this.syntax.literal(action) };
    return {
      when: allOf(this.isOfClass(entity, row), this.qualifies(entity, row)),
      values:
        action === 'create'
          ? { ...values, changes: this.expressions.changes(entity.tracked, undefined, row) }
          : {
              ...values,
              changes: this.expressions.changes(entity.tracked, row, undefined),
              bookkeeping: this.expressions.bookkeeping(entity, row),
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
    changed: string,
    before: Row,
    after: Row,
  ): { action: string; isRecorded: string } {
    const word = (action: WriteAction): string => this.syntax.literal(action);
    const ifOn = (action: WriteAction, sql: string): string =>
      entity.actions.includes(action) ? sql : 'FALSE';
    const marker = entity.metadata.deleteDateColumn;
    if (!marker) return { action: word('update'), isRecorded: ifOn('update', changed) };
    const softDeletes = `(${before(marker)} IS NULL AND ${after(marker)} IS NOT NULL)`;
    const restores = `(${before(marker)} IS NOT NULL AND ${after(marker)} IS NULL)`;
    return {
      action: `CASE WHEN ${softDeletes} THEN ${word('softDelete')}\n  WHEN ${restores} THEN ${word('restore')} ELSE ${word('update')} END`,
      isRecorded: anyOf(
        ifOn('softDelete', softDeletes),
        ifOn('restore', restores),
        ifOn('update', allOf(`NOT ${softDeletes}`, `NOT ${restores}`, changed)),
      ),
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
