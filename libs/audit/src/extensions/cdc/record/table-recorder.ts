import type { AuditedLink } from '../../../entities/audited-entity.js';
import type { LogRow } from '../log/log-source.js';
import type { TableName } from '../log/table-selection.js';
import type { EntityRecorder, Recording } from './entity-recorder.js';
import type { Cells, RowLayout } from './row-layout.js';
import type { Gap } from '../../../database/schema/manifest.js';

/** What a gap in one table means for a type. */
export type Affected = { readonly type: string } & Pick<Gap, 'fields'>;

interface PlacedLink {
  readonly link: AuditedLink;
  readonly own: Cells;
  readonly other: Cells;
}

/** Turns the rows of one table or partition into entries. */
export class TableRecorder {
  constructor(
    readonly layout: RowLayout,
    readonly origin: TableName,
    readonly entities: readonly EntityRecorder[],
    readonly links: readonly PlacedLink[],
    readonly affected: readonly Affected[],
  ) {}

  record(before: LogRow | undefined, after: LogRow | undefined, recording: Recording): void {
    // The log leaves out a TOASTed value that has not changed.
    if (before && after?.includes(undefined))
      after = after.map((value, place) => (value === undefined ? before[place] : value));
    if (before && after) this.updated(before, after, recording);
    else
      for (const entity of this.entities)
        entity[after ? 'inserted' : 'deleted']((after ?? before)!, recording);
    for (const placed of this.links) {
      if (before && after && !placed.own.differs(before, after) && !placed.other.differs(before, after))
        continue;
      if (before) this.linked(placed, 'removed', before, recording);
      if (after) this.linked(placed, 'added', after, recording);
    }
  }

  /** Whether the log tells which record the row is. */
  identifies(row: LogRow): boolean {
    return (
      this.entities.every(({ key }) => key.isKnown(row)) &&
      this.links.every(({ own, other }) => own.isKnown(row) && other.isKnown(row))
    );
  }

  /** Whether `row`, deleted from another partition, and the inserted `other` are one record. */
  continues(from: TableRecorder, row: LogRow, other: LogRow): boolean {
    const [[theirs], [ours]] = [from.entities, this.entities];
    if (!theirs || !ours || from.origin.name === this.origin.name) return false;
    return theirs.entity.type === ours.entity.type && theirs.key.id(row) === ours.key.id(other);
  }

  private updated(before: LogRow, after: LogRow, recording: Recording): void {
    if (!this.entities[0]?.isRekey(before, after))
      for (const entity of this.entities) entity.edited(before, after, recording);
    else
      for (const action of ['delete', 'create'] as const)
        for (const entity of this.entities) entity.rekeyed(action, before, after, recording);
  }

  private linked(
    { link, own, other }: PlacedLink,
    change: 'added' | 'removed',
    row: LogRow,
    recording: Recording,
  ): void {
    const { entity, classes } = link;
    if (!recording.isTracked(entity)) return;
    const [added, removed] = change === 'added' ? [other.json(row), ''] : ['', other.json(row)];
    recording.add({
      kind: 'entry',
      type: entity.type,
      recordId: own.id(row) ?? '',
      action: 'update',
      changes: `{${other.key}:{"added":[${added}],"removed":[${removed}]}}`,
      bookkeeping: null,
      owner: null,
      tenant: null,
      context: recording.statement.of(entity.type),
      origin: this.origin,
      link: { classes, needsNewest: classes.length > 1 || Boolean(entity.owner ?? entity.tenant) },
    });
  }
}
