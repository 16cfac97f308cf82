import type { Cluster, Redis } from 'ioredis';
import type { Actor } from '../../../context/actor.js';
import { inChunks } from '../../../database/dialects/sql/sql-text.js';
import { PORTION_BYTES, splitBySize } from '../../../trail/reading/portions.js';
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
const KEYS_PER_SCAN = 200;

type ReadReply = [now: number, members: string[], isCut: 0 | 1];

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
    const portions = splitBySize(placements, ({ member, lists }) => member.length * lists.length);
    for (const chunk of portions.flatMap((portion) => inChunks(portion, ITEMS_AT_ONCE))) {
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

  /** Reads several lists at once, and merges them into one page, which is shorter where the items are large. */
  async read(
    kinds: readonly ListKind[],
    owners: readonly Actor[],
    before: string | null | undefined,
    limit: number,
  ): Promise<ListPage> {
    const keys = kinds.flatMap((kind) => owners.map((owner) => this.keyOf(kind, owner)));
    const args = [before == null ? '+' : `(${before}`, limit + 1, Math.ceil(PORTION_BYTES / keys.length), 1];
    const replies = (await this.redis.call(this.timeout, (client) =>
      Promise.all(keys.map((key) => evaluate(client, READ, bothKeys(key), args))),
    )) as ReadReply[];
    const byId = new Map(
      replies.flatMap(([, members]) => members.map((member) => [idOf(member), member] as const)),
    );
    // The page ends where a list was cut, because older items of the other lists would leave a hole.
    const cuts = replies.flatMap(([, members, isCut]) => (isCut ? idOf(members.at(-1)!) : []));
    const ids = [...byId.keys()]
      .filter((id) => cuts.every((cut) => id >= cut))
      .sort()
      .reverse();
    return {
      items: ids.slice(0, limit).map((id) => itemOf(byId.get(id)!)),
      hasMore: ids.length > limit || cuts.length > 0,
      now: Math.min(...replies.map(([now]) => Number(now))),
    };
  }

  clear(): Promise<void> {
    return this.eachKey((client, key) => client.unlink(key));
  }

  /** Searches every list. Resolves to the number of items, however many lists have each. */
  async removeWhere(test: (item: StoredItem) => boolean, dryRun: boolean): Promise<number> {
    const found = new Set<string>();
    /** Resolves to where the search has to go on, if it has not reached the list's end. */
    const search = async (
      client: Redis | Cluster,
      key: string,
      upper: string,
      isAlone: boolean,
    ): Promise<string | undefined> => {
      const room = isAlone ? [PORTION_BYTES, 1] : [(4 * PORTION_BYTES) / KEYS_PER_SCAN, 0];
      const [, members, isCut] = (await evaluate(client, READ, bothKeys(key), [
        upper,
        ITEMS_AT_ONCE,
        ...room,
      ])) as ReadReply;
      const matching = members.filter((member) => test(itemOf(member)));
      const ids = matching.map(idOf);
      for (const id of ids) found.add(id);
      if (!dryRun && ids.length > 0)
        await Promise.all([client.zrem(key, ...matching), client.zrem(bothKeys(key)[1]!, ...ids)]);
      if (!isCut && members.length < ITEMS_AT_ONCE) return undefined;
      return members.length > 0 ? `(${idOf(members.at(-1)!)}` : upper;
    };
    // Many lists are searched at once, a little of each. The rest of the large ones is searched one at a time.
    const unfinished = new Map<string, string>();
    await this.eachKey(async (client, key) => {
      const upper = key.endsWith('}') && (await search(client, key, '+', false));
      if (upper) unfinished.set(key, upper);
    });
    for (const [key, start] of unfinished)
      for (let upper: string | undefined = start; upper;) {
        const from: string = upper;
        upper = await this.redis.call(WRITE_TIMEOUT_MS, (client) => search(client, key, from, true));
      }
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
          const [next, keys] = await node.scan(cursor, 'MATCH', pattern, 'COUNT', KEYS_PER_SCAN);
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

// The id is copied, because a slice would keep the whole member in memory.
const idOf = (member: string): string => Buffer.from(member.slice(0, ID_LENGTH)).toString();

const itemOf = (member: string): StoredItem => ({
  id: idOf(member),
  ...(fromTypedJson(member.slice(ID_LENGTH)) as Omit<StoredItem, 'id'>),
});

const bothKeys = (key: string): string[] => [key, `${key}:ends`];
