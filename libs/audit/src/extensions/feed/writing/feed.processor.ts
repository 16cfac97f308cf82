import { storedMeta } from '../../../context/impersonator-meta.js';
import { grouped, shortHash } from '../../../database/dialects/sql/sql-text.js';
import type { ErasureNotice } from '../../../operations/erasure/erasure-entry.js';
import { statesOf } from '../../../operations/history/batch-states.js';
import { TrailReader } from '../../../operations/history/trail-reader.js';
import { positionBefore } from '../../../database/positions/starting-points.js';
import { type AuditBatch, type EntryProcessor, ON_ERASURE } from '../../../operations/relay/processor.js';
import { allMaybePromises, andThen } from '../../../context/timing/maybe-promise.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import type { AuditEntry } from '../../../trail/entry.js';
import { ValueDecoder } from '../../../trail/decoding/value-decoder.js';
import type { FedEntity } from '../entities/fed-entity.js';
import type { FeedEraser } from '../lists/feed-eraser.js';
import { itemId } from '../feed-item.js';
import type { FeedLists } from '../lists/feed-lists.js';
import type { FeedMarks } from '../lists/feed-marks.js';
import type { FeedModel } from '../entities/feed-model.js';
import { addPeopleAttributes, type ItemDraft, type MadeItem, makeItem, mayCount } from './item-maker.js';
import type { Values } from '../entities/subject.js';

/** Turns the entries of audited entities into feed items. */
export class FeedProcessor implements EntryProcessor {
  constructor(
    private readonly model: FeedModel,
    private readonly lists: FeedLists,
    private readonly marks: FeedMarks,
    private readonly eraser: FeedEraser,
  ) {}

  [ON_ERASURE](erasures: readonly ErasureNotice[], batch: AuditBatch): Promise<void> {
    return this.eraser.repeat(erasures, originOf(batch), batch.source.requireStore());
  }

  async process(entries: AuditEntry[], batch: AuditBatch): Promise<void> {
    const made: MadeItem[] = [];
    for (const [type, own] of grouped(entries, (entry) => entry.type)) {
      const entity = this.model.registry
        .writersOf(batch.source)
        .map((source) => source.entityOf(type))
        .find(Boolean);
      const fed = entity && this.model.of(entity.metadata);
      if (!fed) continue;
      const counted = own.filter((entry) => !entry.erased && mayCount(fed, entry));
      for (const portion of await portionsOf(fed, counted))
        for (const draft of await draftsOf(fed, portion, batch)) {
          const item = await makeItem(draft, this.model.registry);
          if (item) made.push(item);
        }
    }
    if (made.length === 0) return;
    await addPeopleAttributes(made, this.model);
    const placements = made.map((one) => this.lists.place(one));
    await this.lists.add(placements);

    const reached = batch.position?.upTo(Infinity);
    if (!reached) return;
    for (const { id } of batch.rows) reached.add(Number(id));
    const ends = placements.map(({ expiresAt }) => expiresAt);
    await this.marks.move(
      batch.source,
      reached.floor,
      ends.includes(0) ? 0 : Math.max(...ends),
      batch.landmark!,
    );
  }

  /** Rewinds to Redis's mark. Without a mark, Redis needs every item again that has not expired. */
  recover(source: AuditedDataSource, origin: number, rewind: (id: number) => Promise<void>): Promise<void> {
    return this.marks.check(source, async (mark) => {
      if (mark !== undefined) return rewind(mark);
      const audited = this.model.all().filter((fed) => fed.source);
      const ttl = Math.max(0, ...audited.map((fed) => fed.ttl ?? Infinity));
      if (ttl > Date.now()) return rewind(origin);
      const expired = await positionBefore(source.requireStore(), new Date(Date.now() - ttl));
      return rewind(Math.max(origin, expired.floor));
    });
  }
}

const originOf = ({ dataSource }: AuditBatch): string => shortHash(dataSource).slice(0, 6);

/** Small entries can belong to large rows, of which few are loaded at a time. */
async function portionsOf(
  { needsSubject, entity, source }: FedEntity,
  entries: AuditEntry[],
): Promise<AuditEntry[][]> {
  if (!needsSubject) return [entries];
  const byRecord = grouped(entries, ({ recordId }) => recordId);
  const table = new TrailReader(source!, source!.dataSource.manager).table(entity);
  const portions = await table.inPortions([...byRecord.keys()]);
  return portions.length === 1 ? [entries] : portions.map((ids) => ids.flatMap((id) => byRecord.get(id)!));
}

async function draftsOf(
  fed: FedEntity,
  entries: readonly AuditEntry[],
  batch: AuditBatch,
): Promise<ItemDraft[]> {
  const subjects =
    fed.needsSubject && entries.length > 0 ? await subjectValues(fed, entries, batch) : undefined;
  const origin = originOf(batch);
  return entries.map((entry, position) => {
    const { id, recordId, action, changes, actor, at, owner, tenant, requestId } = entry;
    return {
      id: itemId(at, Number(id), origin),
      fed,
      recordId,
      event: { action, changes, actor, at, entry },
      scope: {
        actor_type: actor?.type,
        actor_id: actor?.id,
        owner: owner ?? undefined,
        tenant: tenant ?? undefined,
        request_id: requestId ?? undefined,
        meta: storedMeta(undefined, entry.impersonator),
      },
      values: subjects?.[position] ?? new Map(),
    };
  });
}

async function subjectValues(
  { entity, source, secrets }: FedEntity,
  entries: readonly AuditEntry[],
  { rows }: AuditBatch,
): Promise<Values[]> {
  const { manager } = source!.dataSource;
  const records = new Set(entries.map(({ recordId }) => recordId));
  const own = rows.filter((row) => row.type === entity.type && records.has(row.record_id));
  const states = await statesOf(new TrailReader(source!, manager), entity, own);
  const decoder = new ValueDecoder(source!, manager);
  const open = entity.fields.filter(({ path }) => !secrets.includes(path));
  return allMaybePromises(
    entries.map(({ id }) => {
      const state = states.get(id)!;
      const known = open.filter(({ path }) => state.has(path));
      const decoded = allMaybePromises(known.map((field) => decoder.field(state.get(field.path), field)));
      return andThen(decoded, (values) => new Map(known.map(({ path }, index) => [path, values[index]])));
    }),
  );
}
