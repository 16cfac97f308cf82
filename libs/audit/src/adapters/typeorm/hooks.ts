// TypeORM has no events for most of what the trail must see, so the trail wraps these methods instead.
import type { DataSource, QueryRunner } from 'typeorm';
import { Subject } from 'typeorm/persistence/Subject.js';
import { checkInternals } from '../internals.js';
import { checkedBuilder as builder } from './query-builder.js';

const runner = (dataSource: DataSource): QueryRunner => dataSource.createQueryRunner();
const broadcaster = (dataSource: DataSource): object => runner(dataSource).broadcaster;
const itself = (dataSource: DataSource): DataSource => dataSource;

/** Every method that can be hooked, with a way to get an object of its class. */
const POINTS = {
  connect: ['connect', runner],
  query: ['query', runner],
  stream: ['stream', runner],
  commit: ['commitTransaction', runner],
  release: ['release', runner],
  prepareSqlite: ['getStmt', runner],
  insertSql: ['createInsertExpression', (one) => builder(one).insert()],
  updateSql: ['createUpdateExpression', (one) => builder(one).update()],
  softDeleteSql: ['createUpdateExpression', (one) => builder(one).softDelete()],
  insert: ['execute', (one) => builder(one).insert()],
  update: ['execute', (one) => builder(one).update()],
  softDelete: ['execute', (one) => builder(one).softDelete()],
  delete: ['execute', (one) => builder(one).delete()],
  join: ['join', builder],
  loadRelation: ['loadManyToOneOrOneToOneOwner', (one) => one.relationLoader],
  loaded: ['broadcastLoadEvent', broadcaster],
  beforeInsert: ['broadcastBeforeInsertEvent', broadcaster],
  beforeUpdate: ['broadcastBeforeUpdateEvent', broadcaster],
  beforeSoftRemove: ['broadcastBeforeSoftRemoveEvent', broadcaster],
  beforeRecover: ['broadcastBeforeRecoverEvent', broadcaster],
  savedValues: ['createValueSetAndPopChangeMap', () => Object.create(Subject.prototype) as Subject],
  merge: ['merge', (one) => one.manager],
  transaction: ['transaction', (one) => one.manager],
  buildMetadata: ['buildMetadatas', itself],
  initialize: ['initialize', itself],
  synchronize: ['synchronize', itself],
  runMigrations: ['runMigrations', itself],
  undoLastMigration: ['undoLastMigration', itself],
} satisfies Record<string, [method: string, sampleOf: (dataSource: DataSource) => object]>;

/** Each feature has a layer of its own. Where several hook one method, earlier layers wrap later ones. */
const LAYERS = [
  'hold',
  'turns',
  'commits',
  'loggers',
  'reasons',
  'stamps',
  'deferral',
  'context',
  'transactions',
  'schema',
  'feed',
] as const;

/** All but those whose hooks know nothing of the application, and see work under way to its end. */
export const ATTACHED_LAYERS = LAYERS.filter((layer) => !['turns', 'commits', 'deferral'].includes(layer));

type Layer = (typeof LAYERS)[number];
type Point = keyof typeof POINTS;
export type Proceed = (...args: unknown[]) => unknown;
export type Hook<Target> = (target: Target, proceed: Proceed, args: unknown[]) => unknown;
type Hooks = { [Name in Point]?: Hook<ReturnType<(typeof POINTS)[Name][1]>> };
type Prototype = Record<string, ((this: object, ...args: unknown[]) => unknown) | undefined>;

/** The hooks around one method, by data source. `runs` has those of `layers` nested, ready for each call. */
interface Chains {
  readonly layers: WeakMap<object, Map<Layer, Hook<object>>>;
  readonly runs: WeakMap<object, Hook<object>>;
  readonly patched: WeakSet<Prototype>;
}

const chains = new Map<Point, Chains>();

/** Runs the hooks around TypeORM's methods, for the objects of this data source and no other. */
export function addHooks(dataSource: DataSource, layer: Layer, hooks: Hooks): void {
  for (const [point, hook] of Object.entries(hooks) as [Point, Hook<object>][]) {
    const all = chains.get(point) ?? { layers: new WeakMap(), runs: new WeakMap(), patched: new WeakSet() };
    chains.set(point, all);
    const own = all.layers.get(dataSource) ?? new Map<Layer, Hook<object>>();
    if (own.has(layer)) throw new TypeError(`The layer "${layer}" already has a hook on ${point}.`);
    patch(dataSource, point, all);
    all.layers.set(dataSource, own.set(layer, hook));
    nest(all, dataSource);
  }
}

/** For a hook that is only a speed-up, and that the trail can do without. */
export const canHook = (dataSource: DataSource, point: Point): boolean =>
  POINTS[point][0] in POINTS[point][1](dataSource);

/** Makes room in these layers, for a data source that is set up again or has outlived its application. */
export function removeHooks(dataSource: DataSource, ...layers: Layer[]): void {
  for (const all of chains.values()) {
    for (const layer of layers) all.layers.get(dataSource)?.delete(layer);
    nest(all, dataSource);
  }
}

function nest({ layers, runs }: Chains, dataSource: DataSource): void {
  const own = layers.get(dataSource);
  const [innermost, ...others] = LAYERS.flatMap((layer) => own?.get(layer) ?? []).reverse();
  if (!innermost) return void runs.delete(dataSource);
  const run = others.reduce(
    (inner, outer) => (target, proceed, args) =>
      outer(target, (...next) => inner(target, proceed, next), args),
    innermost,
  );
  runs.set(dataSource, run);
}

/** An object of TypeORM that leads to its data source. Version 1 calls that `dataSource`, and 0.3 `connection`. */
interface Owned {
  dataSource?: object;
  connection?: object;
  queryRunner?: Owned;
  metadata?: Owned;
}

function dataSourceOf(target: Owned): object {
  const own = target.dataSource ?? target.connection;
  const parent = own ? undefined : (target.queryRunner ?? target.metadata);
  return own ?? (parent ? dataSourceOf(parent) : target);
}

/** Patches the prototype, so that query runners and builders that were made earlier are covered too. */
function patch(dataSource: DataSource, point: Point, { patched, runs }: Chains): void {
  const [method, sampleOf] = POINTS[point];
  const prototype = Object.getPrototypeOf(sampleOf(dataSource)) as Prototype;
  const original = prototype[method]!;
  checkInternals('typeorm', { [`${prototype.constructor.name}.${method}`]: original });
  if (patched.has(prototype)) return;
  patched.add(prototype);
  prototype[method] = function (this: Owned, ...args): unknown {
    const run = runs.get(dataSourceOf(this));
    return run ? run(this, original.bind(this), args) : original.apply(this, args);
  };
}
