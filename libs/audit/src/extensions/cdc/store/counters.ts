import type { QueryRunner } from 'typeorm';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { grouped, inChunks } from '../../../database/dialects/sql/sql-text.js';
import { INDEXED_AFTER, LIFECYCLE } from '../../../database/dialects/store-layout.js';
import { type Draft, recordKey } from '../record/draft.js';

interface Counter {
  readonly type: string;
  readonly recordId: string;
  version: number;
  lastSet?: Map<string, number>;
  isChanged?: boolean;
}

export type NewestEntry = Pick<Draft, 'owner' | 'tenant'> & { id: number };

const CHUNK = 1000;

/** The versions of one batch's records. The follower is the store's only writer, so it can count in memory. */
export class Counters {
  private readonly counters = new Map<string, Counter>();

  constructor(
    private readonly entryStore: Dialect,
    private readonly runner: QueryRunner,
  ) {}

  async load(drafts: readonly Draft[]): Promise<void> {
    const { reading, writing } = this.entryStore;
    const wanted = drafts.flatMap(({ type, recordId, link }) =>
      (link?.classes ?? [type]).map((one) => ({ type: one, recordId })),
    );
    for (const [type, records] of grouped(wanted, (record) => record.type)) {
      for (const ids of inChunks([...new Set(records.map(({ recordId }) => recordId))], CHUNK)) {
        const rows = (await this.runner.query(writing.readCounters(reading.tables.version, type, ids))) as {
          record_id: string;
          version: unknown;
          last_set: string | null;
        }[];
        for (const { record_id: recordId, version, last_set: json } of rows) {
          const lastSet =
            json === null ? undefined : new Map(Object.entries(JSON.parse(json) as Record<string, number>));
          this.counters.set(recordKey(type, recordId), { type, recordId, version: Number(version), lastSet });
        }
      }
    }
  }

  /** Reads the newest stored entry of each link's record, by `recordKey`. Call it before `next`. */
  async newestEntriesOf(links: readonly Draft[]): Promise<Map<string, NewestEntry>> {
    const { reading } = this.entryStore;
    const counters = links.flatMap(({ link, recordId }) =>
      link!.classes.flatMap((type) => this.counters.get(recordKey(type, recordId)) ?? []),
    );
    const newestEntries = new Map<string, NewestEntry>();
    for (const [type, own] of grouped(new Set(counters), (counter) => counter.type)) {
      for (const chunk of inChunks(own, CHUNK)) {
        const ranges = chunk.map(({ recordId, version }) => ({ recordId, first: version, last: version }));
        const rows = (await this.runner.query(
          `SELECT e.id, e.record_id, e.owner, e.tenant FROM ${reading.tables.entry} e WHERE ${reading.ofVersions(type, ranges)}`,
        )) as (NewestEntry & { record_id: string })[];
        for (const { record_id: recordId, id, owner, tenant } of rows)
          newestEntries.set(recordKey(type, recordId), { id: Number(id), owner, tenant });
      }
    }
    return newestEntries;
  }

  next({ type, recordId, action, changes }: Draft): number {
    const key = recordKey(type, recordId);
    let counter = this.counters.get(key);
    if (!counter) this.counters.set(key, (counter = { type, recordId, version: 0 }));
    counter.isChanged = true;
    if (++counter.version > INDEXED_AFTER) {
      const paths = Object.keys(JSON.parse(changes) as object);
      if (action === 'create' || action === 'delete') paths.push(LIFECYCLE);
      counter.lastSet ??= new Map();
      for (const path of paths) counter.lastSet.set(path, counter.version);
    }
    return counter.version;
  }

  async save(): Promise<void> {
    const { reading, writing, sql } = this.entryStore;
    if (!writing.setCounters) return;
    const rows = [...this.counters.values()]
      .filter(({ isChanged }) => isChanged)
      .map(({ type, recordId, version, lastSet }) => {
        const json = lastSet ? sql.literal(JSON.stringify(Object.fromEntries(lastSet))) : 'NULL';
        return `${sql.literal(type)}, ${sql.literal(recordId)}, ${version}, ${json}`;
      });
    for (const chunk of inChunks(rows, CHUNK))
      await this.runner.query(writing.setCounters(reading.tables.version, chunk));
  }
}
