import 'reflect-metadata';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { aBoolean, aFunction, aName, checkShape, type Rules } from '../../errors/shape.js';
import { classChain, ownMetadata } from '../inherited-options.js';
import { type EntityStampOptions, entityStampRules, type StampRole } from '../entity-stamp.options.js';
import { type DeclaredColumn, declareColumn } from './default-column.js';
import { aStampType } from './stamps.options.js';

/** `type`, `name` and `nullable` shape the column that the decorator declares, where none stands beside it. */
export interface StampOptions extends DeclaredColumn {
  /** Only actors of this entity fill the stamp. A `@ManyToOne` implies its own. */
  entity?: () => EntityTarget<ObjectLiteral>;
  /** Only actors of this type fill the stamp. For a kind of actor that is no entity. */
  actorType?: string;
}

export interface StampMark extends StampOptions {
  readonly role: StampRole;
  readonly property: string;
  readonly declaresColumn?: () => boolean;
}

const STAMPS = 'nestjs-audit-trail:stamps';
const STAMPED = 'nestjs-audit-trail:stamped';

const rules: Rules<StampOptions> = {
  type: aStampType,
  name: aName,
  nullable: aBoolean,
  entity: aFunction,
  actorType: aName,
};

/**
 * Holds the actor who inserted the row. Declares a nullable text column, or marks the `@Column` or
 * `@ManyToOne` beside it.
 *
 * @example
 * ```ts
 * @CreatedBy() createdBy: string | null;
 * @CreatedBy() @ManyToOne(() => User) creator: User | null;
 * ```
 */
export const CreatedBy = (options: StampOptions = {}): PropertyDecorator => stamp('createdBy', options);

/** Holds the actor who last inserted or updated the row. Declares a column as `@CreatedBy` does. */
export const UpdatedBy = (options: StampOptions = {}): PropertyDecorator => stamp('updatedBy', options);

/** Holds the actor who soft-deleted the row, until it is restored. Declares a column as `@CreatedBy` does. */
export const DeletedBy = (options: StampOptions = {}): PropertyDecorator => stamp('deletedBy', options);

/**
 * Names an entity's stamps and soft-delete column. With `false`, the convention leaves the entity alone.
 *
 * @example
 * ```ts
 * @Stamped({ createdBy: 'enteredBy', softDelete: 'isArchived' })
 * ```
 */
export function Stamped(options: EntityStampOptions | false): ClassDecorator {
  return (target) => {
    if (options !== false) checkShape(`@Stamped on ${target.name}`, options, entityStampRules);
    Reflect.defineMetadata(STAMPED, options, target);
  };
}

export function stampedOptions(target: unknown): EntityStampOptions | false | undefined {
  return typeof target === 'function'
    ? (Reflect.getMetadata(STAMPED, target) as EntityStampOptions | false | undefined)
    : undefined;
}

/** The stamps of a class and its ancestors. */
export const stampMarks = (target: unknown): StampMark[] => classChain(target).flatMap(ownMarks);

const ownMarks = (target: unknown): StampMark[] => ownMetadata(STAMPS, target) ?? [];

function stamp(role: StampRole, options: StampOptions): PropertyDecorator {
  return ({ constructor }, key) => {
    const property = String(key);
    checkShape(`The stamp ${constructor.name}.${property}`, options, rules);
    const declaresColumn = declareColumn(constructor as new () => object, property, options);
    const mark = { ...options, role, property, declaresColumn };
    Reflect.defineMetadata(STAMPS, [...ownMarks(constructor), mark], constructor);
  };
}
