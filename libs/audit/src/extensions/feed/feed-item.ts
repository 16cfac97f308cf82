import type { ObjectLiteral } from 'typeorm';
import type { Actor } from '../../context/actor.js';
import type { AuditEntry, Change } from '../../trail/entry.js';

/** The subject, creator or target of an item. */
export interface FeedReference {
  type: string;
  id: string;
  /** What `store` has kept, by property path. */
  attributes: Record<string, unknown>;
}

/** Something that happened, to show to people. */
export interface FeedItem<Reference = FeedReference> {
  id: string;
  subject: Reference;
  action: AuditEntry['action'];
  changes: Record<string, Change>;
  /** Who did it. */
  creator: Reference | null;
  /** Whom else it affects. */
  target: Reference | null;
  at: Date;
  /** The version of the subject's entry, or `null` where the entity is not audited. */
  version: number | null;
  /** The milliseconds that were left when it was read. `null` without a `ttl`. */
  expiresIn: number | null;
}

/** `entity` is as it is today, or `null` where it is gone or is no entity. */
export type LoadedFeedItem = FeedItem<FeedReference & { entity: ObjectLiteral | null }>;

export interface FeedPage {
  /** Newest first. */
  items: FeedItem[];
  /** The `cursor` of the next page; `null` on the last. */
  next: string | null;
}

/** What the functions in the options learn beside the subject. */
export interface FeedEvent {
  action: AuditEntry['action'];
  /** Every change, including those that `only` leaves out of the item. */
  changes: Record<string, Change>;
  actor: Actor | null;
  at: Date;
  /** `null` where the entity is not audited. */
  entry: AuditEntry | null;
}

/** An item as Redis holds it. `scope` has the entry's columns that a filter of `authorize` can ask for. Its `meta` has only the impersonator. */
export interface StoredItem extends Omit<FeedItem, 'expiresIn'> {
  expiresAt: number | null;
  scope: Partial<
    Record<'actor_type' | 'actor_id' | 'owner' | 'tenant' | 'request_id' | 'meta', string | null>
  >;
}

export const ID_LENGTH = 27;

/** Makes an id that sorts by time as text. The six characters of `origin` keep different writers' sequences apart. */
export const itemId = (at: Date, sequence: number, origin: string): string =>
  `${at.getTime().toString(36).padStart(9, '0')}-${sequence.toString(36).padStart(10, '0')}-${origin}`;

/** The id of the item's entry, if the item is of this origin. */
export const entryIdOf = (id: string, origin: string): number | undefined =>
  id.endsWith(origin) ? parseInt(id.slice(10, 20), 36) : undefined;

export const isItemId = (text: unknown): boolean =>
  typeof text === 'string' && /^[\da-z]{9}-[\da-z]{10}-[\da-z]{6}$/.test(text);
