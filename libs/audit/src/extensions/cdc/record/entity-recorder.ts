import type { SqlSyntax } from '../../../database/dialects/dialect.js';
import { RowClass } from '../../../database/dialects/triggers/row-class.js';
import { anyOf } from '../../../database/dialects/sql/sql-text.js';
import { type AuditedEntity, conditionColumns } from '../../../entities/audited-entity.js';
import type { WriteAction } from '../../../entities/audited.options.js';
import { tableOwner } from '../../../entities/inherited-options.js';
import type { LogRow, LogValue } from '../log/log-source.js';
import type { TableName } from '../log/table-selection.js';
import { type Draft, recordKey } from './draft.js';
import { RowChanges } from './row-changes.js';
import type { Cells, RowLayout } from './row-layout.js';
import { StampActor, type TableStamps } from './stamp-actor.js';
import { type EntryContext, NO_CONTEXT, type StatementContext } from './statement-context.js';

/** What a recorder needs of the transaction that it is in. */
export interface Recording {
  readonly statement: StatementContext;
  /** By `recordKey`, who has set `deletedBy` in this transaction. */
  readonly deleters: Map<string, EntryContext>;
  /** Whether `without` and `explicit` let the statement be recorded. */
  isTracked(entity: AuditedEntity): boolean;
  add(draft: Draft): void;
}

const MAX_DELETERS = 100_000;

/** Decides which entries a row in the log leaves on one entity, as `EntryPlanner` does for triggers. */
export class EntityRecorder {
  readonly key: Cells;
  private readonly changes: RowChanges;
  private readonly actor: StampActor;
  private readonly cells: Partial<Record<'owner' | 'tenant' | 'marker' | 'discriminator', Cells>>;
  private readonly rowClass: RowClass;
  private readonly conditionPlaces: readonly number[];

  /** `entity` has been fitted to the layout, which has its key. */
  constructor(
    readonly entity: AuditedEntity,
    private readonly layout: RowLayout,
    private readonly origin: TableName,
    stamps: TableStamps | undefined,
    syntax: SqlSyntax,
  ) {
    const { primaryColumns, discriminatorColumn } = tableOwner(entity.metadata);
    this.key = layout.cells(primaryColumns)!;
    this.changes = new RowChanges(entity, layout);
    this.actor = new StampActor(layout, stamps);
    this.cells = {
      owner: layout.cells(entity.owner?.columns),
      tenant: layout.cells(entity.tenant?.columns),
      marker: layout.cells(entity.softDelete && [entity.softDelete.column]),
      discriminator: layout.cells(discriminatorColumn && [discriminatorColumn]),
    };
    this.rowClass = new RowClass(syntax, (column) => layout.columnOf(column)!.codec);
    this.conditionPlaces = conditionColumns(entity).map((column) => layout.placeOf(column));
  }

  inserted(row: LogRow, recording: Recording): void {
    if (this.records('create') && this.isOf(row))
      this.whole('create', row, recording, () => this.actor.ofInsert(row));
  }

  deleted(row: LogRow, recording: Recording): void {
    const deleter = (): EntryContext | undefined => recording.deleters.get(this.keyOf(row));
    if (this.records('delete') && this.isOf(row)) this.whole('delete', row, recording, deleter);
    if (recording.deleters.size > 0) recording.deleters.delete(this.keyOf(row));
  }

  /** An update of the key or the class ends one record and begins another. */
  isRekey(before: LogRow, after: LogRow): boolean {
    return this.key.hasChanged(before, after) || this.cells.discriminator?.hasChanged(before, after) === true;
  }

  rekeyed(action: 'create' | 'delete', before: LogRow, after: LogRow, recording: Recording): void {
    const row = action === 'create' ? after : before;
    if (!(this.records('update') || this.records(action)) || !this.isOf(row)) return;
    const updater = (): EntryContext | undefined =>
      this.actor.ofUpdate('updatedBy', before, after, recording.statement);
    const formerId = action === 'create' ? (this.key.id(before) ?? '') : undefined;
    this.whole(action, row, recording, updater, formerId);
  }

  edited(before: LogRow, after: LogRow, recording: Recording): void {
    if (!this.isOf(after)) return;
    const { statement, deleters } = recording;
    const given = statement.of(this.entity.type);
    const deleter =
      given === NO_CONTEXT ? this.actor.ofUpdate('deletedBy', before, after, statement) : undefined;
    if (deleter && deleters.size < MAX_DELETERS) deleters.set(this.keyOf(after), deleter);

    const action = this.editAction(before, after);
    if (!this.records(action) || !recording.isTracked(this.entity)) return;
    const changes = this.changes.edited(before, after);
    if (changes === undefined && action === 'update') return;
    const stamped = (): EntryContext | undefined =>
      (action === 'softDelete' ? deleter : undefined) ??
      this.actor.ofUpdate('updatedBy', before, after, statement);
    const context = given === NO_CONTEXT ? (stamped() ?? given) : given;
    const values = { changes: changes ?? '{}', bookkeeping: null };
    recording.add(this.draft(action, after, context, values, before));
  }

  /** Returns the SQL of `if` and `unless`. Where the log lacks a value for it, there is none and the row is recorded. */
  test(rows: readonly LogRow[]): string | undefined {
    const { layout } = this;
    if (this.conditionPlaces.length === 0) return undefined;
    const isLacking = (value: LogValue): boolean => value === undefined || typeof value === 'bigint';
    if (rows.some((row) => this.conditionPlaces.some((place) => isLacking(row[place])))) return undefined;
    const tests = rows.map((row) =>
      this.rowClass.qualifies(this.entity, (column) =>
        layout.columnOf(column)!.sql(row[layout.placeOf(column)] as string | number | null),
      ),
    );
    return anyOf(...new Set(tests));
  }

  private whole(
    action: 'create' | 'delete',
    row: LogRow,
    recording: Recording,
    stamped: () => EntryContext | undefined,
    formerId?: string,
  ): void {
    if (!recording.isTracked(this.entity)) return;
    const given = recording.statement.of(this.entity.type);
    const context = given === NO_CONTEXT ? (stamped() ?? given) : given;
    recording.add(this.draft(action, row, context, this.changes.whole(action, row, formerId)));
  }

  private draft(
    action: WriteAction,
    row: LogRow,
    context: EntryContext,
    { changes, bookkeeping }: Pick<Draft, 'changes' | 'bookkeeping'>,
    before?: LogRow,
  ): Draft {
    const { type, links } = this.entity;
    return {
      kind: 'entry',
      type,
      recordId: this.key.id(row) ?? '',
      action,
      changes,
      bookkeeping,
      owner: this.cells.owner?.id(row) ?? null,
      tenant: this.cells.tenant?.id(row) ?? null,
      context,
      origin: this.origin,
      test: this.test(before ? [before, row] : [row]),
      unlinked: action === 'delete' && links.length > 0 ? [] : undefined,
    };
  }

  private editAction(before: LogRow, after: LogRow): WriteAction {
    const { marker } = this.cells;
    if (!marker?.hasChanged(before, after)) return 'update';
    const isDeleted = (row: LogRow): boolean =>
      marker.isPresent(row) && !(this.entity.softDelete!.isFlag && ['0', 'false'].includes(marker.id(row)!));
    return isDeleted(before) === isDeleted(after) ? 'update' : isDeleted(after) ? 'softDelete' : 'restore';
  }

  /** A row whose discriminator names no subclass belongs to the topmost entity. */
  private isOf(row: LogRow): boolean {
    const { metadata } = this.entity;
    const top = tableOwner(metadata);
    if (!top.discriminatorColumn) return true;
    const stored = this.cells.discriminator?.id(row) ?? '';
    if (metadata !== top) return stored === String(metadata.discriminatorValue);
    return top.childEntityMetadatas.every((subclass) => stored !== String(subclass.discriminatorValue));
  }

  private records(action: WriteAction): boolean {
    return this.entity.actions.includes(action);
  }

  private keyOf(row: LogRow): string {
    return recordKey(this.entity.type, this.key.id(row) ?? '');
  }
}
