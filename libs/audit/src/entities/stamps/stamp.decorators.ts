import 'reflect-metadata';
import type { EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { checkEveryEntity } from '../../adapters/typeorm/metadata-checks.js';
import { aBoolean, aFunction, aName, checkShape, type Rules } from '../../errors/shape.js';
import { classChain, ownMetadata } from '../inherited-options.js';
import { type EntityStampOptions, entityStampRules, type StampRole } from '../entity-stamp.options.js';
import { type DeclaredColumn, declareColumn } from './default-column.js';
import { checkCollision } from './stamp-collisions.js';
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
 * Names an entity's stamps and soft-delete column. Without options, it stamps the entity's columns that have the
 * convention's names, such as `created_by`. With `false`, the convention leaves the entity alone.
 *
 * @example
 * ```ts
 * @Stamped({ createdBy: 'enteredBy', softDelete: 'isArchived' })
 * ```
 */
export function Stamped(options?: EntityStampOptions | false): ClassDecorator {
  return (target) => {
    if (options !== false && options !== undefined)
      checkShape(`@Stamped on ${target.name}`, options, entityStampRules);
    Reflect.defineMetadata(STAMPED, options ?? true, target);
  };
}

/** The argument of the class's or an ancestor's `@Stamped`, or `true` where that has none. */
export function stampedOptions(target: unknown): EntityStampOptions | boolean | undefined {
  return typeof target === 'function'
    ? (Reflect.getMetadata(STAMPED, target) as EntityStampOptions | boolean | undefined)
    : undefined;
}

export const isBareStamped = (target: unknown): boolean => ownMetadata(STAMPED, target) === true;

/** The stamps of a class and its ancestors. */
export const stampMarks = (target: unknown): StampMark[] => classChain(target).flatMap(ownMarks);

/** The stamps that decorators put on an entity and its embedded entities. */
export function decoratorMarks(metadata: EntityMetadata): StampMark[] {
  return [
    ...stampMarks(metadata.target),
    ...metadata.allEmbeddeds.flatMap((embedded) =>
      stampMarks(embedded.type).map((mark) => ({
        ...mark,
        property: `${embedded.propertyPath}.${mark.property}`,
      })),
    ),
  ];
}

function checkMarkedColumns(metadata: EntityMetadata): void {
  const paths = decoratorMarks(metadata).map(({ property }) => property);
  for (const column of metadata.columns)
    if (paths.includes(column.propertyPath)) checkCollision(metadata, column);
}

const ownMarks = (target: unknown): StampMark[] => ownMetadata(STAMPS, target) ?? [];

function stamp(role: StampRole, options: StampOptions): PropertyDecorator {
  return ({ constructor }, key) => {
    const property = String(key);
    checkShape(`The stamp ${constructor.name}.${property}`, options, rules);
    const declaresColumn = declareColumn(constructor as new () => object, property, options);
    checkEveryEntity(checkMarkedColumns);
    const mark = { ...options, role, property, declaresColumn };
    Reflect.defineMetadata(STAMPS, [...ownMarks(constructor), mark], constructor);
  };
}
