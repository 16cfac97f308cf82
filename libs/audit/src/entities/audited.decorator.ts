import 'reflect-metadata';
import type { ObjectLiteral } from 'typeorm';
import type { AuditedOptions } from './audited.options.js';

export const AUDITED = 'nestjs-audit-trail:audited';

/**
 * Records every change to the entity's table. Subclasses inherit it, with all options but `name`.
 *
 * @example
 * ```ts
 * @Entity()
 * @Audited({ ignore: ['viewCount'], owner: 'author' })
 * class Article {}
 * ```
 */
export function Audited<Entity = ObjectLiteral>(
  options: AuditedOptions<NoInfer<Entity>> = {},
): ClassDecorator {
  return (target) => Reflect.defineMetadata(AUDITED, options, target);
}
