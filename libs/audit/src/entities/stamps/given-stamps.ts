// Tells a stamp that the caller gave from one that an entity merely carries since it was loaded or saved.
import type { ObjectLiteral } from 'typeorm';
import { isObject, isPlainObject } from '../../errors/shape.js';
import type { Column } from '../audited-entity.js';
import { valueAt } from '../fields.js';
import type { Stamp } from './entity-stamps.js';

/** What one stamp of many objects held at some moment. The classes of a shared table have the same columns. */
class StampMemory {
  private readonly byColumn = new WeakMap<Column, WeakMap<object, unknown>>();

  note({ columns: [column] }: Stamp, holder: object, held: unknown): void {
    let known = this.byColumn.get(column!);
    if (!known) this.byColumn.set(column!, (known = new WeakMap()));
    known.set(holder, held);
  }

  /** Whether the entity behind these values still holds what was noted. */
  matches(stamp: Stamp, values: ObjectLiteral): boolean {
    const entity = savedEntities.get(values) ?? values;
    const noted = this.byColumn.get(stamp.columns[0]!)?.get(entity);
    return noted !== undefined && noted === heldBy(stamp, entity);
  }
}

const [loaded, shown] = [new StampMemory(), new StampMemory()];

/** For the values that `save` has drawn from an entity, that entity. */
export const savedEntities = new WeakMap<object, ObjectLiteral>();

/** The stamp's value in a form that can be compared. It is `null` where cleared, and `undefined` where absent. */
export function heldBy({ relation, columns }: Stamp, holder: ObjectLiteral): unknown {
  if (!relation) return valueAt(holder, columns[0]!.propertyPath);
  // Reading a lazy relation of an entity would load it.
  const related: unknown = isPlainObject(holder)
    ? valueAt(holder, relation.propertyPath)
    : relation.getEntityValue(holder);
  const parts = columns.flatMap((column): unknown[] => [
    column.isVirtual ? undefined : valueAt(holder, column.propertyPath),
    isObject(related) ? column.referencedColumn?.getEntityValue(related) : related,
  ]);
  if (parts.some((part) => part != null)) return parts.map(String).join('\0');
  return parts.includes(null) ? null : undefined;
}

export function noteLoaded(stamp: Stamp, entity: ObjectLiteral): void {
  const held = heldBy(stamp, entity);
  if (held !== undefined) loaded.note(stamp, entity, held);
}

export const noteShown = (stamp: Stamp, entity: ObjectLiteral): void =>
  shown.note(stamp, entity, heldBy(stamp, entity));

/** Whether an earlier write put the value there. That write may since have been rolled back. */
export const wasShown = (stamp: Stamp, values: ObjectLiteral): boolean => shown.matches(stamp, values);

/** Whether the value names the writer of an earlier write, and so says nothing of this one. */
export const isCarried = (stamp: Stamp, values: ObjectLiteral): boolean =>
  wasShown(stamp, values) || loaded.matches(stamp, values);
