import { checkShape } from '../../errors/shape.js';
import { type ActorInput, actorText } from '../../context/actor.js';
import type { AuditRelay } from '../../operations/relay/audit-relay.js';
import { type AuditType, criteriaRules, type RecordId } from '../../trail/filter.js';
import { loadActors } from '../../trail/reading/actor-loader.js';
import { parseTime } from '../../trail/reading/iso-time.js';
import { loadEntities } from './entities/entity-loader.js';
import type { FeedLifecycle } from './feed.lifecycle.js';
import type { FeedItem, FeedPage, FeedReference, LoadedFeedItem } from './feed-item.js';
import { type FeedPageOptions, VIEWS } from './lists/feed-reader.js';
import { aTenantOption, type TenantOption } from '../../trail/tenants/tenant-choice.js';

/** Reads the activity feed. With Redis down, a read throws an `AuditError` with the code `UNAVAILABLE`. */
export class FeedService {
  /** @internal */
  constructor(
    private readonly lifecycle: FeedLifecycle,
    private readonly relay: AuditRelay,
  ) {}

  /**
   * What happened to a record, newest first.
   *
   * @example
   * const { items, next } = await feed.of(Task, 7);
   */
  async of(type: AuditType, id: RecordId, options: FeedPageOptions = {}): Promise<FeedPage> {
    return this.lifecycle.of(options).reader.ofRecord(type, id, options);
  }

  /**
   * What a person did.
   *
   * @example
   * await feed.by(user, { limit: 20, cursor });
   */
  by(person: ActorInput, options: FeedPageOptions = {}): Promise<FeedPage> {
    return this.ofPerson('by', person, options);
  }

  /**
   * What a person is the target of.
   *
   * @example
   * await feed.for(user);
   */
  for(person: ActorInput, options: FeedPageOptions = {}): Promise<FeedPage> {
    return this.ofPerson('for', person, options);
  }

  /**
   * `by` and `for` as one list, each item once.
   *
   * @example
   * await feed.involving({ type: 'Team', id: 'support' });
   */
  involving(person: ActorInput, options: FeedPageOptions = {}): Promise<FeedPage> {
    return this.ofPerson('involving', person, options);
  }

  /**
   * The items with the entity of each subject, creator and target, in one query per type.
   *
   * @example
   * const [{ subject, creator }] = await feed.load(items);
   */
  async load(items: readonly FeedItem[], options: TenantOption = {}): Promise<LoadedFeedItem[]> {
    const loaded = await loadEntities(
      this.lifecycle.of(options).model,
      items.flatMap(({ subject, creator, target, version }) => [
        { reference: subject, isAuditedSubject: version !== null },
        ...[creator, target].flatMap((reference) => (reference ? { reference } : [])),
      ]),
    );
    const { registry } = this.lifecycle.of(options).model;
    // A creator's type can be a value of the users' `type` column.
    const byRole = await loadActors(
      items.flatMap(({ creator }) => (creator && !registry.people.entityOf(creator.type) ? creator : [])),
      registry,
    );
    const withEntity = (reference: FeedReference): LoadedFeedItem['subject'] => ({
      ...reference,
      entity: loaded.get(reference) ?? byRole.get(actorText(reference)) ?? null,
    });
    return items.map((item) => ({
      ...item,
      subject: withEntity(item.subject),
      creator: item.creator && withEntity(item.creator),
      target: item.target && withEntity(item.target),
    }));
  }

  /**
   * Has the relay feed the trail again, and resolves at once. Items that are there stay as they are.
   *
   * @example
   * await feed.clear();
   * await feed.rebuild({ since: '2026-12-01' });
   */
  async rebuild(options: { since?: Date | string } & TenantOption = {}): Promise<void> {
    checkShape(
      'The options of rebuild()',
      options,
      { since: criteriaRules.since, tenant: aTenantOption },
      'INVALID_ARGUMENT',
    );
    const from = options.since === undefined ? 'beginning' : parseTime(options.since, 'start');
    await this.relay.rewind(this.lifecycle.of(options).processorName, from, options);
  }

  /** Removes every item, also those of entities that are not audited, which `rebuild` cannot bring back. */
  async clear(options: TenantOption = {}): Promise<void> {
    return this.lifecycle.of(options).lists.clear();
  }

  private async ofPerson(
    view: keyof typeof VIEWS,
    person: ActorInput,
    options: FeedPageOptions,
  ): Promise<FeedPage> {
    return this.lifecycle.of(options).reader.ofPerson(VIEWS[view], person, options);
  }
}
