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
const LAYERS = ['turns', 'loggers', 'default'] as const;
type Layer = (typeof LAYERS)[number];
type HooksByDataSource = WeakMap<object, { layers: Partial<Record<Layer, Hook<object>>>; run: Hook<object> }>;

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
  const layers = byDataSource.get(dataSource)?.layers ?? {};
  layers[layer] = hook as Hook<object>;
  const run = LAYERS.flatMap((name) => layers[name] ?? []).reduceRight(
    (inner, outer) => (host, proceed, args) => outer(host, (...next) => inner(host, proceed, next), args),
  );
  byDataSource.set(dataSource, { layers, run });
}

function patch(prototype: Record<string, Method | undefined>, method: string): HooksByDataSource {
  const original = prototype[method];
  if (!original) throw new TypeError(`This version of TypeORM has no method "${method}" to hook.`);
  const byDataSource: HooksByDataSource = new WeakMap();
  prototype[method] = function (this: BelongsToDataSource, ...args: unknown[]): unknown {
    const hooks = byDataSource.get(this.dataSource ?? this.connection ?? this);
    return hooks ? hooks.run(this, original.bind(this), args) : original.apply(this, args);
  };
  return byDataSource;
}
