import 'reflect-metadata';
import type { ObjectLiteral } from 'typeorm';
import type { AuditedOptions } from './audited.options.js';

const AUDITED = 'nestjs-audit-trail:audited';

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

export function ownAuditedOptions(target: unknown): AuditedOptions | undefined {
  if (typeof target !== 'function') return undefined;
  return Reflect.getOwnMetadata(AUDITED, target) as AuditedOptions | undefined;
}
