import { MAX_ACTOR_ID_LENGTH } from '../../../context/actor.js';
import { STAMP_ROLES, type StampRole } from '../../../entities/entity-stamp.options.js';
import type { Stamp } from '../../../entities/stamps/entity-stamps.js';
import type { LogRow } from '../log/log-source.js';
import type { Cells, RowLayout } from './row-layout.js';
import { type EntryContext, NO_CONTEXT, type StatementContext } from './statement-context.js';

export type TableStamps = Record<StampRole, readonly Pick<Stamp, 'columns' | 'actorType'>[]>;

interface PlacedStamp {
  readonly cells: Cells;
  readonly actorType: string;
  /** The column's name in lower case. */
  readonly column: string;
}

/** Takes the actor from a row's stamps, but only from one that this write is known to have set. */
export class StampActor {
  private readonly stamps: Record<StampRole, PlacedStamp[]>;

  constructor(
    private readonly layout: RowLayout,
    stamps: TableStamps | undefined,
  ) {
    const placed = (role: StampRole): PlacedStamp[] =>
      (stamps?.[role] ?? []).flatMap(({ columns, actorType }) => {
        const cells = layout.cells(columns);
        return cells ? { cells, actorType, column: columns[0]!.databaseName.toLowerCase() } : [];
      });
    this.stamps = Object.fromEntries(STAMP_ROLES.map((role) => [role, placed(role)])) as typeof this.stamps;
  }

  ofInsert(row: LogRow): EntryContext | undefined {
    const isSet = (): boolean => true;
    return this.first('updatedBy', row, isSet) ?? this.first('createdBy', row, isSet);
  }

  ofUpdate(
    role: StampRole,
    before: LogRow,
    after: LogRow,
    statement: StatementContext,
  ): EntryContext | undefined {
    return this.first(role, after, ({ cells, column }, id) => {
      if (cells.hasChanged(before, after)) return true;
      // An unchanged stamp is the same actor again or a leftover. Only the statement's text tells which.
      const assigned = statement.assignments?.(this.layout.shape.names[0]).get(column);
      return assigned === true || assigned === id;
    });
  }

  private first(
    role: StampRole,
    row: LogRow,
    isSet: (stamp: PlacedStamp, id: string) => boolean,
  ): EntryContext | undefined {
    for (const stamp of this.stamps[role]) {
      const id = stamp.cells.id(row, MAX_ACTOR_ID_LENGTH);
      if (id && isSet(stamp, id)) return { ...NO_CONTEXT, actor_type: stamp.actorType, actor_id: id };
    }
    return undefined;
  }
}
