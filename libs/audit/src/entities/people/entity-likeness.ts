// Judges by names and fields what an entity stands for, and whether a plain object is a copy of one of its rows.
import type { EntityMetadata } from 'typeorm';
import type { Column } from '../audited-entity.js';
import { classChain } from '../inherited-options.js';
import { isSecretName, looksSecret, wasSecretName } from '../secrets.js';

const PERSON =
  /(user|admin|administrator|account|agent|author|client|customer|employee|manager|member|moderator|operator|patient|people|person|seller|staff|student|teacher|vendor)$/;

/** `UserEntity`, `user_model` and `users` all give `user`. */
export const bareName = (name: string): string =>
  name
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, '')
    .replace(/(?<=.)(typeorm|orm|db|entity|model|schema|record|table|row|dao)+$/, '')
    .replace(/s$/, '');

export const bareNames = ({ name, tableName }: EntityMetadata): string[] => [name, tableName].map(bareName);

/** A table whose key is a foreign key only adds to another's rows. */
export const looksLikePeople = (entity: EntityMetadata): boolean =>
  bareNames(entity).some((name) => PERSON.test(name)) &&
  !entity.primaryColumns.some((column) => column.relationMetadata);

export const columnNamed = (entity: EntityMetadata, property: string): Column | undefined =>
  entity.columns.find((column) => column.propertyPath === property && !column.isVirtual);

const topProperty = ({ propertyPath }: { propertyPath: string }): string => propertyPath.split('.')[0]!;

/** The properties that a copy of an entity's row has. */
export class RowShape {
  private readonly required: string[];
  private readonly known: Set<string>;

  constructor(readonly entity: EntityMetadata) {
    // With single-table inheritance, an entity also lists the columns of its subclasses.
    const isOwn = ({ target, embeddedMetadata }: Column): boolean =>
      typeof target !== 'function' || Boolean(embeddedMetadata) || classChain(entity.target).includes(target);
    const isSecret = (column: Column): boolean =>
      [isSecretName, wasSecretName].some((rule) => looksSecret(column, rule));
    // Applications take the secrets out of the copy that they put on a request.
    this.required = entity.columns
      .filter((column) => !column.isVirtual && isOwn(column) && !isSecret(column))
      .map(topProperty);
    this.known = new Set([...entity.columns, ...entity.relations].map(topProperty));
  }

  hasAllFields(object: object): boolean {
    return this.required.every((property) => property in object);
  }

  hasNoOtherFields(object: object): boolean {
    return Object.keys(object).every((property) => this.known.has(property));
  }

  isCopiedBy(object: object): boolean {
    return this.hasAllFields(object) && this.hasNoOtherFields(object);
  }
}
