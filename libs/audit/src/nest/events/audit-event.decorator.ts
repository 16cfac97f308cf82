import { type ExecutionContext, SetMetadata } from '@nestjs/common';
import { aFunction, checkShape, rule, type Rules } from '../../errors/shape.js';
import { type AuditType, isKey, type RecordId } from '../../trail/filter.js';
import { checkEventName, logRules } from '../../trail/writing/event-log.js';

export interface AuditEventOptions {
  /** What the call is about: an entity, audited or not, or any name. Default: `Event`. */
  type?: AuditType;
  /**
   * The record: the name of a route parameter or GraphQL argument, or a function. The function also gets the
   * handler's result, if there is one. Default: the parameter `id`, where `type` is given.
   */
  id?: string | number | ((context: ExecutionContext, result?: unknown) => RecordId | null | undefined);
  /** The entry's tenant. If that is attached, the entry goes to its trail. */
  tenant?: (context: ExecutionContext) => string | number | bigint | null | undefined;
  /** Added to the entry's meta, beside `outcome`. */
  meta?: (context: ExecutionContext, result?: unknown) => object | null | undefined;
}

export interface HandlerEvent extends AuditEventOptions {
  readonly action: string;
}

const EVENT = 'nestjs-audit-trail:event';

const rules: Rules<AuditEventOptions> = {
  type: logRules.type,
  id: rule('the name of a parameter, or a function', (value) => isKey(value) || typeof value === 'function'),
  tenant: aFunction,
  meta: aFunction,
};

/**
 * Logs each call of a handler, with the `outcome` in its meta: `success`, `failure` or `refused`. The entry is written
 * outside the handler's transaction, so it stays when that rolls back.
 *
 * @example
 * ```ts
 * @Get(':id')
 * @AuditEvent('invoice.viewed', { type: Invoice, id: 'id' })
 * show(@Param('id') id: string) {}
 * ```
 */
export function AuditEvent(action: string, options: AuditEventOptions = {}): MethodDecorator {
  checkEventName('@AuditEvent()', action);
  checkShape('The options of @AuditEvent()', options, rules);
  return SetMetadata(EVENT, { ...options, action });
}

export const eventOf = (context: ExecutionContext): HandlerEvent | undefined =>
  Reflect.getMetadata(EVENT, context.getHandler()) as HandlerEvent | undefined;
