import { type ExecutionContext, SetMetadata } from '@nestjs/common';

export type HandlerDecorator = ClassDecorator & MethodDecorator;

/** The reason itself, or how to find it in a request. */
export type ReasonSource = string | ((context: ExecutionContext) => string | null | undefined);

export interface HandlerSettings {
  skipActor?: boolean;
  skipTracking?: boolean;
  reason?: ReasonSource;
}

const keyOf = (setting: keyof HandlerSettings): string => `nestjs-audit-trail:${setting}`;

/** Records a controller's or handler's writes without the request's user. `false` undoes it for one handler. */
export const SkipAuditActor = (skip = true): HandlerDecorator => SetMetadata(keyOf('skipActor'), skip);

/** Runs a controller or handler inside `audit.without`. `false` undoes it for one handler. */
export const SkipAudit = (skip = true): HandlerDecorator => SetMetadata(keyOf('skipTracking'), skip);

/**
 * Gives the entries of a controller or handler a reason.
 *
 * @example
 * ```ts
 * @AuditReason((context) => context.switchToHttp().getRequest().body.reason)
 * ```
 */
export const AuditReason = (reason: ReasonSource): HandlerDecorator => SetMetadata(keyOf('reason'), reason);

/** The settings by class and handler. Every request asks for them, and reading metadata is slow. */
const known = new WeakMap<object, WeakMap<object, HandlerSettings>>();

/** The handler's setting, else its class's. */
export function handlerSetting<Name extends keyof HandlerSettings>(
  context: ExecutionContext,
  name: Name,
): HandlerSettings[Name] {
  const owner = context.getClass();
  const handler = context.getHandler();
  let byHandler = known.get(owner);
  if (!byHandler) known.set(owner, (byHandler = new WeakMap()));
  let settings = byHandler.get(handler);
  if (!settings) byHandler.set(handler, (settings = {}));
  if (!(name in settings))
    settings[name] = (Reflect.getMetadata(keyOf(name), handler) ??
      Reflect.getMetadata(keyOf(name), owner)) as HandlerSettings[Name];
  return settings[name];
}
