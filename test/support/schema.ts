import { type AuditedOptions, AuditModule } from 'nestjs-audit-trail';
import { EntitySchema } from 'typeorm';

export const id = { type: 'int', primary: true } as const;
export const text = { type: 'varchar', nullable: true } as const;
export const integer = { type: 'int', nullable: true } as const;

/** An entity without a class. Its table has its name in lower case. */
export const schema = (name: string, columns: object, more: object = {}) =>
  new EntitySchema<Record<string, unknown>>({ name, tableName: name.toLowerCase(), columns, ...more });

/** The set-up of an application that audits these entities with these options. */
export const auditing = (entities: EntitySchema[], options: AuditedOptions = {}) => ({
  entities,
  imports: [AuditModule.forFeature(entities.map((entity) => ({ entity, ...options })))],
});
