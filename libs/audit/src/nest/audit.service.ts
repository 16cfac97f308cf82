import type { DataSource, EntityTarget, ObjectLiteral } from 'typeorm';
import { AuditError } from '../errors/audit.error.js';
import { aFunction, checkShape, toList } from '../errors/shape.js';
import type { Actor, ActorInput } from '../context/actor.js';
import { actingAs, type ActingOptions, type AuditDetails, withDetails } from '../context/details.js';
import { currentScope, runInScope, type Tracking, withTracking } from '../context/scope.js';
import { type AuditSnapshot, pinned, scopeFrom, snapshotOf } from '../context/snapshot.js';
import { onDemand } from '../context/timing/on-demand.js';
import type { EraseOptions, EraseRequest, EraseResult } from '../operations/erasure/erase.js';
import type { IncludeOption } from '../operations/history/family/family-reader.js';
import type { PastEntity } from '../operations/history/past-entity.js';
import type { EntryReference } from '../operations/history/record-address.js';
import type { AllAtOptions, PastPage } from '../operations/history/tables/past-table.js';
import type { PastOptions, PastPoint } from '../operations/history/time-travel.js';
import type { PartitionOptions, PartitionResult } from '../operations/retention/partition.js';
import type { PruneOptions, PruneResult } from '../operations/retention/prune.js';
import type { RevertOptions, RevertResult, UndoOptions } from '../operations/revert/revert.options.js';
import { type AuditRegistry, typeNames } from '../trail/data-sources/audit-registry.js';
import { type AuditStatus, auditStatus } from '../trail/data-sources/audit-status.js';
import type { AuditEntry, AuditPage, Change } from '../trail/entry.js';
import { logEvent, type LogOptions } from '../trail/writing/event-log.js';
import type { AuditFilter, AuditType, ReadOptions, RecordId, StreamFilter } from '../trail/filter.js';
import type { SkippedTenants, TenantOption } from '../trail/tenants/tenant-choice.js';
import type { AttachOptions, Attachments } from './tenants/attachments.js';
import { connectTrail, disconnectTrail } from './repository/repository-trail.js';
import { liftNaming, Trails } from './tenants/trails.js';

const actorLoader = onDemand(() => import('../trail/reading/actor-loader.js'));
const pastTables = onDemand(() => import('../operations/history/tables/past-table.js'));
const pruning = onDemand(() => import('../operations/retention/prune.js'));
const partitioning = onDemand(() => import('../operations/retention/partition.js'));
const erasure = onDemand(() => import('../operations/erasure/erase.js'));

/** @internal */
export type TrackingArguments<Result> =
  [work: () => Result] | [types: AuditType | readonly AuditType[], work: () => Result];

/** @internal */
export function trackingArguments<Result>(args: TrackingArguments<Result>): {
  types?: readonly AuditType[];
  work: () => Result;
} {
  return args.length === 1 ? { work: args[0] } : { types: toList(args[0]), work: args[1] };
}

/** Reads the trail, takes changes back, and says who is writing and why. */
export class AuditService {
  private readonly trails: Trails;

  /** @internal */
  constructor(
    private readonly registry: AuditRegistry,
    private readonly startup?: { attachments: Attachments },
  ) {
    this.trails = new Trails(registry);
    void registry.tenants.extend(({ dataSource, schema, registry: own, onDetach }) => {
      if (schema !== undefined) return;
      connectTrail(dataSource, this, own);
      onDetach.push(() => disconnectTrail(dataSource));
    });
  }

  /**
   * Audits a tenant's data source, or on PostgreSQL a schema, in a trail of its own. Calling it again does nothing.
   *
   * @example
   * await audit.attach(await new DataSource(options).initialize(), { tenant: 'acme' });
   */
  async attach(dataSource: DataSource, options: AttachOptions): Promise<void> {
    await this.startup?.attachments.attach(dataSource, options);
  }

  /**
   * Lets go of a tenant, if it is attached. Its triggers and entries stay, and its data source stays connected.
   *
   * @example
   * await audit.detach('acme');
   */
  async detach(tenant: AttachOptions['tenant'] | DataSource): Promise<void> {
    await this.startup?.attachments.detach(tenant);
  }

  /** The names of the tenants that are attached in this process. */
  get tenants(): string[] {
    return this.registry.tenants.names;
  }

  /**
   * A page of one record's entries, newest first.
   *
   * @example
   * const { items, next } = await audit.history(Article, 7, { field: 'title' });
   * await audit.history(Order, 7, { include: ['lines', 'lines.discounts'] });
   */
  async history(
    type: AuditType,
    id: RecordId,
    filter: Omit<AuditFilter, 'type' | 'id'> & IncludeOption = {},
  ): Promise<AuditPage> {
    // To `find`, a missing part means "any", which here would show other records' entries.
    if (type == null || id == null) {
      throw new AuditError(
        'INVALID_FILTER',
        `history() was given no "${type == null ? 'type' : 'id'}". To search across records, use find().`,
      );
    }
    return this.trails.filtered({ ...filter, type, id }, async ({ families }, own) =>
      (await families()).page(own),
    );
  }

  /**
   * All entries of up to 1,000 records: a map from record id to entries, newest first.
   *
   * @example
   * const latest = (await audit.histories(Article, [7, 8])).get('7')?.[0];
   */
  histories(
    type: AuditType,
    ids: readonly RecordId[],
    options: ReadOptions & TenantOption = {},
  ): Promise<Map<string, AuditEntry[]>> {
    return this.trails.named(options, async ({ reader }, own) => (await reader()).histories(type, ids, own));
  }

  /**
   * A page of entries, newest first. A search by value, text or meta can return a short page: go on until `next` is null.
   *
   * @example
   * await audit.find({ actor: user, action: 'delete', since: '2026-12-01' });
   * await audit.find({ type: Order, field: 'status', to: 'paid' });
   */
  find(filter: AuditFilter & IncludeOption = {}): Promise<AuditPage> {
    return this.trails.filtered(filter, async ({ families }, own) => (await families()).page(own));
  }

  /**
   * How many entries `find` would give on all its pages.
   *
   * @example
   * const deletions = await audit.count({ actor: user, action: 'delete' });
   */
  async count(filter: AuditFilter & IncludeOption = {}): Promise<number> {
    return (await this.trails.filtered(filter, async ({ families }, own) => (await families()).count(own)))
      .count;
  }

  /**
   * Every matching entry, oldest first, read in batches.
   *
   * @example
   * for await (const entry of audit.stream({ tenant: 'acme' })) console.log(entry.action);
   */
  stream(filter: StreamFilter & IncludeOption = {}): AsyncIterable<AuditEntry> {
    return this.trails.stream(filter);
  }

  /**
   * The entities of the entries' actors and impersonators, by `Type:id`, in one query per type. Includes soft-deleted ones.
   *
   * @example
   * const name = (await audit.actors<User>(items)).get('User:12')?.name;
   */
  actors<Entity extends ObjectLiteral = Record<string, unknown>>(
    entries: readonly Pick<AuditEntry, 'actor' | 'impersonator'>[],
    options: ReadOptions & TenantOption = {},
  ): Promise<Map<string, Entity>> {
    const actors = entries.flatMap(({ actor, impersonator }) => [actor ?? [], impersonator ?? []].flat());
    return this.trails.named(options, async ({ registry }, own) =>
      (await actorLoader()).loadActors(actors, registry, own.manager),
    ) as Promise<Map<string, Entity>>;
  }

  /**
   * The entity as it was at a version or a time, or `null` where it did not exist.
   *
   * @example
   * const then = await audit.at(Article, 7, { time: '2026-12-15', relations: ['tags'] });
   */
  at<Entity extends ObjectLiteral = Record<string, unknown>>(
    type: EntityTarget<Entity>,
    id: RecordId,
    when: PastPoint & TenantOption,
    options: PastOptions & TenantOption = {},
  ): Promise<PastEntity<Entity> | null> {
    return this.trails.at(type, id, when, options) as Promise<PastEntity<Entity> | null>;
  }

  /**
   * A page of a table as it was: with the rows that were deleted since, and without those that were created since.
   *
   * @example
   * const { items, next } = await audit.allAt(Product, { time: '2026-12-15', where: { price: MoreThan(100) } });
   */
  allAt<Entity extends ObjectLiteral = Record<string, unknown>>(
    type: EntityTarget<Entity>,
    options: AllAtOptions<Entity> & TenantOption,
  ): Promise<PastPage<Entity>> {
    return this.trails.withRows(options, async ({ registry }, own) =>
      (await pastTables()).allAt(registry, type, own),
    ) as Promise<PastPage<Entity>>;
  }

  /**
   * The entity as it was just before an entry.
   *
   * @example
   * const deleted = await audit.before<Article>(items[0]);
   */
  before<Entity extends ObjectLiteral = Record<string, unknown>>(
    entry: EntryReference,
    options: PastOptions & TenantOption = {},
  ): Promise<PastEntity<Entity> | null> {
    return this.trails.withRows(
      options,
      async ({ past }, own) => (await past()).before(entry, own),
      entry,
    ) as Promise<PastEntity<Entity> | null>;
  }

  /**
   * What differs between two versions, in the form of an entry's `changes`.
   *
   * @example
   * const { title } = await audit.diff(Article, 7, 1, 5);
   */
  diff(
    type: AuditType,
    id: RecordId,
    from: number,
    to: number,
    options: ReadOptions & TenantOption = {},
  ): Promise<Record<string, Change>> {
    return this.trails.withRows(options, async ({ past }, own) =>
      (await past()).diff(type, id, from, to, own),
    );
  }

  /**
   * For each recorded property, the entry that last set it, or `null` where the trail has none.
   *
   * @example
   * const who = (await audit.blame(Article, 7)).title?.actor;
   */
  blame(
    type: AuditType,
    id: RecordId,
    options: ReadOptions & TenantOption = {},
  ): Promise<Record<string, AuditEntry | null>> {
    return this.trails.withRows(options, async ({ past }, own) => (await past()).blame(type, id, own));
  }

  /**
   * Takes one entry back. Throws an `AuditConflictError`, and changes nothing, where something is in the way.
   *
   * @example
   * await audit.revert(items[0], { reason: 'Vandalism' });
   */
  revert(entry: EntryReference, options: RevertOptions & TenantOption = {}): Promise<RevertResult> {
    return this.trails.withRows(
      options,
      async ({ reverter }, own) => (await reverter()).revert(entry, own),
      entry,
    );
  }

  /**
   * Returns a record to a version, whatever has happened to it since.
   *
   * @example
   * const { records } = await audit.revertTo(Article, 7, 3, { dryRun: true });
   */
  revertTo(
    type: AuditType,
    id: RecordId,
    version: number,
    options: RevertOptions & TenantOption = {},
  ): Promise<RevertResult> {
    return this.trails.withRows(options, async ({ reverter }, own) =>
      (await reverter()).revertTo(type, id, version, own),
    );
  }

  /**
   * Takes back every recorded write of a request, as `revert` does.
   *
   * @example
   * await audit.undo(entry.requestId, { except: [Job] });
   */
  undo(requestId: string, options: UndoOptions & TenantOption = {}): Promise<RevertResult> {
    return this.trails.withRows(options, async ({ reverter }, own) =>
      (await reverter()).undo(requestId, own),
    );
  }

  /**
   * Removes the entries that the `retention` options no longer keep, in short transactions.
   *
   * @example
   * const { entries } = await audit.prune({ dryRun: true });
   */
  prune(options: PruneOptions & TenantOption = {}): Promise<PruneResult & SkippedTenants> {
    return this.trails.whole(
      options,
      async ({ registry }, own) => (await pruning()).prune(registry, own),
      'prune',
    );
  }

  /**
   * On PostgreSQL, partitions the entries by time so that `prune` can drop whole tables, and adds the coming partitions.
   *
   * @example
   * await audit.partition({ every: 'month' });
   */
  partition(options: PartitionOptions & TenantOption = {}): Promise<PartitionResult & SkippedTenants> {
    return this.trails.whole(
      options,
      async ({ registry }, own) => (await partitioning()).partition(registry, own),
      'partition',
    );
  }

  /**
   * Removes a record's values, or an actor's id and request meta, from the entries, the feed and copies. It cannot be undone.
   *
   * @example
   * await audit.erase({ type: User, id: 12 }, { reason: 'Ticket 4711' });
   * await audit.erase({ actor: { type: 'User', id: 12 } });
   */
  erase(
    request: EraseRequest & TenantOption,
    options: EraseOptions & TenantOption = {},
  ): Promise<EraseResult & SkippedTenants> {
    const [given, merged] = liftNaming(request, options);
    return this.trails.whole(
      merged,
      async ({ registry }, own) => (await erasure()).erase(registry, given, own),
      'erase',
    );
  }

  /**
   * Asks the databases whether the triggers fit the entities, when writes may have gone unrecorded, and how far
   * the processors are.
   *
   * @example
   * if (!(await audit.status()).ok) alert();
   */
  status(options: ReadOptions & TenantOption = {}): Promise<AuditStatus> {
    return this.trails.whole(options, ({ registry }, own) => auditStatus(registry, own.manager));
  }

  /**
   * In log mode, waits until the store has the entries of all that is committed. With triggers it has them at once.
   *
   * @example
   * await audit.catchUp();
   */
  async catchUp(): Promise<void> {
    for (const { logStore } of this.registry.sources()) await logStore?.catchUp();
  }

  /**
   * Writes an entry for something that is not a write. Inside a transaction, it commits or rolls back with it.
   *
   * @example
   * await audit.log('login', { type: User, id: user.id, meta: { method: 'passkey' } });
   */
  log(action: string, options: LogOptions = {}): Promise<void> {
    return this.trails.logging(options, ({ registry }, own) => logEvent(registry, action, own));
  }

  /**
   * Runs `work` as this actor. `null` is nobody, and so the `systemActor` if there is one.
   *
   * @example
   * await audit.as({ type: 'Job', id: 'import' }, () => articles.save(rows));
   * await audit.as(customer, () => orders.save(order), { impersonator: agent });
   */
  as<Result>(actor: ActorInput | null, work: () => Result, options: ActingOptions = {}): Result {
    return runInScope(actingAs(currentScope(), this.registry.actors, actor, options), work);
  }

  /**
   * Names the actor for the rest of the running request, as in a login or sign-up handler.
   *
   * @example
   * audit.setActor(await users.save(newUser));
   */
  setActor(actor: ActorInput | null): void {
    const { caller } = currentScope();
    if (!caller)
      throw new AuditError(
        'INVALID_ACTOR',
        'setActor() needs a running request. Elsewhere, use audit.as(actor, …).',
      );
    caller.setActor(actor === null ? undefined : this.registry.actors.resolve(actor));
  }

  /**
   * Ties a function to the present actor, reason and meta, whoever calls it later.
   *
   * @example
   * sharedQueue.push(audit.bind(() => articles.save(article)));
   */
  bind<Args extends unknown[], Result>(work: (...args: Args) => Result): (...args: Args) => Result {
    checkShape('The argument of bind()', { work: work ?? null }, { work: aFunction }, 'INVALID_ARGUMENT');
    const scope = pinned(currentScope(), this.registry.actors);
    return function (this: unknown, ...args) {
      return runInScope(scope, () => work.apply(this, args));
    };
  }

  /**
   * Runs `work` outside the running request, for a timer, queue or loader that will serve others too.
   *
   * @example
   * audit.detached(() => setInterval(flushCounters, 1000));
   */
  detached<Result>(work: () => Result): Result {
    return runInScope({}, work);
  }

  /**
   * Adds a reason, meta or a request id to the entries of `work`. Reason and meta may take 16 KiB together.
   *
   * @example
   * await audit.with({ reason: 'Typo' }, () => articles.update(7, { title }));
   */
  with<Result>(details: AuditDetails, work: () => Result): Result {
    return runInScope(withDetails(currentScope(), details), work);
  }

  /**
   * Runs `work` without entries, or without those of some types. Stamps are still set.
   *
   * @example
   * await audit.without(() => articles.clear());
   * await audit.without([Comment], () => articles.delete(7));
   */
  without<Result>(work: () => Result): Result;
  without<Result>(types: AuditType | readonly AuditType[], work: () => Result): Result;
  without<Result>(...args: TrackingArguments<Result>): Result {
    return this.tracked('off', args);
  }

  /**
   * Records all types or some of them: again inside `without`, and also those that are marked `explicit`.
   *
   * @example
   * await audit.without(() => audit.track([Invoice], () => importEverything()));
   */
  track<Result>(work: () => Result): Result;
  track<Result>(types: AuditType | readonly AuditType[], work: () => Result): Result;
  track<Result>(...args: TrackingArguments<Result>): Result {
    return this.tracked('explicit', args);
  }

  /**
   * The actor, reason, request id and meta as JSON, for `resume` or `@AuditResume` in a worker.
   *
   * @example
   * await queue.add('publish', { id, audit: audit.capture() });
   */
  capture(): AuditSnapshot {
    return snapshotOf(currentScope(), this.registry.actors);
  }

  /**
   * Runs `work` in a captured context, and in nothing of the present one. Trust the snapshot as you trust its queue.
   *
   * @example
   * await audit.resume(job.data.audit, () => publish(job.data.id));
   */
  resume<Result>(snapshot: AuditSnapshot | null | undefined, work: () => Result): Result {
    return runInScope(scopeFrom(snapshot), work);
  }

  /** The actor that a write would have now. */
  get actor(): Actor | null {
    const actor = this.registry.actorIn(currentScope());
    return actor && { ...actor };
  }

  /** @internal */
  protected tracked<Result>(tracking: Tracking, args: TrackingArguments<Result>): Result {
    const { types, work } = trackingArguments(args);
    const names = types?.flatMap((type) => {
      const ofTenant = this.registry.findType(type) ? undefined : this.registry.tenants.withEntity(type);
      const registry = ofTenant?.registry ?? this.registry;
      const event = registry.findType(type)
        ? undefined
        : registry.declaredEvent(registry.eventType(type).name);
      return event ?? typeNames(registry.resolveType(type));
    });
    return runInScope(withTracking(currentScope(), tracking, names), work);
  }
}
