import type { DataSource } from 'typeorm';

export type Proceed = (...args: unknown[]) => unknown;
export type Hook<Host> = (host: Host, proceed: Proceed, args: unknown[]) => unknown;

type Methods = Record<string, Proceed | undefined>;
/** TypeORM 1 calls it `dataSource`, 0.3 `connection`. */
interface BelongsToDataSource {
  dataSource?: object;
  connection?: object;
}

const hooksByPrototype = new WeakMap<object, Map<string, WeakMap<object, Hook<never>>>>();

/**
 * Runs `hook` around a method of TypeORM, for the objects of one data source and no other. It patches the
 * prototype of `sample`, so that objects made earlier are covered too. A second hook replaces the first.
 */
export function hookMethod<Host extends object>(
  dataSource: DataSource,
  sample: Host,
  method: string,
  hook: Hook<Host>,
): void {
  const prototype = Object.getPrototypeOf(sample) as Methods;
  const methods = hooksByPrototype.get(prototype) ?? new Map<string, WeakMap<object, Hook<never>>>();
  hooksByPrototype.set(prototype, methods);
  const hooks = methods.get(method) ?? patch(prototype, method);
  methods.set(method, hooks);
  hooks.set(dataSource, hook);
}

function patch(prototype: Methods, method: string): WeakMap<object, Hook<never>> {
  const original = prototype[method];
  if (!original) throw new TypeError(`This version of TypeORM has no method "${method}" to hook.`);
  const hooks = new WeakMap<object, Hook<never>>();
  prototype[method] = function (this: BelongsToDataSource, ...args: unknown[]): unknown {
    const hook = hooks.get(this.dataSource ?? this.connection ?? this);
    return hook ? hook(this as never, original.bind(this), args) : original.apply(this, args);
  };
  return hooks;
}
