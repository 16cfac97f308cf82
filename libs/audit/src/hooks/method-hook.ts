import type { DataSource } from 'typeorm';

export type Proceed = (...args: unknown[]) => unknown;
export type Hook<Host> = (host: Host, proceed: Proceed, args: unknown[]) => unknown;

type Method = (this: object, ...args: unknown[]) => unknown;
/** TypeORM 1 calls it `dataSource`, 0.3 `connection`. */
interface BelongsToDataSource {
  dataSource?: object;
  connection?: object;
}

/** Several features hook the same methods. Earlier layers wrap later ones. */
const LAYERS = ['loggers', 'default'] as const;
type Layer = (typeof LAYERS)[number];
type HooksByDataSource = WeakMap<object, Hook<never>[]>;

const patched = new WeakMap<object, Map<string, HooksByDataSource>>();

/**
 * Runs `hook` around a method of TypeORM, for the objects of one data source and no other. It patches the
 * prototype of `sample`, so that objects made earlier are covered too. It replaces the hook in its layer.
 */
export function hookMethod<Host extends object>(
  dataSource: DataSource,
  sample: Host,
  method: string,
  hook: Hook<Host>,
  layer: Layer = 'default',
): void {
  const prototype = Object.getPrototypeOf(sample) as Record<string, Method | undefined>;
  const methods = patched.get(prototype) ?? new Map<string, HooksByDataSource>();
  patched.set(prototype, methods);
  const byDataSource = methods.get(method) ?? patch(prototype, method);
  methods.set(method, byDataSource);
  const hooks = byDataSource.get(dataSource) ?? [];
  hooks[LAYERS.indexOf(layer)] = hook;
  byDataSource.set(dataSource, hooks);
}

function patch(prototype: Record<string, Method | undefined>, method: string): HooksByDataSource {
  const original = prototype[method];
  if (!original) throw new TypeError(`This version of TypeORM has no method "${method}" to hook.`);
  const byDataSource: HooksByDataSource = new WeakMap();
  const run = (host: object, hooks: (Hook<never> | undefined)[], layer: number, args: unknown[]): unknown => {
    if (layer >= hooks.length) return original.apply(host, args);
    const hook = hooks[layer];
    if (!hook) return run(host, hooks, layer + 1, args);
    return hook(host as never, (...next) => run(host, hooks, layer + 1, next), args);
  };
  prototype[method] = function (this: BelongsToDataSource, ...args: unknown[]): unknown {
    const hooks = byDataSource.get(this.dataSource ?? this.connection ?? this);
    return hooks ? run(this, hooks, 0, args) : original.apply(this, args);
  };
  return byDataSource;
}
