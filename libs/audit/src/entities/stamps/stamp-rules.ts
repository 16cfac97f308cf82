// Decides which stamps a write sets, and to what. A stamp without an assignment stays as the caller's values have it.
import type { ObjectLiteral } from 'typeorm';
import type { Actor } from '../../context/actor.js';
import type { EntityStamps, Stamp } from './entity-stamps.js';
import { heldBy, isCarried, wasShown } from './given-stamps.js';
import { type Assignment, assignment } from './stamp-values.js';

/** Who makes a write. */
export interface Writer {
  readonly actor: Actor | null;
  /** Whether the write has no actor of its own. `actor` is then the system actor, or `null`. */
  readonly isAnonymous: boolean;
}

const isSet = (stamp: Stamp, values: ObjectLiteral): boolean => heldBy(stamp, values) != null;

export const isGiven = (stamp: Stamp, values: ObjectLiteral): boolean =>
  isSet(stamp, values) && !isCarried(stamp, values);

export const keepsUpdater = ({ keepsUpdatedBy }: EntityStamps, { isAnonymous }: Writer): boolean =>
  keepsUpdatedBy && isAnonymous;

/** An actor always fills a role. Without one, the stamps that the caller gave stay, and those of other kinds are cleared. */
function assignRole(
  role: readonly Stamp[],
  { actor, isAnonymous }: Writer,
  stays: (stamp: Stamp) => boolean,
): Assignment[] {
  const open = isAnonymous ? role.filter((stamp) => !stays(stamp)) : role;
  const isCleared = ({ columns }: Stamp): boolean =>
    open.length < role.length && columns.every((column) => column.isNullable);
  return open.map((stamp) => assignment(stamp, isCleared(stamp) ? null : actor));
}

export function stampsOfInsert(
  stamps: EntityStamps,
  values: ObjectLiteral,
  writer: Writer,
  isUpsert = false,
): Assignment[] {
  const { createdBy, updatedBy, deletedBy } = stamps;
  // Where the caller names a stamp of one kind, the actor must not become one of another kind beside it.
  const unlessNamed = (role: readonly Stamp[]): Assignment[] =>
    role.some((stamp) => isSet(stamp, values) && (writer.isAnonymous || !wasShown(stamp, values)))
      ? []
      : role.map((stamp) => assignment(stamp, writer.actor));
  // A loaded entity that is inserted is a copy, and keeps its updater. In an upsert it is a change of its own row.
  const isStale = isUpsert ? isCarried : wasShown;
  return [
    ...unlessNamed(createdBy),
    ...assignRole(updatedBy, writer, (stamp) => isSet(stamp, values) && !isStale(stamp, values)),
    ...unlessNamed(softDeletes(stamps, values) ? deletedBy : []),
  ];
}

export function updatersOf(stamps: EntityStamps, writer: Writer, values: ObjectLiteral = {}): Assignment[] {
  const stays = (stamp: Stamp): boolean => isGiven(stamp, values);
  if (keepsUpdater(stamps, writer) && !stamps.updatedBy.some(stays)) return [];
  return assignRole(stamps.updatedBy, writer, stays);
}

/** `deletes` is as `softDeletes` gives it. */
export function deletersOf(
  { deletedBy }: EntityStamps,
  deletes: boolean | undefined,
  writer: Writer,
  values: ObjectLiteral = {},
): Assignment[] {
  if (deletes) return assignRole(deletedBy, writer, (stamp) => isGiven(stamp, values));
  return deletes === undefined ? [] : deletedBy.map((stamp) => [stamp, null]);
}

/** Whether the values soft-delete (`true`), restore (`false`) or leave the marker alone. */
export function softDeletes(
  { softDelete, deletedBy }: EntityStamps,
  values: ObjectLiteral,
): boolean | undefined {
  const value: unknown = deletedBy.length > 0 ? softDelete?.column.getEntityValue(values) : undefined;
  if (value === undefined) return undefined;
  if (typeof value === 'function') return !/^\s*(null|false|0)\s*$/i.test((value as () => string)());
  return softDelete?.isFlag ? Boolean(value) : value !== null;
}
