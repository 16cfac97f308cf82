import type { Cluster, Redis } from 'ioredis';
import type { Actor } from '../../../context/actor.js';
import { inChunks } from '../../../database/dialects/sql/sql-text.js';
import { evaluate, type RedisConnection, WRITE_TIMEOUT_MS } from '../../redis/connection.js';
import { DEFAULT_MAX_LENGTH } from '../entities/fed-entity.js';
import { ID_LENGTH, type StoredItem } from '../feed-item.js';
import type { AuditFeedOptions } from '../feed.options.js';
import type { MadeItem } from '../writing/item-maker.js';
import { ADD, READ } from './list-scripts.js';
import { fromTypedJson, toTypedJson } from './typed-json.js';

/** A list holds the items `of` a subject, `by` a creator or `for` a target. */
export type ListKind = 'of' | 'by' | 'for';

export interface ListPage {
  readonly items: StoredItem[];
  readonly hasMore: boolean;
  /** The time by Redis's clock. */
  readonly now: number;
}

/** An item as the scripts take it, with the lists that it belongs in. */
export interface Placement {
  readonly member: string;
  readonly expiresAt: number;
  readonly lists: readonly { readonly key: string; readonly maxLength: number }[];
}

// These keep Redis from being busy with one script for more than a few milliseconds.
const [ITEMS_AT_ONCE, LISTS_PER_SCRIPT] = [500, 50];

/**
 * The lists in Redis. Each holds whole items and not references, so one script keeps it right, trimming leaves
 * nothing behind, a page is one round trip, and the lists spread over a cluster's nodes.
 */
export class FeedLists {
  readonly prefix: string;
  private readonly maxLength: number;
  private readonly timeout: number;

  constructor(
    private readonly redis: RedisConnection,
    { prefix = 'audit:feed:', maxLength = DEFAULT_MAX_LENGTH, timeout = 1000 }: AuditFeedOptions,
    tenant?: string,
  ) {
    this.prefix = tenant === undefined ? prefix : `${prefix}tenant:${encodeURIComponent(tenant)}:`;
    [this.maxLength, this.timeout] = [maxLength, timeout];
  }

  /** Throws for a value that has no JSON form. */
  place({ fed, item: { id, ...item } }: MadeItem): Placement {
    const lists = [
      { key: this.keyOf('of', { type: fed.listType, id: item.subject.id }), maxLength: fed.maxLength },
    ];
    if (item.creator) lists.push({ key: this.keyOf('by', item.creator), maxLength: this.maxLength });
    if (item.target) lists.push({ key: this.keyOf('for', item.target), maxLength: this.maxLength });
    return { member: id + toTypedJson(item), expiresAt: item.expiresAt ?? 0, lists };
  }

  /** Adding an item twice is harmless, so a failed call can be repeated. */
  async add(placements: readonly Placement[]): Promise<void> {
    for (const chunk of inChunks(placements, ITEMS_AT_ONCE)) {
      const additions = new Map<string, { maxLength: number; items: (string | number)[] }>();
      for (const { member, expiresAt, lists } of chunk) {
        for (const { key, maxLength } of lists) {
          if (!additions.has(key)) additions.set(key, { maxLength, items: [] });
          additions.get(key)!.items.push(member, expiresAt);
        }
      }
      await this.redis.call(WRITE_TIMEOUT_MS, (client) =>
        Promise.all(
          // In a cluster, a script's keys must share a slot.
          inChunks([...additions], client.isCluster ? 1 : LISTS_PER_SCRIPT).map((lists) =>
            evaluate(
              client,
              ADD,
              lists.flatMap(([key]) => bothKeys(key)),
              lists.flatMap(([, { maxLength, items }]) => [maxLength, items.length, ...items]),
            ),
          ),
        ),
      );
    }
  }

  /** Reads several lists at once, and merges them into one page. */
  async read(
    kinds: readonly ListKind[],
    owners: readonly Actor[],
    before: string | null | undefined,
    limit: number,
  ): Promise<ListPage> {
    const args = [before == null ? '+' : `(${before}`, limit + 1];
    const keys = kinds.flatMap((kind) => owners.map((owner) => this.keyOf(kind, owner)));
    const replies = (await this.redis.call(this.timeout, (client) =>
      Promise.all(keys.map((key) => evaluate(client, READ, bothKeys(key), args))),
    )) as [now: number, members: string[]][];
    const byId = new Map(
      replies.flatMap(([, members]) =>
        members.map((member) => [member.slice(0, ID_LENGTH), member] as const),
      ),
    );
    const ids = [...byId.keys()].sort().reverse();
    return {
      items: ids.slice(0, limit).map((id) => itemOf(byId.get(id)!)),
      hasMore: ids.length > limit,
      now: Math.min(...replies.map(([now]) => Number(now))),
    };
  }

  clear(): Promise<void> {
    return this.eachKey((client, key) => client.unlink(key));
  }

  /** Searches every list. Resolves to the number of items, however many lists have each. */
  async removeWhere(test: (item: StoredItem) => boolean, dryRun: boolean): Promise<number> {
    const found = new Set<string>();
    await this.eachKey(async (client, key) => {
      if (!key.endsWith('}')) return;
      for (let after = '-'; ;) {
        const members = await client.zrangebylex(key, after, '+', 'LIMIT', 0, ITEMS_AT_ONCE);
        const matching = members.filter((member) => test(itemOf(member)));
        const ids = matching.map((member) => member.slice(0, ID_LENGTH));
        for (const id of ids) found.add(id);
        if (!dryRun && ids.length > 0)
          await Promise.all([client.zrem(key, ...matching), client.zrem(bothKeys(key)[1]!, ...ids)]);
        if (members.length < ITEMS_AT_ONCE) return;
        after = `(${members.at(-1)!}`;
      }
    });
    return found.size;
  }

  /** Calls `work` with both keys of every list. */
  private async eachKey(work: (client: Redis | Cluster, key: string) => Promise<unknown>): Promise<void> {
    const client = await this.redis.call(this.timeout, (own) => Promise.resolve(own));
    // ioredis adds a client's own prefix to keys, but not to a pattern, and does not take it off the results.
    const outer = (client.options as { keyPrefix?: string }).keyPrefix ?? '';
    const pattern = `${(outer + this.prefix).replace(/[*?[\]\\]/g, '\\$&')}{*`;
    for (const node of client.isCluster ? (client as Cluster).nodes('master') : [client as Redis]) {
      let cursor = '0';
      do {
        cursor = await this.redis.call(WRITE_TIMEOUT_MS, async () => {
          const [next, keys] = await node.scan(cursor, 'MATCH', pattern, 'COUNT', 200);
          await Promise.all(keys.map((key) => work(client, key.slice(outer.length))));
          return next;
        });
      } while (cursor !== '0');
    }
  }

  /** The braces put both of a list's keys in one cluster slot. */
  private keyOf(kind: ListKind, { type, id }: Actor): string {
    return `${this.prefix}{${kind}:${encodeURIComponent(type)}:${id}}`;
  }
}

const itemOf = (member: string): StoredItem => ({
  id: member.slice(0, ID_LENGTH),
  ...(fromTypedJson(member.slice(ID_LENGTH)) as Omit<StoredItem, 'id'>),
});

const bothKeys = (key: string): string[] => [key, `${key}:ends`];
