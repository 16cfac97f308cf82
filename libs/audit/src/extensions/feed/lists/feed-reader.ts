import { AuditError } from '../../../errors/audit.error.js';
import { checkShape, isObject, rule, type Rules, show, wholeNumber } from '../../../errors/shape.js';
import { type Actor, isSameActor } from '../../../context/actor.js';
import { isBytes, isDate } from '../../../database/dialects/sql/driver-values.js';
import type { Match } from '../../../trail/reading/entry-query.js';
import { aRecordId, type AuditType, criteriaRules, MAX_LIMIT, type RecordId } from '../../../trail/filter.js';
import { personOf, refuseDoubts } from '../../../trail/reading/person.js';
import { findRecordId } from '../../../trail/keys/key-search.js';
import { rowMatches } from '../../../trail/reading/row-matcher.js';
import { idOf, keyText } from '../entities/entity-keys.js';
import { type FeedItem, type FeedPage, isItemId, type StoredItem } from '../feed-item.js';
import { personFrom } from '../writing/item-maker.js';
import { concealing } from './concealed-items.js';
import type { FeedLists, ListKind } from './feed-lists.js';
import type { FeedModel } from '../entities/feed-model.js';
import { aTenantOption, type TenantOption } from '../../../trail/tenants/tenant-choice.js';

export interface FeedPageOptions extends TenantOption {
  /** Default 100, at most 1,000. */
  limit?: number;
  /** The `next` of the previous page. */
  cursor?: string | null;
}

export const VIEWS = { by: ['by'], for: ['for'], involving: ['by', 'for'] } as const;

const pageRules: Rules<FeedPageOptions> = {
  limit: wholeNumber(1, MAX_LIMIT),
  tenant: aTenantOption,
  cursor: rule('the "next" of an earlier page', (value) => value === null || isItemId(value)),
};

/** Checks a request for a page of the feed, and reads it. */
export class FeedReader {
  constructor(
    private readonly model: FeedModel,
    private readonly lists: FeedLists,
  ) {}

  async ofRecord(type: AuditType, id: RecordId, options: FeedPageOptions): Promise<FeedPage> {
    const record = { type: type ?? null, id: id ?? null };
    checkShape('of()', record, { type: criteriaRules.type, id: aRecordId }, 'INVALID_FILTER');
    const { entity, source, listType } = this.model.require(type);
    const { metadata } = entity;
    const isKeyHolder = isObject(id) && !isDate(id) && !isBytes(id);
    const recordId = source
      ? await findRecordId(id, { name: entity.type, source, metadata, entities: [entity] })
      : isKeyHolder
        ? idOf(metadata, id)
        : keyText(Array.isArray(id) ? id : [id]);
    if (recordId === undefined)
      throw new AuditError('INVALID_FILTER', `The "id" of ${entity.type} must be its key, not ${show(id)}.`);
    return this.page(['of'], [{ type: listType, id: recordId }], options);
  }

  async ofPerson(
    kinds: readonly ListKind[],
    given: unknown,
    options: FeedPageOptions,
    restriction?: Match,
  ): Promise<FeedPage> {
    const { registry } = this.model;
    const named = personFrom(given, registry);
    // A creator or target can have a key that no actor can, such as a date.
    const mayAct = isSameActor(named, registry.actors.resolveIfIdentified(given));
    const person = mayAct ? await personOf(given, { registry }) : { actors: [named], doubtful: [] };
    // The two go out together, so that a page still takes one round trip.
    const [page] = await Promise.all([
      this.page(kinds, person.actors, options, restriction),
      refuseDoubts(person, async (one) => (await this.lists.read(kinds, [one], null, 0)).hasMore),
    ]);
    return page;
  }

  /** Items that `restriction` hides make the page shorter, and may leave it empty although there is a next. */
  private async page(
    kinds: readonly ListKind[],
    owners: readonly Actor[],
    options: FeedPageOptions,
    restriction?: Match,
  ): Promise<FeedPage> {
    checkShape('The page', options, pageRules, 'INVALID_FILTER');
    const { items, hasMore, now } = await this.lists.read(
      kinds,
      owners,
      options.cursor,
      options.limit ?? 100,
    );
    return {
      items: items
        .filter((item) => !restriction || isAllowed(item, restriction))
        .map(concealing(this.model))
        .map(({ expiresAt, scope: _scope, ...item }): FeedItem => ({
          ...item,
          expiresIn: expiresAt === null ? null : expiresAt - now,
        })),
      next: hasMore ? items.at(-1)!.id : null,
    };
  }
}

function isAllowed({ subject, action, changes, at, scope }: StoredItem, restriction: Match): boolean {
  const paths = JSON.stringify(Object.fromEntries(Object.keys(changes).map((path) => [path, null])));
  return rowMatches(
    { ...scope, type: subject.type, record_id: subject.id, action, at: at.toISOString(), changes: paths },
    restriction,
  );
}
