// Any interceptor makes Nest pass a handler's result through a chain of Observables, which costs about as much as an entry.
import type { ExecutionContext, NestInterceptor } from '@nestjs/common';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';

/** Does the work of some interceptors around `handle`. It returns `undefined` to leave the call to them. */
export type Shortcut = (
  context: ExecutionContext,
  handle: () => Promise<unknown>,
) => Promise<unknown> | undefined;

/** By the first interceptor of each pair. */
const shortcuts = new WeakMap<object, { readonly second: NestInterceptor; readonly take: Shortcut }>();
let isPatched = false;

/** Offers `take` the HTTP calls that have these two interceptors and no other. This is only a speed-up. */
export function shortcutPair(first: NestInterceptor, second: NestInterceptor, take: Shortcut): void {
  shortcuts.set(first, { second, take });
  const { intercept, createContext } = InterceptorsConsumer.prototype as Partial<
    Pick<InterceptorsConsumer, 'intercept' | 'createContext'>
  >;
  if (isPatched || !intercept || !createContext) return;
  isPatched = true;
  InterceptorsConsumer.prototype.intercept = function (this: InterceptorsConsumer, ...given) {
    const [interceptors, args, instance, handler, handle, type] = given;
    const shortcut = type === 'http' && interceptors?.length === 2 && shortcuts.get(interceptors[0]!);
    if (!shortcut || shortcut.second !== interceptors[1]) return intercept.apply(this, given);
    const context = this.createContext(args, instance, handler);
    context.setType(type);
    return shortcut.take(context, handle) ?? intercept.apply(this, given);
  };
}
