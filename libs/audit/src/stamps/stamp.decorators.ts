import 'reflect-metadata';
import { getMetadataArgsStorage } from 'typeorm';
import { MAX_ACTOR_ID_LENGTH } from '../context/actor.js';
import { lineage } from '../model/inherited-options.js';

export type StampRole = 'createdBy' | 'updatedBy' | 'deletedBy';

export interface StampMark {
  readonly role: StampRole;
  readonly property: string;
}

const STAMPS = 'nestjs-audit-trail:stamps';

/**
 * Holds the actor who inserted the row. Declares a nullable text column, unless a `@Column` stands beside it.
 *
 * @example
 * ```ts
 * @CreatedBy() createdBy: string | null;
 * @CreatedBy() @Column('int', { nullable: true }) creatorId: number | null;
 * ```
 */
export const CreatedBy = (): PropertyDecorator => stamp('createdBy');

/** Holds the actor who last inserted or updated the row. Declares a column as `@CreatedBy` does. */
export const UpdatedBy = (): PropertyDecorator => stamp('updatedBy');

/** Holds the actor who soft-deleted the row, until it is restored. Declares a column as `@CreatedBy` does. */
export const DeletedBy = (): PropertyDecorator => stamp('deletedBy');

/** The stamps of a class and its ancestors. */
export function stampMarks(target: unknown): StampMark[] {
  return lineage(target).flatMap(ownMarks);
}

function ownMarks(target: unknown): StampMark[] {
  return (
    (typeof target === 'function' && (Reflect.getOwnMetadata(STAMPS, target) as StampMark[] | undefined)) ||
    []
  );
}

function stamp(role: StampRole): PropertyDecorator {
  return ({ constructor }, key) => {
    const property = String(key);
    Reflect.defineMetadata(STAMPS, [...ownMarks(constructor), { role, property }], constructor);
    declareColumnUnlessDeclared(constructor as new () => object, property);
  };
}

class NoEntity {}

/**
 * A `@Column` above this decorator has not run yet, and TypeORM keeps the first column of a name. So ours
 * decides whom it belongs to when TypeORM asks, which is after all decorators have run.
 */
function declareColumnUnlessDeclared(entity: new () => object, propertyName: string): void {
  const storage = getMetadataArgsStorage();
  let owner: (new () => object) | undefined;
  const column = {
    propertyName,
    mode: 'regular' as const,
    options: { type: String, length: MAX_ACTOR_ID_LENGTH, nullable: true },
    isDefaultStamp: true,
    get target(): new () => object {
      owner ??= [...storage.columns, ...storage.relations].some(
        (other) =>
          !('isDefaultStamp' in other) &&
          other.propertyName === propertyName &&
          lineage(entity).includes(other.target),
      )
        ? NoEntity
        : entity;
      return owner;
    },
  };
  storage.columns.push(column);
}
