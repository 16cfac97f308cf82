// Nest has no enhancer that runs around the guards, so the one method that calls them all is wrapped.
import type { ExecutionContext, Type } from '@nestjs/common';
import { GuardsConsumer } from '@nestjs/core/guards/guards-consumer.js';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { checkInternals } from '../internals.js';

export type AroundGuards = (context: ExecutionContext, proceed: () => Promise<boolean>) => Promise<boolean>;
type Handler = (...args: unknown[]) => unknown;

const hooks = new WeakMap<object, AroundGuards>();
let isPatched = false;

/** A context like Nest's own. Before a request is routed, it has neither a class nor a handler. */
export function contextOf(type: string, args: unknown[], owner?: Type, handler?: Handler): ExecutionContext {
  const context = new ExecutionContextHost(args, owner, handler);
  context.setType(type);
  return context;
}

/**
 * Runs `around` for the guards of these owners' handlers, on every transport. An owner is an instance or a class. A class
 * serves where its instances are not known, and its latest application wins.
 */
export function aroundGuards(owners: readonly object[], around: AroundGuards): void {
  for (const owner of owners) hooks.set(owner, around);
  if (isPatched) return;
  const { tryActivate, createContext } = GuardsConsumer.prototype as Pick<
    GuardsConsumer,
    'tryActivate' | 'createContext'
  >;
  checkInternals('@nestjs/core', {
    'GuardsConsumer.tryActivate': tryActivate,
    'GuardsConsumer.createContext': createContext,
  });
  isPatched = true;
  GuardsConsumer.prototype.tryActivate = function (this: GuardsConsumer, ...given) {
    const [guards, args, instance, handler, type] = given;
    const proceed = (): Promise<boolean> => tryActivate.apply(this, given);
    const context = guards?.length > 0 ? this.createContext(args, instance, handler) : undefined;
    const hook = context && (hooks.get(instance) ?? hooks.get(context.getClass()));
    if (!hook) return proceed();
    context.setType(type!);
    return hook(context, proceed);
  };
}
