import type { Provider } from '@nestjs/common';
import type { ObjectLiteral } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { bare } from '../../errors/nearest-name.js';
import { isObject, toList } from '../../errors/shape.js';
import { type Actor, type ActorInput, isSameActor } from '../../context/actor.js';
import { withDetails } from '../../context/details.js';
import { currentScope, runInScope, trackingOf, withTracking } from '../../context/scope.js';
import { typeName } from '../../entities/inherited-options.js';
import type { IncludeOption } from '../../operations/history/family/family-reader.js';
import { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { DEFAULT_EVENT_TYPE } from '../../trail/own-types.js';
import { AuditService, trackingArguments, type TrackingArguments } from '../../nest/audit.service.js';
import type { AuditStatus } from '../../trail/data-sources/audit-status.js';
import type { AuditEntry, AuditPage } from '../../trail/entry.js';
import type { LogOptions } from '../../trail/writing/event-log.js';
import {
  type AuditFilter,
  type AuditType,
  checkFilter,
  DEFAULT_LIMIT,
  type RecordId,
  type StreamFilter,
} from '../../trail/filter.js';
import { withoutConcealed } from '../../trail/decoding/concealed.js';
import type { Match } from '../../trail/reading/entry-query.js';
import { entryTest, wantedValues } from '../../trail/search/entry-test.js';
import { MeantCriteria } from '../../trail/search/meant-criteria.js';
import { parseTime } from '../../trail/reading/iso-time.js';

/** A call of `log`, with the context that it had. */
export type LoggedEvent = Pick<
  AuditEntry,
  'action' | 'type' | 'recordId' | 'actor' | 'impersonator' | 'reason' | 'meta'
>;

/** The record to which a seeded entry's record belongs, and the path in `include` that leads from there. */
export interface SeededParent {
  type: AuditType;
  id: RecordId;
  relation: string;
}

type Filter = AuditFilter & IncludeOption;

const idText = (id: RecordId): string => {
  const key = isObject(id) ? id.id : id;
  return Array.isArray(key) ? JSON.stringify(key.map(String)) : String(key);
};

class NoDatabase extends AuditRegistry {
  override sources(): never {
    throw new AuditError(
      'NOT_STARTED',
      'The double has no database for time travel, reverts, pruning or erasure. Stub this method, or test with AuditModule on SQLite.',
    );
  }
}

const NO_DATABASE = new NoDatabase({}, { dataSources: [], transactionHosts: [] });

/** An `AuditService` without a database. Scopes are real; reads serve what `seed` and `log` put in. */
export class AuditServiceDouble extends AuditService {
  /** The calls of `log`, oldest first. */
  readonly logged: LoggedEvent[] = [];
  private readonly entries: AuditEntry[] = [];
  private readonly parents = new WeakMap<AuditEntry, SeededParent>();

  private named: Actor | null = null;

  constructor() {
    super(new NoDatabase({}, { dataSources: [], transactionHosts: [] }));
  }

  /** Adds an entry. What is left out is filled in. With `parent`, it is also listed where that record includes it. */
  seed(
    entry: Partial<AuditEntry> & Pick<AuditEntry, 'type' | 'recordId'>,
    parent?: SeededParent,
  ): AuditEntry {
    const earlier = this.entries.filter(
      ({ type, recordId }) => type === entry.type && recordId === entry.recordId,
    );
    const whole = {
      actor: null,
      owner: null,
      tenant: null,
      reason: null,
      requestId: null,
      transactionId: null,
      meta: null,
      id: String(this.entries.length + 1),
      version: earlier.length + 1,
      action: 'update',
      changes: {},
      at: new Date(),
      ...entry,
    };
    this.entries.push(whole);
    if (parent) this.parents.set(whole, parent);
    return whole;
  }

  /** A unit test has no request, so there the actor holds until `reset`. */
  override setActor(actor: ActorInput | null): void {
    if (currentScope().caller) super.setActor(actor);
    else this.named = this.as(actor, () => super.actor);
  }

  override get actor(): Actor | null {
    return super.actor ?? this.named;
  }

  reset(): void {
    this.named = null;
    this.logged.length = this.entries.length = 0;
  }

  override log(
    action: string,
    { type = DEFAULT_EVENT_TYPE, id = '', reason, meta }: LogOptions = {},
  ): Promise<void> {
    const scope = withDetails(currentScope(), { reason, meta });
    if (trackingOf(scope, typeName(type)) === 'off') return Promise.resolve();
    const { impersonator } = this.capture();
    const details = {
      ...(impersonator && { impersonator }),
      reason: scope.reason ?? null,
      meta: JSON.parse(scope.meta ?? 'null') as AuditEntry['meta'],
    };
    const event = { action, type: typeName(type), recordId: idText(id), actor: this.actor, ...details };
    this.logged.push(event);
    this.seed({ ...event, requestId: scope.requestId ?? null });
    return Promise.resolve();
  }

  override history(type: AuditType, id: RecordId, filter: Filter = {}): Promise<AuditPage> {
    return this.find({ ...filter, type, id });
  }

  override async histories(type: AuditType, ids: readonly RecordId[]): Promise<Map<string, AuditEntry[]>> {
    const histories = new Map<string, AuditEntry[]>();
    for (const id of ids) histories.set(idText(id), (await this.matching({ type, id })).all.reverse());
    return histories;
  }

  override find(filter: Filter = {}): Promise<AuditPage> {
    return this.matching(filter).then(({ all, hint }) => {
      if (filter.order !== 'asc') all.reverse();
      const start = Number(filter.cursor ?? 0);
      const end = start + (filter.limit ?? DEFAULT_LIMIT);
      return {
        items: all.slice(start, end),
        next: end < all.length ? String(end) : null,
        ...(hint && { hint }),
      };
    });
  }

  override async count(filter: Filter = {}): Promise<number> {
    return (await this.matching(filter)).all.length;
  }

  override async *stream({
    limit,
    ...filter
  }: StreamFilter & IncludeOption = {}): AsyncGenerator<AuditEntry> {
    const { all } = await this.matching(filter);
    yield* (filter.order === 'desc' ? all.reverse() : all).slice(0, limit);
  }

  /** Always empty: there are no entities to load. */
  override actors<Entity extends ObjectLiteral>(): Promise<Map<string, Entity>> {
    return Promise.resolve(new Map<string, Entity>());
  }

  override catchUp(): Promise<void> {
    return Promise.resolve();
  }

  /** Always ok: there are no triggers. */
  override status(): Promise<AuditStatus> {
    return Promise.resolve({ ok: true, triggers: [], gaps: [], redacted: [], processors: [], warnings: [] });
  }

  /** @internal */
  protected override tracked<Result>(tracking: 'off' | 'explicit', args: TrackingArguments<Result>): Result {
    const { types, work } = trackingArguments(args);
    return runInScope(withTracking(currentScope(), tracking, types?.map(typeName)), work);
  }

  /** A bad filter throws at once, and not through the promise. */
  private matching({ include = [], ...filter }: Filter): Promise<{ all: AuditEntry[]; hint?: string }> {
    checkFilter(filter);
    const { action, since, until } = filter;
    const match = {
      action: action === undefined ? undefined : toList(action),
      since: since && parseTime(since, 'start'),
      until: until && parseTime(until, 'end'),
    } as Match;
    const actions = [...new Set(this.entries.map((entry) => entry.action))];
    const visible = {
      entities: [],
      recent: () => Promise.resolve(actions),
      has: () => Promise.resolve(false),
    };
    const meant = new MeantCriteria(filter, { match }, visible, { registry: NO_DATABASE });
    return meant.match().then(async (own) => {
      const all = this.selected({ ...filter, action: own.action ?? undefined }, toList(include));
      return { all, hint: all.length === 0 ? await meant.hint() : undefined };
    });
  }

  private selected(filter: AuditFilter, include: readonly string[]): AuditEntry[] {
    const { type, id, action, actor, impersonator, owner, tenant, field, requestId, since, until } = filter;
    const paths = this.entries.flatMap(({ changes }) => Object.keys(changes));
    const isMeant = (path: string): boolean =>
      field === undefined || (paths.includes(field) ? path === field : bare(path) === bare(field));
    const [says, wanted] = [entryTest(filter), wantedValues(filter)];
    const hasContent = (entry: AuditEntry): boolean => {
      const changes = Object.entries(withoutConcealed(entry).changes).filter(([path]) => isMeant(path));
      return (
        (field === undefined || changes.length > 0) &&
        says({ ...entry, changes: Object.fromEntries(changes) }, () => wanted)
      );
    };
    const among = (wanted: AuditFilter['owner'], value: string | null): boolean =>
      wanted === undefined ||
      (wanted === null ? value === null : toList(wanted).map(String).includes(value!));
    const isNamed = (wanted: AuditFilter['actor'], one: Actor | null | undefined): boolean =>
      wanted === undefined ||
      (wanted === null
        ? !one
        : isSameActor(
            this.as(wanted, () => this.actor!),
            one,
          ));
    const isRecord = (name: string, recordId: string): boolean =>
      among(type === undefined ? undefined : toList(type).map(typeName), name) &&
      among(id === undefined ? undefined : idText(id), recordId);
    const isIncluded = (parent: SeededParent | undefined): boolean =>
      parent !== undefined &&
      isRecord(typeName(parent.type), idText(parent.id)) &&
      include.some((path) => `${path}.`.startsWith(`${parent.relation}.`));
    return this.entries.filter(
      (entry) =>
        (isRecord(entry.type, entry.recordId) || isIncluded(this.parents.get(entry))) &&
        isNamed(actor, entry.actor) &&
        isNamed(impersonator, entry.impersonator) &&
        among(action, entry.action) &&
        among(owner, entry.owner) &&
        among(tenant, entry.tenant) &&
        among(requestId, entry.requestId) &&
        among(filter.transactionId, entry.transactionId) &&
        hasContent(entry) &&
        (since === undefined || entry.at >= parseTime(since, 'start')!) &&
        (until === undefined || entry.at <= parseTime(until, 'end')!),
    );
  }
}

/**
 * Provides a double as `AuditService`, for a testing module without a database.
 *
 * @example
 * Test.createTestingModule({ providers: [ExportService, provideAuditDouble(audit)] });
 */
export function provideAuditDouble(double = new AuditServiceDouble()): Provider {
  return { provide: AuditService, useValue: double };
}
