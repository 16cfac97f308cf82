import type { AuditedEntity, AuditedLink, AuditedTable, Column } from '../../../entities/audited-entity.js';
import type { WriteAction } from '../../../entities/audited.options.js';
import type { Codecs, RowSql, SqlSyntax } from '../dialect.js';
import type { LinkedRecord, LinkedRecordOf } from './linked-records.js';
import { RowClass } from './row-class.js';
import { type Member, RowExpressions } from './row-expressions.js';
import { allOf, anyOf, nested } from '../sql/sql-text.js';
import type { RowValues } from '../store-layout.js';

/**
 * The SQL of an entry, which is written if `when` and `filter` hold, and a member applies or `evenIfEmpty`
 * holds.
 */
export interface PlannedEntry {
  readonly entity: AuditedEntity;
  /** Whether the write is of this kind, and the row of this entity. */
  readonly when: string;
  /** Whether the entity's options ask for the entry. */
  readonly filter: string;
  /** The action, where the row cannot be read for a more exact one. */
  readonly plainAction: string;
  readonly isLink?: boolean;
  readonly evenIfEmpty: string;
  readonly members: readonly Member[];
  readonly values: Omit<RowValues, 'changes'>;
}

/** The columns by which the rows of a join table point at the records that they join. */
export const joinColumns = (links: readonly AuditedLink[]): Column[] =>
  links.flatMap(({ field }) => [...field.ownColumns, ...field.columns]);

/** Joins the JSON text of the members that apply. */
export const joinedMembers = (members: readonly Member[], syntax: SqlSyntax): string =>
  syntax.concatLines(
    members.map(({ when, json }) => `CASE WHEN ${when}\n  THEN ${nested(json)} ELSE '' END`),
  );

/** Whether the row leaves this entry. */
export const appliesWhen = ({ when, filter, evenIfEmpty, members }: PlannedEntry): string =>
  allOf(when, filter, anyOf(evenIfEmpty, ...members.map((member) => member.when)));

/** The entry as one predicate and one row of values, for SQL that has no variables. */
export function asExpressions(entry: PlannedEntry, syntax: SqlSyntax): { when: string; values: RowValues } {
  const { members, values } = entry;
  const inside = members.length === 0 ? [] : [`substr(${joinedMembers(members, syntax)}, 2)`];
  return {
    when: appliesWhen(entry),
    values: { ...values, changes: syntax.concat([syntax.literal('{'), ...inside, syntax.literal('}')]) },
  };
}

/** Decides which entries a row's insert, update or delete leaves. Dialects only wrap the result in triggers. */
export class EntryPlanner {
  private readonly expressions: RowExpressions;
  private readonly rowClass: RowClass;

  constructor(
    readonly table: AuditedTable,
    private readonly syntax: SqlSyntax,
    codecOf: Codecs,
    private readonly linkedRecordOf: LinkedRecordOf,
  ) {
    this.rowClass = new RowClass(syntax, codecOf);
    this.expressions = new RowExpressions(syntax, codecOf);
  }

  /** The columns that make a row this record and not another: its key and its class. */
  get identity(): Column[] {
    const { primaryColumns, discriminatorColumn } = this.table.metadata;
    if (this.table.entities.length === 0) return [...new Set(joinColumns(this.table.links))];
    return discriminatorColumn ? [...primaryColumns, discriminatorColumn] : primaryColumns;
  }

  recordId(row: RowSql): string {
    return this.expressions.id(this.table.metadata.primaryColumns, row);
  }

  inserted(row: RowSql): PlannedEntry[] {
    const rows = this.recording('create').map((entity) => this.wholeRow(entity, 'create', row));
    return [...rows, ...this.table.links.map((link) => this.linked(link, row, 'added'))];
  }

  deleted(row: RowSql): PlannedEntry[] {
    const rows = this.recording('delete').map((entity) => this.wholeRow(entity, 'delete', row));
    return [...rows, ...this.table.links.map((link) => this.linked(link, row, 'removed'))];
  }

  /** The entry that a row of a join table leaves on one of the records that it joins. */
  linked(
    link: AuditedLink,
    row: RowSql,
    change: 'added' | 'removed',
    { when, filter, owner, tenant }: LinkedRecord = this.linkedRecordOf(link, row, change),
  ): PlannedEntry {
    const { entity, field } = link;
    const action = this.syntax.literal('update');
    return {
      entity,
      when,
      filter,
      isLink: true,
      evenIfEmpty: 'TRUE',
      plainAction: action,
      members: [this.expressions.link(field, row, change)],
      values: {
        type: this.syntax.literal(entity.type),
        record_id: this.expressions.id(field.ownColumns, row),
        action,
        owner,
        tenant,
        bookkeeping: 'NULL',
      },
    };
  }

  updated(before: RowSql, after: RowSql): PlannedEntry[] {
    return [...this.edited(before, after), ...this.rekeyed(before, after)];
  }

  /** The entries for an update that leaves the row the same record. With `isKeyKept`, the trigger has tested that. */
  edited(before: RowSql, after: RowSql, { isKeyKept = false } = {}): PlannedEntry[] {
    const sameRecord = isKeyKept ? 'TRUE' : `NOT (${this.expressions.differs(this.identity, before, after)})`;
    return this.recording('update', 'softDelete', 'restore').flatMap((entity) => {
      const fields = entity.tracked.filter((field) => !field.columns.every((column) => column.isPrimary));
      const { action, isOn, evenIfEmpty } = this.editAction(entity, before, after);
      const when = allOf(sameRecord, this.rowClass.isOf(entity, after));
      const qualifies = anyOf(...[before, after].map((row) => this.rowClass.qualifies(entity, row)));
      const filter = allOf(qualifies, isOn);
      const members = this.expressions.members(fields, before, after);
      if (filter === 'FALSE' || (members.length === 0 && evenIfEmpty === 'FALSE')) return [];
      const values = { ...this.recordValues(entity, after), action };
      const plainAction = this.syntax.literal('update');
      return { entity, when, filter, evenIfEmpty, members, values, plainAction };
    });
  }

  /** Whether `rekeyed` can apply, so that a trigger can pass all its entries with one test. */
  mayBeRekeyed(before: RowSql, after: RowSql): string {
    const columns = new Set([...this.identity, ...joinColumns(this.table.links)]);
    return this.expressions.differs([...columns], before, after);
  }

  /** An update of the key ends one record and begins another, so that both histories stay true. */
  rekeyed(before: RowSql, after: RowSql): PlannedEntry[] {
    const moved = this.expressions.differs(this.identity, before, after);
    const bookkeeping = this.expressions.formerId(this.recordId(before));
    const rows = [
      ...this.recording('update', 'delete').map((entity) => this.wholeRow(entity, 'delete', before)),
      ...this.recording('update', 'create')
        .map((entity) => this.wholeRow(entity, 'create', after))
        .map((entry) => ({ ...entry, values: { ...entry.values, bookkeeping } })),
    ];
    const onlyIf = (test: string) => (entry: PlannedEntry) => ({ ...entry, when: allOf(test, entry.when) });
    return [
      ...rows.map(onlyIf(moved)),
      ...this.table.links.flatMap((link) =>
        [this.linked(link, before, 'removed'), this.linked(link, after, 'added')].map(
          onlyIf(this.expressions.differs(joinColumns([link]), before, after)),
        ),
      ),
    ];
  }

  /** Queries that try the `if` and `unless` options, because a database checks a trigger only when it runs. */
  conditionTrials(table: string, rowOf: (alias: string) => RowSql): string[] {
    return this.table.entities
      .map((entity) => this.rowClass.qualifies(entity, rowOf('t')))
      .filter((condition) => condition !== 'TRUE')
      .map((condition) => `SELECT ${condition} FROM ${table} t LIMIT 0`);
  }

  private recording(...actions: WriteAction[]): AuditedEntity[] {
    return this.table.entities.filter((entity) => actions.some((action) => entity.actions.includes(action)));
  }

  private wholeRow(entity: AuditedEntity, action: 'create' | 'delete', row: RowSql): PlannedEntry {
    const [before, after] = action === 'create' ? [undefined, row] : [row, undefined];
    return {
      entity,
      when: this.rowClass.isOf(entity, row),
      filter: this.rowClass.qualifies(entity, row),
      plainAction: this.syntax.literal(action),
      evenIfEmpty: 'TRUE',
      members: this.expressions.members(entity.tracked, before, after),
      values: {
        ...this.recordValues(entity, row),
        action: this.syntax.literal(action),
        bookkeeping: after ? 'NULL' : this.expressions.bookkeeping(entity, row),
      },
    };
  }

  private recordValues(entity: AuditedEntity, row: RowSql): Omit<RowValues, 'action' | 'changes'> {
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
    before: RowSql,
    after: RowSql,
  ): Record<'action' | 'isOn' | 'evenIfEmpty', string> {
    const word = (action: WriteAction): string => this.syntax.literal(action);
    const marker = entity.softDelete;
    const isDeleted = (row: RowSql): string =>
      marker ? `(${row(marker.column)} ${marker.isFlag ? 'IS TRUE' : 'IS NOT NULL'})` : 'FALSE';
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
}
